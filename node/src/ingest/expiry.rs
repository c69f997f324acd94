//! Erasing what has expired by this device's own clock, and messages that are deleted.

use twohop_protocol::{PersonaId, RecordId, record::Topic, revision::Tombstone};
use twohop_storage::{Db, Expiry, Short};

use super::writer::Writer;
use crate::{Node, Result};

impl Writer<'_> {
    /// Every write ends with this, so what arrives too late is never seen.
    pub(super) fn erase_expired(&mut self) -> Result<()> {
        if self.db.next_expiry_ms()?.is_none_or(|next| next > self.now_ms) {
            return Ok(());
        }
        for Expiry { id, owner, at_ms } in self.db.take_expired(self.now_ms)? {
            match self.db.locate(id)? {
                Some((seq, Topic::Mail(sender))) if sender == owner => self.db.erase_letter(seq, id)?,
                _ => {
                    if owner == self.me() && self.db.post(id)?.is_some() {
                        self.db.owe_deletion(id, at_ms)?;
                    }
                    self.bury(owner, Tombstone::Post(id))?;
                }
            }
        }
        Ok(self.db.erase_secrets(self.now_ms)?)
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
