//! Sealing my comments: at once, or from the outbox when a gate lets me in.

use twohop_protocol::{
    comment::{Commenter, Remark},
    limits,
    post::Replies,
    revision::Tombstone,
};

use crate::{
    Error, Result,
    base::{input::check_text, standing::is_seated, stored_post::StoredPost},
    ingest::writer::Writer,
};

impl Writer<'_> {
    pub(super) fn as_commenter<T>(&self, write: impl FnOnce(Commenter<'_>) -> T) -> Result<T> {
        let (keys, name) = (self.keys()?, self.node.profile(self.db)?.name);
        Ok(write(Commenter { log: &keys.log, keys: &keys.current, name: &name }))
    }

    pub(super) fn send_or_hold(&mut self, held: &StoredPost, remarks: &[Remark]) -> Result<()> {
        // The note on its files counts.
        remarks.iter().try_for_each(|remark| check_text("comment", &remark.text))?;
        if *held.thread.replies() != Replies::Off && self.is_exposed(held)? {
            let hold = |remark: &Remark| self.db.put_in_outbox(held.row.seq, remark.id(held.thread.post), remark);
            return Ok(remarks.iter().try_for_each(hold)?);
        }
        self.seal_remarks(held, remarks)
    }

    fn seal_remarks(&mut self, held: &StoredPost, remarks: &[Remark]) -> Result<()> {
        for remark in remarks.iter().filter(|_| held.thread.topic.is_tribe()) {
            if held.would_show_to_newcomers(self.db, remark.id(held.thread.post))? {
                return self.require_open_thread(held, 0).and(Err(Error::TribeHasGrown));
            }
        }
        self.require_open_thread(held, remarks.len())?;
        let sealed = self.as_commenter(|me| {
            let time_ms = |remark: &Remark| self.now_ms.max(remark.origin.created_at_ms);
            remarks
                .iter()
                .map(|it| it.seal(me, &held.thread, &held.keys, time_ms(it), &mut self.node.rng()))
                .collect::<Option<_>>()
        })?;
        // A gate whose write key does not follow from its secret admits nobody.
        match self.publish(sealed.ok_or(Error::OutsideGate)?) {
            Err(Error::Protocol(_)) => Err(Error::OutsideGate),
            published => published,
        }
    }

    /// Fails unless I may add `more` comments now.
    fn require_open_thread(&self, held: &StoredPost, more: usize) -> Result<()> {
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
            _ if held.is_open_to_thief(self.db)? => return Err(Error::PostNeedsKey),
            // A rotation could not keep any more.
            _ if self.db.generation_size(held.row.seq, &held.thread.heads())? + more > limits::KEPT_COMMENTS => {
                return Err(Error::ThreadFull);
            }
            Replies::Anyone if self.is_over_quota(held, self.me())? => {
                return Err(Error::CommentQuota(limits::OPEN_COMMENTS_PER_WRITER));
            }
            _ => {}
        }
        Ok(())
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
            let held = StoredPost::load(self.node, self.db, &*self.keys()?, row)?;
            let id = remark.id(held.thread.post);
            let shown = held.open_comments(&self.db.comment_versions(id)?).pop();
            let is_needed = shown.is_none_or(|shown| shown.inside.remark.revision < remark.revision)
                && !self.db.is_deleted(held.thread.author, Tombstone::Comment(id))?;
            if is_needed && self.is_exposed(&held)? {
                continue;
            }
            match is_needed.then(|| self.seal_remarks(&held, std::slice::from_ref(&remark))) {
                Some(Err(
                    Error::OutsideGate
                    | Error::OutsideTribe
                    | Error::TribeNeedsKey
                    | Error::PostNeedsKey
                    | Error::TribeHasGrown
                    | Error::ThreadFull,
                )) => {}
                Some(Err(error)) => return Err(error),
                Some(Ok(())) | None => drop(self.db.remove_from_outbox(id)?),
            }
        }
        Ok(())
    }
}
