//! Erasing what has expired by this device's own clock, and messages that are deleted.

use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    record::{Record, Topic},
    revision::Tombstone,
};
use twohop_storage::{Db, Expiry, Short, TribePostRow};

use super::writer::Writer;
use crate::{Node, Result, base::stored_post::StoredPost};

impl Writer<'_> {
    /// Every write ends with this, so what arrives too late is never seen.
    pub(super) fn erase_expired(&mut self) -> Result<()> {
        if self.db.next_expiry_ms()?.is_none_or(|next| next > self.now_ms) {
            return Ok(());
        }
        for Expiry { id, owner, at_ms } in self.db.take_expired(self.now_ms)? {
            match self.db.locate(id)? {
                Some((seq, Topic::Mail(sender))) if sender == owner => self.db.erase_letter(seq, id)?,
                _ if let Some(post) = self.db.tribe_post(CommentId(id.0))? => {
                    self.erase_tribe_post(post, owner, at_ms)?
                }
                _ => {
                    if owner == self.me() && self.db.post(id)?.is_some() {
                        self.db.owe_deletion(id, at_ms, None)?;
                    }
                    self.bury(owner, Tombstone::Post(id))?;
                }
            }
        }
        Ok(self.db.erase_secrets(self.now_ms)?)
    }

    fn erase_tribe_post(&mut self, post: TribePostRow, founder: PersonaId, at_ms: u64) -> Result<()> {
        let Some(root) = self.db.post_at(post.root)?.filter(|root| root.record.owner() == founder) else {
            return Ok(());
        };
        let keys = self.keys()?;
        let (held, rows) = (StoredPost::load(self.node, self.db, &keys, root)?, self.db.comments_under(post.id)?);
        if let Some(mine) = held.open_comments(&rows).into_iter().find(|it| it.id == post.id && it.writer == self.me())
            && let Some(retraction) = keys.all.iter().find_map(|keys| mine.inside.remark.retract(keys, &held.thread))
        {
            self.db.owe_deletion(RecordId(post.id.0), at_ms, Some(&retraction))?;
        }
        // My clock may be wrong, so my next rotation must keep these for everyone else.
        for row in rows.iter().filter(|_| founder == self.me()) {
            self.db.evict_comment(row.seq)?;
        }
        self.db.remove_from_outbox(post.id)?;
        self.bury(founder, Tombstone::Comment(post.id))
    }

    /// For carriers who cannot read a post that has expired, and for the first release.
    pub(crate) fn write_owed_deletions(&mut self) -> Result<()> {
        for (Expiry { id, owner, at_ms }, retraction) in self.db.owed_deletions(self.node.checked_now_ms())? {
            match retraction {
                // Not published, which would fail if the tribe has gone meanwhile.
                Some(bytes) => drop(self.ingest(Vec::from_iter(Record::verify(bytes).ok()))?),
                None => self.publish(vec![Tombstone::sign_expiry(id, owner, self.keys()?.current.signer(), at_ms)?])?,
            }
            self.db.settle_deletion(id)?;
        }
        Ok(())
    }

    pub(super) fn delete_message(&mut self, id: RecordId, by: PersonaId) -> Result<()> {
        self.db.add_message_deletion(id, by)?;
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
        let is_due = self.read(|db| Ok(db.next_expiry_ms()?))?.is_some_and(|next| next <= self.now_ms());
        if is_due { self.write(|_| Ok(())) } else { Ok(()) }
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
