//! Public documents on a wall, with a plain signature that someone without twohop can check.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, codec,
    error::at_most,
    keys::{Signature, Signer},
    limits,
    record::{Kind, Record, Topic},
};

/// For each name, the highest version counts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Document {
    pub name: String,
    pub version: u32,
    /// By the record's signer, over `contents`.
    pub signature: Signature,
    #[serde(with = "serde_bytes")]
    pub contents: Vec<u8>,
}

/// Names are safe in a URL, a header and a path.
pub fn is_name(name: &str) -> bool {
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}

impl Document {
    pub fn sign(&self, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::DOCUMENT, Topic::Wall(owner), signer, time_ms, |_| codec::encode(self))
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        let document: Self = codec::decode("document", record.payload())?;
        at_most("document", document.contents.len(), limits::DOCUMENT_BYTES)?;
        let is_sound =
            is_name(&document.name) && record.header().signer.verify_plain(&document.contents, &document.signature);
        if is_sound { Ok(document) } else { Err(Error::Malformed("document")) }
    }
}
