//! Signed public documents on a wall.

use twohop_formats::envelope::Envelope;
use twohop_protocol::{
    PersonaId,
    document::{self, is_name},
    limits,
};

use crate::{
    Error, Node, Result, base::input::one_line, identity::key_history::KeyStatus, posts::metadata::holds_location,
};

/// One version of a published document.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    pub name: String,
    pub version: u32,
    pub contents: Vec<u8>,
    /// What `sign` would have written for it.
    pub envelope: Envelope,
    pub key_status: KeyStatus,
}

impl Node {
    /// Puts `contents` on my wall, for anyone to read, and returns their version. Fails if they hold a location.
    pub fn publish(&self, name: &str, contents: Vec<u8>) -> Result<u32> {
        if holds_location(contents.as_slice()) {
            return Err(Error::HoldsLocation(one_line(name)));
        }
        self.publish_with_location(name, contents)
    }

    /// [`Self::publish`], whatever the contents hold.
    pub fn publish_with_location(&self, name: &str, contents: Vec<u8>) -> Result<u32> {
        if !is_name(name) {
            return Err(Error::BadDocumentName);
        }
        if contents.len() > limits::DOCUMENT_BYTES {
            return Err(Error::TooLong { what: "document", size: contents.len(), limit: limits::DOCUMENT_BYTES });
        }
        self.write(|door| {
            let last = door.db.document(self.id(), name)?.as_ref().map(document::Document::parse).transpose()?;
            let version = last.map_or(0, |last| last.version).saturating_add(1);
            door.publish_document(name, version, contents).map(|()| version)
        })
    }

    /// The newest version that has arrived.
    pub fn document(&self, owner: PersonaId, name: &str) -> Result<Document> {
        self.read(|db| {
            let found = db.document(owner, name)?.zip(db.key_log(owner)?);
            let Some((record, log)) = found else { return Err(Error::UnknownDocument(name.into())) };
            let (document::Document { name, version, signature, contents }, header) =
                (document::Document::parse(&record)?, record.header());
            let mut envelope = Envelope::new(header.signer, &contents, signature, header.time_ms);
            envelope.signed_at = twohop_formats::stamp::read(&contents)
                .ok()
                .flatten()
                .map_or(envelope.signed_at, |stamp| stamp.signed_at);
            Ok(Document { name, version, contents, envelope, key_status: KeyStatus::of(&log, header.signer) })
        })
    }

    /// The names of those of `owner`'s documents that have arrived.
    pub fn document_names(&self, owner: PersonaId) -> Result<Vec<String>> {
        self.read(|db| Ok(db.document_names(owner)?))
    }
}
