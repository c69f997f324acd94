//! The `@names` that an edit adds.

use twohop_protocol::{
    CommentId, PersonaId,
    audience::Audience,
    extras::{AddedMentions, Extras},
    post::PostBody,
    text::Text,
    words::namings,
};
use twohop_storage::{Db, Words};

use super::{
    mentions::{Mention, notified},
    posting::Draft,
    thread::Target,
};
use crate::{
    Error, Node, Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Of those whom the text `after` names: the new ones, and those whose mark must be carried on.
fn to_mark([before, after]: [Vec<Mention>; 2], was_marked: impl Fn(PersonaId) -> bool) -> Vec<PersonaId> {
    let before = notified(before);
    notified(after).into_iter().filter(|&id| was_marked(id) || !before.contains(&id)).collect()
}

fn new_in(texts: [&str; 2], named: impl Fn(&str) -> Result<Vec<Mention>>) -> Result<Vec<Mention>> {
    let [before, after] = texts.map(named);
    let before = before?;
    Ok(after?.into_iter().filter(|mention| !before.contains(mention)).collect())
}

impl Node {
    /// `texts` are the one that is replaced and the new one. `earlier` is what the last edit carried.
    pub(super) fn added_by_edit(
        &self,
        db: &Db<'_>,
        post: &StoredPost,
        texts: [&Text; 2],
        earlier: &AddedMentions,
    ) -> Result<AddedMentions> {
        let [before, after] = texts.map(|text| self.named_in_thread(db, post, text.raw()));
        Ok(AddedMentions::new(&to_mark([before?, after?], |id| earlier.has(id)), &mut self.rng()))
    }

    /// For a post that has not been sealed, and so can mention just those whom `text` names.
    pub(super) fn extras_after_edit(&self, db: &Db<'_>, body: &PostBody, text: &Text) -> Result<Option<Box<Extras>>> {
        let [before, after] = [&body.text, text].map(|text| self.named_in(db, text.raw(), || Ok(Vec::new())));
        let people = to_mark([before?, after?], |id| body.extras.as_ref().is_some_and(|it| it.mentions(id)));
        Ok(Extras::mentioning(body.extras.clone(), &people, &mut self.rng()))
    }

    /// Those whom `text` names, and the text of `target` does not.
    #[doc(hidden)]
    pub fn mentions_in_edit(&self, target: Target, text: &str) -> Result<Vec<Mention>> {
        if namings(text).is_empty() {
            return Ok(Vec::new());
        }
        let (held, is_sealed) =
            self.read(|db| Ok((db.held(target.id())?, db.has_comment(CommentId(target.id().0))?)))?;
        match held.filter(|_| !is_sealed).map(|held| held.words) {
            Some(Words::Post(post)) => new_in([post.body.text.raw(), text], |text| {
                self.mentions_in_post(&Draft { not_via: post.left_out.clone(), ..Draft::new(text, post.body.audience) })
            }),
            Some(Words::Remark { post, remark }) => self.read(|db| {
                let Some(post) = StoredPost::with_id(Tx::new(self, db), db.current_id(post)?)? else {
                    return Ok(Vec::new());
                };
                new_in([remark.text.raw(), text], |text| self.named_in_comment(db, &post, text))
            }),
            _ => match self.read(|db| self.locate(db, target))? {
                (_, Some(it)) => {
                    new_in([it.inside.remark.text.raw(), text], |text| self.mentions_in_comment(target, text))
                }
                (post, None) => {
                    let before = self.read(|db| post.revised(db))?.ok_or(Error::Locked)?.text;
                    new_in([before.raw(), text], |text| self.named_in_post(&post, text))
                }
            },
        }
    }

    /// For a post on my wall. Its gates say who reads it, which need not be my audience of today.
    fn named_in_post(&self, post: &StoredPost, text: &str) -> Result<Vec<Mention>> {
        let (mut mentions, keys) = self.read(|db| Ok((self.named_in_thread(db, post, text)?, self.keys(db)?)))?;
        let is_public = post.body.as_ref().is_some_and(|body| body.audience == Audience::Public);
        let in_gates = Vec::from_iter(post.thread.heads().into_iter().flat_map(|it| post.keys_in(it, &keys.keyring)));
        for Mention { who, can_read, .. } in &mut mentions {
            let circles = self.surely_reads_through(who.id)?;
            *can_read = is_public;
            for &(key, owner) in &in_gates {
                *can_read |=
                    owner == who.id || circles.contains(&owner) || self.read(|db| Ok(db.was_granted(who.id, key)?))?;
            }
        }
        Ok(mentions)
    }
}
