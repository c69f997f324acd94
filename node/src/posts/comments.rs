//! Writing into a thread: comments, reactions, edits and deletions.

use twohop_protocol::{
    CommentId,
    comment::{Remark, is_reaction},
    extras::Extras,
    revision::Tombstone,
    text::Text,
};
use twohop_storage::Shown;

use super::{
    sending_files::{NewFile, SealedFiles},
    thread::{Target, symbol_of},
};
use crate::{
    Error, Node, Result,
    audience::gate_rotation::Cause,
    base::{
        input::{check_text, check_text_beside},
        stored_post::{OpenComment, StoredPost},
    },
    ingest::writer::Writer,
};

impl Node {
    /// Answers a post or a comment.
    pub fn comment(&self, on: Target, text: &str) -> Result<CommentId> {
        self.comment_with(on, text, &[]).map(|(id, _)| id)
    }

    /// [`Self::comment`] with files. Also returns for each whether metadata was taken out.
    pub fn comment_with(&self, on: Target, text: &str, files: &[NewFile]) -> Result<(CommentId, Vec<bool>)> {
        self.with_files(files, |SealedFiles { attachments, looks }| {
            check_text_beside("comment", &Text::new(text), attachments)?;
            self.write(|writer| {
                let (held, parent) = writer.locate_to_write(on)?;
                let mentioned =
                    Vec::from_iter(self.named_in_thread(writer.db, &held, text)?.iter().map(|it| it.who.id));
                let extras = Extras::new(attachments.clone(), looks.clone(), &mentioned, &mut self.rng());
                writer.remark(&held, parent.as_ref(), Text::new(text), false, extras)
            })
        })
    }

    /// Reacts with one symbol. Reacting twice with the same one changes nothing.
    pub fn react(&self, to: Target, emoji: &str) -> Result<CommentId> {
        let emoji = Some(emoji.trim())
            .filter(|emoji| is_reaction(emoji) && !emoji.chars().all(char::is_alphanumeric))
            .ok_or(Error::BadReaction)?;
        self.write(|writer| {
            let (held, parent) = writer.locate_to_write(to)?;
            match writer.my_reactions(&held, parent.as_ref().map(|parent| parent.id), emoji)?.first() {
                Some(already) => Ok(already.id),
                None => writer.remark(&held, parent.as_ref(), Text::new(emoji), true, None),
            }
        })
    }

    /// Takes my reaction back, and returns whether there was one.
    pub fn unreact(&self, to: Target, emoji: &str) -> Result<bool> {
        self.write(|writer| {
            let (held, parent) = self.locate(writer.db, to)?;
            let (parent, symbol) = (parent.map(|parent| parent.id), symbol_of(emoji.trim()));
            let (mine, mut unsent) = (writer.my_reactions(&held, parent, emoji.trim())?, held.unsent(writer.db)?);
            mine.iter().try_for_each(|reaction| writer.retract(&held, reaction))?;
            unsent.retain(|it| {
                it.origin.is_reaction && it.origin.reply_to == parent && symbol_of(it.text.raw()) == symbol
            });
            unsent.iter().try_for_each(|it| writer.db.remove_from_outbox(it.id(held.thread.post)).map(drop))?;
            Ok(mine.len() + unsent.len() > 0)
        })
    }

    /// Replaces the text of my post or comment, for those inside the newest gate.
    pub fn edit(&self, target: Target, text: &str) -> Result<()> {
        let text = Text::new(text);
        check_text("new text", &text)?;
        self.write(|writer| match writer.locate_to_write(target)? {
            (held, Some(OpenComment { writer: by, inside, .. }))
                if by == self.id() && !inside.remark.origin.is_reaction =>
            {
                writer.send_or_hold(&held, &[inside.remark.edited(&text)])
            }
            (held, None) if held.thread.author == self.id() => writer.edit_post(&held, &text),
            _ => Err(Error::NotMineToEdit),
        })
    }

    /// Deletes my post, my comment, or any comment on my post, on every node that gets the news.
    pub fn delete(&self, target: Target) -> Result<()> {
        self.write(|writer| {
            if let Target::Comment(id) = target
                && writer.db.remove_from_outbox(id)?
                && writer.db.comment_versions(id)?.is_empty()
            {
                return Ok(());
            }
            match self.locate(writer.db, target)? {
                (held, comment) if held.thread.author == self.id() => {
                    let tombstone =
                        comment.map_or(Tombstone::Post(held.thread.post), |comment| Tombstone::Comment(comment.id));
                    writer.publish(vec![tombstone.sign(self.id(), writer.keys()?.current.signer(), writer.now_ms)?])
                }
                (held, Some(comment)) if comment.writer == self.id() => writer.retract(&held, &comment),
                _ => Err(Error::NotMineToDelete),
            }
        })
    }
}

impl Writer<'_> {
    pub(crate) fn remark(
        &mut self,
        held: &StoredPost,
        parent: Option<&OpenComment>,
        text: Text,
        reaction: bool,
        extras: Option<Box<Extras>>,
    ) -> Result<CommentId> {
        let under = parent
            .filter(|_| held.thread.topic.is_tribe())
            .map(|parent| parent.inside.remark.origin.under.unwrap_or(parent.id));
        let parent = [parent.map(|parent| parent.id), under];
        let time_ms = self.time_after_comments(held)?;
        let remark = self.as_commenter(|me| {
            Remark::new(me, text, parent, reaction, time_ms, &mut self.node.rng()).with_extras(me, extras)
        })?;
        self.send_or_hold(held, std::slice::from_ref(&remark)).map(|()| remark.id(held.thread.post))
    }

    /// Now, or just after the comments that I have seen, so that a wrong clock puts no answer before its question.
    pub(super) fn time_after_comments(&self, held: &StoredPost) -> Result<u64> {
        const MOST_SKEW_MS: u64 = 24 * 60 * 60 * 1000;
        let newest = self.db.newest_comment_ms(held.row.seq, self.now_ms + MOST_SKEW_MS)?;
        Ok(self.now_ms.max(newest.map_or(0, |time_ms| time_ms + 1)))
    }

    /// [`Node::locate`], once the post has the gate that it is owed, if this device may give it one now.
    fn locate_to_write(&mut self, target: Target) -> Result<(StoredPost, Option<OpenComment>)> {
        let found = self.node.locate(self.db, target)?;
        if !self.node.may_erase(self.db)? || !self.is_exposed(&found.0)? {
            return Ok(found);
        }
        self.rotate_gates(&[found.0.row.seq], Cause::Upkeep)?;
        self.node.locate(self.db, target)
    }

    fn my_reactions(&self, held: &StoredPost, target: Option<CommentId>, emoji: &str) -> Result<Vec<OpenComment>> {
        let mut reactions = held.open_comments(&self.db.shown_comments(held.row.seq, Shown::Reactions)?);
        reactions.retain(|it| {
            it.writer == self.me()
                && it.inside.remark.origin.reply_to == target
                && symbol_of(it.inside.remark.text.raw()) == symbol_of(emoji)
        });
        Ok(reactions)
    }

    fn retract(&mut self, held: &StoredPost, comment: &OpenComment) -> Result<()> {
        let retraction = self.keys()?.all.iter().find_map(|keys| comment.inside.remark.retract(keys, &held.thread));
        self.publish(vec![retraction.ok_or(Error::CommentKeysElsewhere)?])
    }

    pub(crate) fn write_owed_tombstones(&mut self) -> Result<()> {
        let keys = self.keys()?;
        // With no time in it, each of my devices writes the same record.
        let sign = |id| Tombstone::Comment(id).sign(self.me(), keys.current.signer(), 0);
        let tombstones =
            self.db.take_owed_tombstones()?.into_iter().map(sign).collect::<std::result::Result<_, _>>()?;
        self.publish(tombstones)
    }
}
