//! Writing into a thread: comments, reactions, edits and deletions.

use twohop_protocol::{
    CommentId, RecordId,
    charter::Deed,
    comment::Remark,
    comment::is_reaction,
    extras::{Extras, Role},
    revision::Revised,
    revision::Tombstone,
    text::Text,
};
use twohop_storage::{Db, Shown, Words};

use super::{
    files::{
        new::NewFile,
        sealing::{FilesIn, extras_for},
    },
    mentions::notified,
    thread::{Target, symbol_of},
};
use crate::{
    Error, Node, Result,
    audience::retractions::{holders_of, is_synced},
    base::{
        input::{check_text, check_text_beside},
        stored_post::{OpenComment, StoredPost},
        tribes::{thread_to_write, with_kindred},
        tx::Tx,
    },
    publish::{Door, once::Sent, remarks::NewRemark},
    tribes::organisers::do_i_lead,
    upkeep::tend_if_held,
    upkeep::tribes::orders::give_order,
};

/// A comment that is yet to be sealed. A text alone converts into one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NewComment {
    pub text: String,
    pub files: Vec<NewFile>,
    /// As [`Draft::key`](crate::Draft::key).
    pub key: Option<String>,
}

impl<T: AsRef<str> + ?Sized> From<&T> for NewComment {
    fn from(text: &T) -> Self {
        Self { text: text.as_ref().to_owned(), ..Self::default() }
    }
}

impl Node {
    /// Answers a post or a comment.
    pub fn comment(&self, on: Target, comment: impl Into<NewComment>) -> Result<CommentId> {
        let NewComment { text, files, key } = &comment.into();
        self.with_files([&files[..]], |sealed| {
            check_text_beside("comment", &Text::new(text), files)?;
            let write = |door: &mut Door<'_>| {
                let (post, parent) = self.locate(door.db, on)?;
                let mentioned = notified(self.named_in_thread(door.db, &post, text)?);
                let extras = extras_for((&sealed[0], FilesIn::Extras), Role::Usual, &mentioned, &mut self.rng());
                answer(door, &post, parent.as_ref(), Text::new(text), false, extras).map(|id| RecordId(id.0))
            };
            self.write(|door| door.once((key.as_deref(), Sent::Comment(on.id())), write)).map(|id| CommentId(id.0))
        })
    }

    /// Reacts with one symbol. Reacting twice with the same one changes nothing.
    pub fn react(&self, to: Target, emoji: &str) -> Result<CommentId> {
        let emoji = Some(emoji.trim())
            .filter(|emoji| is_reaction(emoji) && !emoji.chars().all(char::is_alphanumeric))
            .ok_or(Error::BadReaction)?;
        self.write(|door| {
            let (post, parent) = self.locate(door.db, to)?;
            let (target, threads) = (parent.as_ref().map(|parent| parent.id), with_kindred(door.tx(), post)?);
            for thread in &threads {
                let sent = sent_reactions(door.tx(), thread, target, emoji)?.into_iter().map(|it| it.id);
                if let Some(already) = sent.chain(held_reactions(door.tx(), thread, target, emoji)?).next() {
                    return Ok(already);
                }
            }
            answer(door, &threads[0], parent.as_ref(), Text::new(emoji), true, None)
        })
    }

    /// Takes my reaction back, and returns whether there was one.
    pub fn unreact(&self, to: Target, emoji: &str) -> Result<bool> {
        self.write(|door| {
            let (post, parent) = self.locate(door.db, to)?;
            let (target, mut had_any) = (parent.map(|parent| parent.id), false);
            for thread in with_kindred(door.tx(), post)? {
                let sent = sent_reactions(door.tx(), &thread, target, emoji.trim())?;
                let held = held_reactions(door.tx(), &thread, target, emoji.trim())?;
                sent.iter().try_for_each(|reaction| door.retract(&thread, &reaction.inside.remark))?;
                for id in &held {
                    door.db.held(RecordId(id.0))?.iter().try_for_each(|held| door.discard_held(held))?;
                }
                had_any |= sent.len() + held.len() > 0;
            }
            Ok(had_any)
        })
    }

    /// Replaces the text of my post or comment, for those inside the newest gate.
    pub fn edit(&self, target: Target, text: &str) -> Result<()> {
        let text = Text::new(text);
        check_text("new text", &text)?;
        self.write(|door| {
            if self.edit_held(door.db, target, &text)? {
                return Ok(());
            }
            match self.locate(door.db, target)? {
                (post, Some(it))
                    if it.writer == self.id() && door.db.head_of(post.thread.topic)? != post.thread.topic =>
                {
                    return Err(Error::EarlierTribe);
                }
                (post, Some(OpenComment { writer, inside, .. })) if writer == self.id() && inside.remark.is_words() => {
                    door.edit_remark(&post, self.edited_remark(door.db, &post, inside.remark, &text)?)?
                }
                (post, None) if post.thread.author == self.id() => {
                    let Revised { text: before, added } = post.revised(door.db)?.ok_or(Error::Locked)?;
                    let added = self.added_by_edit(door.db, &post, [&before, &text], &added)?;
                    door.edit_post(&post, Revised { text, added })?
                }
                _ => return Err(Error::NotMineToEdit),
            }
            tend_if_held(door)
        })
    }

    fn edited_remark(&self, db: &Db<'_>, post: &StoredPost, before: Remark, text: &Text) -> Result<Remark> {
        let added = self.added_by_edit(db, post, [&before.text, text], &before.added)?;
        let mut edited = before.edited(text);
        edited.added = added;
        Ok(edited)
    }

    /// Returns whether `target` is held and has no record, so that its words could be changed in place.
    fn edit_held(&self, db: &Db<'_>, target: Target, text: &Text) -> Result<bool> {
        let Some(mut held) = db.held(target.id())? else { return Ok(false) };
        match &mut held.words {
            Words::Post(post) => {
                post.body.extras = self.extras_after_edit(db, &post.body, text)?;
                post.body.text = text.clone();
            }
            Words::Remark { post, remark } if remark.is_words() && !db.has_comment(CommentId(held.id.0))? => {
                *remark = match StoredPost::with_id(Tx::new(self, db), db.current_id(*post)?)? {
                    Some(post) => self.edited_remark(db, &post, remark.clone(), text)?,
                    None => remark.clone().edited(text),
                }
            }
            _ => return Ok(false),
        }
        Ok(db.hold(&held).map(|()| true)?)
    }

    /// Whether `target` is a post of the first format, whose words no edit can take out.
    #[doc(hidden)]
    pub fn keeps_first_words(&self, target: Target) -> Result<bool> {
        self.read(|db| Ok(db.post(target.id())?.is_some_and(|post| !post.record.has_words())))
    }

    /// Whether anyone can be told if I delete `target`. Not where I block its host, and know nobody else who has it.
    pub fn can_deletion_travel(&self, target: Target) -> Result<bool> {
        self.read(|db| match self.locate(db, target) {
            Ok((post, _)) => Ok(is_synced(db, post.thread.topic)? || !holders_of(db, post.thread.topic)?.is_empty()),
            Err(error @ Error::Storage(_)) => Err(error),
            Err(_) => Ok(true),
        })
    }

    /// Deletes my post, my comment, or any comment on my post, on every node that gets the news.
    /// In a tribe, its founder deletes anything, and an organiser [asks the founder's node to](crate::Tribe::pending).
    pub fn delete(&self, target: Target) -> Result<()> {
        self.write(|door| {
            if let Some(held) = door.db.held(target.id())? {
                door.discard_held(&held)?;
                if !door.db.has_comment(CommentId(held.id.0))? {
                    return Ok(());
                }
            }
            match self.locate(door.db, target)? {
                (post, comment) if door.db.head_of(post.thread.topic)?.owner() == self.id() => {
                    door.delete(comment.map_or(Tombstone::Post(post.thread.post), |it| Tombstone::Comment(it.id)))
                }
                (post, Some(comment)) if comment.writer == self.id() => door.retract(&post, &comment.inside.remark),
                (post, Some(comment)) if do_i_lead(door.db, post.thread.topic)? => {
                    give_order(door, door.db.head_of(post.thread.topic)?, Deed::Delete(comment.id))
                }
                _ => Err(Error::NotMineToDelete),
            }
        })
    }
}

fn answer(
    door: &mut Door<'_>,
    post: &StoredPost,
    parent: Option<&OpenComment>,
    text: Text,
    is_reaction: bool,
    extras: Option<Box<Extras>>,
) -> Result<CommentId> {
    let in_tribe = parent.filter(|_| post.thread.topic.is_tribe());
    let under = in_tribe.map(|parent| parent.inside.remark.origin.under.unwrap_or(parent.id));
    let reply_to = parent.map(|parent| parent.id);
    let today = in_tribe.map(|_| thread_to_write(door.tx(), post.thread.topic)).transpose()?;
    let ids = door.remark(
        today.as_ref().unwrap_or(post),
        vec![NewRemark { text, reply_to, under, is_reaction, extras, created_at_ms: None }],
    )?;
    tend_if_held(door).map(|()| ids[0])
}

fn sent_reactions(tx: Tx<'_>, post: &StoredPost, target: Option<CommentId>, emoji: &str) -> Result<Vec<OpenComment>> {
    let mut reactions = post.open_comments(&tx.db.shown_comments(post.row.seq, Shown::Reactions)?);
    reactions.retain(|OpenComment { writer, inside, .. }| {
        *writer == tx.me()
            && inside.remark.origin.is_reaction
            && inside.remark.origin.reply_to == target
            && symbol_of(inside.remark.text.raw()) == symbol_of(emoji)
    });
    Ok(reactions)
}

fn held_reactions(tx: Tx<'_>, post: &StoredPost, target: Option<CommentId>, emoji: &str) -> Result<Vec<CommentId>> {
    let mut held = post.held_remarks(tx.db)?;
    held.retain(|it| {
        it.origin.is_reaction && it.origin.reply_to == target && symbol_of(it.text.raw()) == symbol_of(emoji)
    });
    Ok(held.iter().map(|it| it.id(post.thread.post)).collect())
}
