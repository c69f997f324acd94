//! Passing on someone's public post. A share only names it, so no copy outlasts an edit or a deletion.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, RecordId, codec,
    keys::Signer,
    record::{Kind, Record, Topic},
};

/// A tombstone that names its record takes it back.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    pub author: PersonaId,
    pub post: RecordId,
}

impl Share {
    pub fn sign(self, sharer: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::SHARE, Topic::Wall(sharer), signer, time_ms, |_| codec::encode(&self))
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("share", record.payload())
    }
}
