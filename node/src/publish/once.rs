//! Writing something at most once under a program's key. The key is stored in the transaction that writes it.

use twohop_protocol::{PersonaId, RecordId, TribeId};
use twohop_storage::Db;

use super::Door;
use crate::{Error, Node, Result};

/// Where something goes. A key counts for one place, so that using it for two loses nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sent {
    /// On my wall, or in this tribe.
    Post(Option<TribeId>),
    /// On this post or comment.
    Comment(RecordId),
    Message(PersonaId),
}

impl Sent {
    fn digest(self, key: &str) -> Result<[u8; 32]> {
        let (sort, place) = match self {
            _ if key.trim().is_empty() => return Err(Error::EmptySendKey),
            Self::Post(tribe) => (0, tribe.map_or([0; 32], |id| id.0)),
            Self::Comment(on) => (1, on.0),
            Self::Message(to) => (2, to.0),
        };
        Ok(blake3::derive_key("twohop 3 send key", &[&[sort], &place[..], key.as_bytes()].concat()))
    }

    fn find(self, db: &Db<'_>, key: Option<&str>) -> Result<Option<RecordId>> {
        let found = key.map(|key| Result::Ok(db.sent_under(self.digest(key)?)?)).transpose()?.flatten();
        Ok(found.map(|id| db.current_id(id)).transpose()?)
    }
}

impl Node {
    /// What this device has written there under `key`, even if that has since been deleted.
    pub fn sent_under(&self, key: Option<&str>, place: Sent) -> Result<Option<RecordId>> {
        self.read(|db| place.find(db, key))
    }
}

impl Door<'_> {
    /// Returns the id of what `write` writes, now or in an earlier call with this key.
    pub fn once(
        &mut self,
        (key, place): (Option<&str>, Sent),
        write: impl FnOnce(&mut Self) -> Result<RecordId>,
    ) -> Result<RecordId> {
        if let Some(id) = place.find(self.db, key)? {
            return Ok(id);
        }
        let id = write(self)?;
        if let Some(key) = key {
            self.db.note_sent_under(place.digest(key)?, id)?;
        }
        Ok(id)
    }
}
