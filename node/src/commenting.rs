//! Writing into a thread: comments, reactions, edits and deletions.

use twohop_protocol::{
    CommentId,
    comment::{Commenter, Remark, is_reaction},
    limits,
    post::Replies,
    revision::Tombstone,
    text::Text,
};
use twohop_storage::Shown;

use crate::{
    Error, Node, Result, Target,
    conversation::symbol_of,
    gates::Cause,
    held_post::{HeldPost, OpenComment},
    ingest::Writer,
    posting::check_text,
    tribes::is_seated,
};

impl Node {
    /// Answers a post or a comment.
    pub fn comment(&self, on: Target, text: &str) -> Result<CommentId> {
        let text = Text::new(text);
        check_text("comment", &text)?;
        self.write(|writer| {
            let (held, parent) = writer.locate_to_write(on)?;
            writer.remark(&held, parent.as_ref(), text, false)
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
                None => writer.remark(&held, parent.as_ref(), Text::new(emoji), true),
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
                let mut remark = inside.remark;
                (remark.revision, remark.text) = (remark.revision.saturating_add(1), text);
                writer.send_or_hold(&held, &remark)
            }
            (held, None) if held.thread.author == self.id() => writer.edit_post(&held, &text),
            _ => Err(Error::NotMine("edit only your own posts and comments")),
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
                _ => Err(Error::NotMine("delete only your own posts and comments, and comments on your posts")),
            }
        })
    }
}

impl Writer<'_> {
    fn as_commenter<T>(&self, write: impl FnOnce(Commenter<'_>) -> T) -> Result<T> {
        let (keys, name) = (self.keys()?, self.node.profile(self.db)?.name);
        Ok(write(Commenter { log: &keys.log, keys: &keys.current, name: &name }))
    }

    pub(crate) fn remark(
        &mut self,
        held: &HeldPost,
        parent: Option<&OpenComment>,
        text: Text,
        reaction: bool,
    ) -> Result<CommentId> {
        let under = parent
            .filter(|_| held.thread.topic.is_tribe())
            .map(|parent| parent.inside.remark.origin.under.unwrap_or(parent.id));
        let parent = [parent.map(|parent| parent.id), under];
        let remark =
            self.as_commenter(|me| Remark::new(me, text, parent, reaction, self.now_ms, &mut self.node.rng()))?;
        self.send_or_hold(held, &remark).map(|()| remark.id(held.thread.post))
    }

    /// [`Node::locate`], once the post has the gate that it is owed, if this device may give it one now.
    fn locate_to_write(&mut self, target: Target) -> Result<(HeldPost, Option<OpenComment>)> {
        let found = self.node.locate(self.db, target)?;
        if !self.node.may_erase(self.db)? || !self.is_exposed(&found.0)? {
            return Ok(found);
        }
        self.rotate_gates(&[found.0.row.seq], Cause::Upkeep)?;
        self.node.locate(self.db, target)
    }

    fn send_or_hold(&mut self, held: &HeldPost, remark: &Remark) -> Result<()> {
        if *held.thread.replies() != Replies::Off && self.is_exposed(held)? {
            return Ok(self.db.put_in_outbox(held.row.seq, remark.id(held.thread.post), remark)?);
        }
        self.seal_remark(held, remark)
    }

    fn seal_remark(&mut self, held: &HeldPost, remark: &Remark) -> Result<()> {
        match held.thread.replies() {
            Replies::Off => return Err(Error::CommentsOff),
            _ if held.thread.topic.is_tribe() && !is_seated(self.db, held.thread.topic)? => {
                return Err(Error::OutsideTribe);
            }
            _ if held.thread.topic.is_tribe()
                && (held.needs_new_key(self.db)? || self.db.has_gate_check(held.row.seq)?) =>
            {
                return Err(Error::TribeNeedsKey);
            }
            _ if held.thread.topic.is_tribe()
                && held.would_show_to_newcomers(self.db, remark.id(held.thread.post))? =>
            {
                return Err(Error::TribeHasGrown);
            }
            // A rotation could not keep any more.
            _ if self.db.generation_size(held.row.seq, &held.thread.heads())? >= limits::KEPT_COMMENTS => {
                return Err(Error::ThreadFull);
            }
            Replies::Anyone if self.is_over_quota(held, self.me())? => {
                return Err(Error::CommentQuota(limits::OPEN_COMMENTS_PER_WRITER));
            }
            _ => {}
        }
        let sealed =
            self.as_commenter(|me| remark.seal(me, &held.thread, &held.keys, self.now_ms, &mut self.node.rng()))?;
        // A gate whose write key does not follow from its secret admits nobody.
        match self.publish(vec![sealed.ok_or(Error::OutsideGate)?]) {
            Err(Error::Protocol(_)) => Err(Error::OutsideGate),
            published => published,
        }
    }

    fn my_reactions(&self, held: &HeldPost, target: Option<CommentId>, emoji: &str) -> Result<Vec<OpenComment>> {
        let mut reactions = held.open_comments(&self.db.shown_comments(held.row.seq, Shown::Reactions)?);
        reactions.retain(|it| {
            it.writer == self.me()
                && it.inside.remark.origin.reply_to == target
                && symbol_of(it.inside.remark.text.raw()) == symbol_of(emoji)
        });
        Ok(reactions)
    }

    fn retract(&mut self, held: &HeldPost, comment: &OpenComment) -> Result<()> {
        let retraction = self.keys()?.all.iter().find_map(|keys| comment.inside.remark.retract(keys, &held.thread));
        self.publish(vec![retraction.ok_or(Error::NotMine("take back only comments whose keys are on this device"))?])
    }

    /// Sends what waited for a gate.
    pub(crate) fn send_unsent(&mut self) -> Result<()> {
        self.send_held_edits()?;
        self.reseal_outbox()
    }

    /// Seals my comments that a rotation dropped or that waited for one, where the new gate lets me in.
    fn reseal_outbox(&mut self) -> Result<()> {
        for (post, remark) in self.db.outbox()? {
            let Some(row) = self.db.post_at(post)? else { continue };
            let held = HeldPost::load(self.node, self.db, &*self.keys()?, row)?;
            let id = remark.id(held.thread.post);
            let shown = held.open_comments(&self.db.comment_versions(id)?).pop();
            let is_needed = shown.is_none_or(|shown| shown.inside.remark.revision < remark.revision)
                && !self.db.is_deleted(held.thread.author, Tombstone::Comment(id))?;
            if is_needed && self.is_exposed(&held)? {
                continue;
            }
            match is_needed.then(|| self.seal_remark(&held, &remark)) {
                Some(Err(
                    Error::OutsideGate
                    | Error::OutsideTribe
                    | Error::TribeNeedsKey
                    | Error::TribeHasGrown
                    | Error::ThreadFull,
                )) => {}
                Some(Err(error)) => return Err(error),
                Some(Ok(())) | None => drop(self.db.remove_from_outbox(id)?),
            }
        }
        Ok(())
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
