//! The pictures of people and tribes. A person's is a post without comments, so it has the readers of its author's other posts.

use std::{collections::HashMap, path::Path};

use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    extras::{Extras, Role},
    post::PostBody,
    revision::Tombstone,
    text::Text,
    wire::List,
};
use twohop_storage::{PostWords, Words};

use super::files::sealing::{FilesIn, SealedFile, extras_for};
use crate::{
    Node, Result,
    audience::defaults::{is_default_friends, left_out_by_default},
    base::portrait::Portrait,
    publish::Door,
    upkeep::vouch_key::renew_for_posts,
};

impl Node {
    /// The newest picture of each person who has one that I can see.
    pub fn portraits(&self) -> Result<HashMap<PersonaId, Portrait>> {
        let all = self.read(|db| Ok(db.portraits(None)?))?.into_iter();
        Ok(all.map(|(person, post, file)| (person, self.portrait_in(post, file))).collect())
    }

    /// Posts the square in the middle of a photo as my picture, to my default audience, and deletes the one before.
    /// It is opened to whoever joins that audience later.
    pub fn set_portrait(&self, photo: &Path) -> Result<RecordId> {
        self.with_portrait(photo, |sealed| {
            self.write(|door| {
                delete_portraits(door)?;
                renew_for_posts(door)?;
                let attachments = List(vec![sealed.attachment.clone()]);
                let extras = extras_for((&[sealed], FilesIn::Body), Role::Portrait, &[], &mut self.rng());
                let audience = if is_default_friends(door.db)? { Audience::Friends } else { Audience::Fof };
                let body =
                    PostBody { attachments, extras, ..PostBody::new(audience, CommentPolicy::Off, Text::default()) };
                let left_out = left_out_by_default(door.db)?;
                Ok(door.post(vec![PostWords { body, public_replies: false, left_out, time_ms: door.now_ms }])?[0])
            })
        })
    }

    /// Gives a tribe of mine the square in the middle of `photo` as its picture, or takes that away. Only members see it.
    pub fn set_tribe_portrait(&self, id: TribeId, photo: Option<&Path>) -> Result<()> {
        self.require_founder(id)?;
        let post = |sealed: Option<SealedFile>| {
            let new = extras_for((sealed.as_slice(), FilesIn::Extras), Role::Usual, &[], &mut self.rng());
            self.change_charter(id, |_, _, picture| {
                *picture = new;
                Ok(())
            })
        };
        photo.map_or_else(|| post(None), |photo| self.with_portrait(photo, |sealed| post(Some(sealed))))
    }

    /// Returns whether I had one.
    pub fn remove_portrait(&self) -> Result<bool> {
        self.write(delete_portraits)
    }
}

fn delete_portraits(door: &mut Door<'_>) -> Result<bool> {
    let (posted, mut held) = (door.db.portraits(Some(door.me()))?, door.db.all_held()?);
    held.retain(|it| matches!(it.words, Words::Post(_)) && Extras::more(it.words.extras()).role == Role::Portrait);
    held.iter().try_for_each(|it| door.discard_held(it))?;
    posted.iter().try_for_each(|&(_, post, _)| door.delete(Tombstone::Post(post)))?;
    Ok(!posted.is_empty() || !held.is_empty())
}
