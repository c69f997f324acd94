//! What an author does to a post afterwards: edits and tombstones.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    CommentId, Error, PersonaId, RecordId, Secret, cipher, codec,
    error::at_most,
    extras::AddedMentions,
    keys::Signer,
    limits,
    post::body_key,
    record::{Kind, Record, Topic},
    text::Text,
    thread::{Thread, ThreadKeys},
};

pub use crate::record::Edit;

/// What an edit says.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Revised {
    pub text: Text,
    /// By this edit or an earlier one, since a reader may get only the last.
    pub added: AddedMentions,
}

impl From<Text> for Revised {
    fn from(text: Text) -> Self {
        Self { text, added: AddedMentions::default() }
    }
}

/// None for a public post, whose edits are public too.
fn edit_key(thread: &Thread, keys: &ThreadKeys, generation: RecordId) -> Result<Option<Secret>, Error> {
    let closed = thread.gates(thread.post).is_some_and(|gates| gates.read.is_some());
    closed
        .then(|| keys.read_secret(generation).map(|secret| body_key(&secret)).ok_or(Error::Undecryptable("edit")))
        .transpose()
}

impl Edit {
    /// Seals `revised` under the newest generation.
    pub fn seal(
        thread: &Thread,
        keys: &ThreadKeys,
        revision: u32,
        revised: &Revised,
        signer: &Signer,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        let generation = thread.heads().first().copied().unwrap_or(thread.post);
        let key = edit_key(thread, keys, generation)?;
        Record::sign(Kind::EDIT, Topic::Wall(thread.author), signer, time_ms, |header| {
            let body = cipher::seal_or_encode(key.as_ref(), header, revised, rng);
            codec::encode(&Self { post: thread.post, generation, revision, body })
        })
    }

    /// Of several for one post, the highest counts.
    pub fn rank(&self, record: &Record) -> (u32, RecordId) {
        (self.revision, record.id())
    }

    pub fn open(&self, record: &Record, thread: &Thread, keys: &ThreadKeys) -> Result<Revised, Error> {
        let key = edit_key(thread, keys, self.generation)?;
        let revised: Revised = cipher::open_or_decode("edit", key.as_ref(), record.header_bytes(), &self.body)?;
        at_most("text", revised.text.raw().len(), limits::TEXT_BYTES).map(|()| revised)
    }
}

/// A wall's owner removes a post, or one comment, for good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tombstone {
    Post(RecordId),
    Comment(CommentId),
}

impl Tombstone {
    pub fn sign(self, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::TOMBSTONE, Topic::Wall(owner), signer, time_ms, |_| codec::encode(&self))
    }

    /// For a post that has expired. Each node waits until its own clock agrees.
    pub fn sign_expiry(post: RecordId, owner: PersonaId, signer: &Signer, at_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::TOMBSTONE, Topic::Wall(owner), signer, at_ms, |_| codec::encode(&(Self::Post(post), true)))
    }

    /// Whether it counts only from the time in its header.
    pub fn is_expiry(record: &Record) -> bool {
        codec::decode_extended::<Self, bool>("tombstone", record.payload()).is_ok_and(|(_, is_expiry)| is_expiry)
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("tombstone", record.payload())
    }
}
