//! Erasing what has expired, so that it can return until a peer's clock agrees, and messages that are deleted.

use twohop_protocol::{CommentId, PersonaId, RecordId, record::Topic, revision::Tombstone};
use twohop_rules::clock;
use twohop_storage::{Db, Expiry, Short, Shown, TribePostRow};

use super::{
    intake::Intake,
    withdrawing::{words_of_message, words_of_post},
};
use crate::{
    Node, Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Whether something has expired, has been confirmed to, or has turned out not to.
fn is_clock_ahead_of_store(tx: Tx<'_>) -> Result<bool> {
    let times = tx.db.expiry_times()?;
    let has_turned_back = times.unconfirmed_ms.is_some_and(|(_, last)| last > tx.now_ms);
    if has_turned_back || times.next_ms.is_some_and(|next| next <= tx.now_ms) {
        return Ok(true);
    }
    let awaiting_confirmation =
        [times.next_secret_ms, times.next_held_ms, times.unconfirmed_ms.map(|(first, _)| first)];
    match awaiting_confirmation.into_iter().flatten().min() {
        Some(first) if first <= tx.now_ms => Ok(first <= tx.clocks()?.confirmed_ms()),
        _ => Ok(false),
    }
}

impl Intake<'_> {
    /// Every write ends with this, so what arrives too late is never seen.
    pub(crate) fn follow_clock(&mut self) -> Result<()> {
        if !is_clock_ahead_of_store(self.tx)? {
            return Ok(());
        }
        self.db.undo_expired(self.now_ms)?;
        let clocks = self.clocks()?;
        for expiry in self.db.take_expired(self.now_ms)? {
            self.erase(expiry, clocks.expiry(expiry.at_ms))?;
        }
        let confirmed_ms = clocks.confirmed_ms();
        self.db.drop_expired_held(confirmed_ms)?;
        for gone in self.db.confirm_expired(confirmed_ms)? {
            self.db.unhold(gone.id)?;
        }
        // No peer could bring a key back.
        Ok(self.db.erase_secrets(confirmed_ms)?)
    }

    fn erase(&mut self, expiry: Expiry, verdict: clock::Expiry) -> Result<()> {
        let Expiry { id, owner, at_ms } = expiry;
        if let Some((seq, Topic::Mail(sender))) = self.db.locate(id)?
            && sender == owner
        {
            // No peer could bring it back.
            if verdict == clock::Expiry::ByMyClockAlone
                && let Some(record) = self.db.record(seq)?
                && self.db.is_unsent(seq)?
                && let Some((to, message)) = words_of_message(self.tx, &record)?
            {
                self.hold_message(id, to, message)?;
                self.db.note_unconfirmed(expiry, &[])?;
                return self.forget_letter(seq, id);
            }
            self.db.note_unconfirmed(expiry, &[seq])?;
            return Ok(self.db.erase_letter(seq, id)?);
        }
        if let Some(post) = self.db.tribe_post(CommentId(id.0))? {
            return self.erase_tribe_post(post, expiry, verdict);
        }
        let mut records = Vec::new();
        if let Some(post) = StoredPost::with_id(self.tx, id)?.filter(|post| post.thread.topic == Topic::Wall(owner)) {
            // No peer could bring it back.
            if verdict == clock::Expiry::ByMyClockAlone
                && self.db.is_unsent(post.row.seq)?
                && let Some(words) = words_of_post(self.tx, &post)?
            {
                self.withdraw_post(&post, words)?;
            } else {
                records = self.db.records_of_post(post.row.seq)?;
                if verdict == clock::Expiry::ByMyClockAlone {
                    self.hold_unsent_parts(&post)?;
                }
                if owner == self.me() {
                    self.db.owe_deletion(id, at_ms, None)?;
                }
            }
        }
        if !self.db.is_deleted(owner, Tombstone::Post(id))? {
            self.db.note_unconfirmed(expiry, &records)?;
        }
        self.bury(owner, Tombstone::Post(id))
    }

    fn erase_tribe_post(&mut self, post: TribePostRow, expiry: Expiry, verdict: clock::Expiry) -> Result<()> {
        let founder = expiry.owner;
        let Some(tribe) = StoredPost::at(self.tx, post.root)?.filter(|tribe| tribe.thread.author == founder) else {
            return Ok(());
        };
        let rows = self.db.comments_under(post.id, Shown::Held)?;
        self.db.note_unconfirmed(expiry, &Vec::from_iter(rows.iter().map(|row| row.seq)))?;
        if let Some(mine) = tribe.open_comments(&rows).into_iter().find(|it| it.id == post.id && it.writer == self.me())
            && let Some(retraction) = self.keys()?.retraction(&mine.inside.remark, &tribe.thread)
        {
            self.db.owe_deletion(expiry.id, expiry.at_ms, Some(&retraction))?;
        }
        for row in &rows {
            if verdict == clock::Expiry::ByMyClockAlone && self.db.is_unsent(row.seq)? {
                // A reply may lie in a later tribe than its post.
                StoredPost::at(self.tx, row.post)?.map(|thread| self.hold_if_mine(&thread, row.seq)).transpose()?;
            } else if founder == self.me() {
                // My clock may be wrong, so my next rotation must keep these for everyone else.
                self.db.evict_comment(row.seq)?;
            }
        }
        self.bury(founder, Tombstone::Comment(post.id))
    }

    pub(super) fn delete_message(&mut self, id: RecordId, by: PersonaId) -> Result<()> {
        self.db.add_message_deletion(id, by)?;
        // It may be held here, or have been sealed again under another id.
        if by == self.me() && (self.db.unhold(id)? || self.db.current_id(id)? != id) {
            self.db.set_upkeep_due(true)?;
        }
        match self.db.locate(id)? {
            Some((seq, Topic::Mail(sender))) if self.db.is_message(seq)? && [sender, self.me()].contains(&by) => {
                self.db.erase_secret_at(Short::MessageKey(sender, id), 0)?;
                Ok(self.db.erase_letter(seq, id)?)
            }
            _ => Ok(()),
        }
    }
}

impl Node {
    pub(crate) fn erase_expired(&self) -> Result<()> {
        let is_due = self.look(is_clock_ahead_of_store)?;
        if is_due { self.take_in(|_| Ok(())) } else { Ok(()) }
    }

    /// [`Self::read`], for what is shown or handed out. Not for use inside a write.
    pub(crate) fn read_unexpired<T>(&self, work: impl FnOnce(&Db<'_>) -> Result<T>) -> Result<T> {
        // A full disk must not make the rest unreadable.
        if let Err(cause) = self.erase_expired() {
            tracing::warn!(%cause, "could not erase what has expired");
        }
        self.read(work)
    }
}
