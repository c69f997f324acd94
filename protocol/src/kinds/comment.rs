//! Comments: signed outside by the gate's write key, and inside by their writer.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use unicode_segmentation::UnicodeSegmentation;
use zeroize::Zeroizing;

use crate::{
    CommentId, Error, PersonaId, RecordId, Secret, SignerKey, cipher, codec,
    codec::Trailing,
    extras::{AddedMentions, Extended, Extras, Role, without_note},
    key_log::{KeyLog, UncheckedLog},
    keys::{PersonaKeys, Purpose, Signature, Signer},
    limits,
    post::{Replies, write_signer},
    record::{Kind, Record},
    secret::random_bytes,
    text::{Name, Text, is_hazard},
    thread::{Admission, Thread, ThreadKeys},
};

/// The part of a comment that no edit changes. Its id commits to it, so replies cannot form a loop.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    nonce: [u8; 16],
    pub created_at_ms: u64,
    pub reply_to: Option<CommentId>,
    pub is_reaction: bool,
    /// In a tribe, the post that this belongs to. A comment without one is itself such a post.
    pub under: Option<CommentId>,
}

/// One revision of a comment, before it is sealed for a generation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remark {
    handle: Handle,
    pub origin: Origin,
    pub revision: u32,
    /// As it is sent. See [`Self::shown_text`].
    pub text: Text,
    /// Encoded after the comment's inside. The origin's nonce commits to it.
    #[serde(skip)]
    pub extras: Option<Box<Extras>>,
    /// Encoded after the extras. Only the signature on the number of an edit covers it.
    #[serde(skip)]
    pub added: AddedMentions,
}

/// What a carrier sees of a comment's identity: the same in every sealing, and no hint of the writer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Handle {
    /// Signs the writer's retraction and the numbers of their edits, and nothing else.
    retraction_key: SignerKey,
    commitment: [u8; 32],
}

impl Handle {
    fn new(by: Commenter<'_>, origin: &Origin) -> Self {
        Self {
            retraction_key: retraction_signer(by.keys, origin).public(),
            commitment: commitment(by.log.id(), origin),
        }
    }

    fn id(&self, post: RecordId) -> CommentId {
        CommentId(codec::derive("twohop 1 comment id", &[&post.0, &self.retraction_key.0, &self.commitment]))
    }
}

fn commitment(writer: PersonaId, origin: &Origin) -> [u8; 32] {
    codec::derive("twohop 1 comment origin", &[&writer.0, &codec::encode(origin)])
}

fn retraction_signer(keys: &PersonaKeys, origin: &Origin) -> Signer {
    Signer::new(&keys.seed().derive("twohop 1 retraction key", &origin.nonce))
}

/// Whether `text` is one visible symbol.
pub fn is_reaction(text: &str) -> bool {
    let visible = !text.chars().any(|c| is_hazard(c) || c.is_whitespace());
    text.len() <= limits::REACTION_BYTES && visible && text.graphemes(true).count() == 1
}

/// Whoever writes a comment.
#[derive(Clone, Copy)]
pub struct Commenter<'a> {
    pub log: &'a KeyLog,
    pub keys: &'a PersonaKeys,
    pub name: &'a Name,
}

impl Remark {
    pub fn new(
        by: Commenter<'_>,
        text: Text,
        [reply_to, under]: [Option<CommentId>; 2],
        is_reaction: bool,
        created_at_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Self {
        let origin = Origin { nonce: random_bytes(rng), created_at_ms, reply_to, is_reaction, under };
        let handle = Handle::new(by, &origin);
        Self { handle, origin, revision: 0, text, extras: None, added: AddedMentions::default() }
    }

    /// For a new remark, whose id this changes.
    pub fn with_extras(self, by: Commenter<'_>, extras: Option<Box<Extras>>) -> Self {
        let Some(nonce) = extras.as_deref().map(Extras::commitment) else { return self };
        let origin = Origin { nonce, ..self.origin };
        Self { handle: Handle::new(by, &origin), origin, extras, ..self }
    }

    pub fn shown_text(&self) -> Text {
        without_note(&self.text, self.extras.as_deref())
    }

    pub fn role(&self) -> Role {
        Extras::more(self.extras.as_deref()).role
    }

    /// Whether it is shown and counted as a comment, or as a tribe's post.
    pub fn is_words(&self) -> bool {
        // Any reader can pass a vote on without its extras, and that must not show as an empty comment.
        let is_blank = self.extras.is_none() && self.text.raw().is_empty();
        !self.origin.is_reaction
            && !is_blank
            && !matches!(self.role(), Role::Vote(_) | Role::Charter(_) | Role::Pin(_) | Role::Succession(_))
    }

    /// The next revision. Its files and its mentions so far stay.
    pub fn edited(self, text: &Text) -> Self {
        Self { revision: self.revision.saturating_add(1), text: text.clone(), ..self }
    }

    pub fn id(&self, post: RecordId) -> CommentId {
        self.handle.id(post)
    }

    fn subject(&self, post: RecordId, generation: RecordId, name: &Name) -> [u8; 32] {
        codec::derive("twohop 1 comment", &[&Zeroizing::new(codec::encode(&(post, generation, name, self)))])
    }

    /// Seals this for the newest generation. None if the writer is outside its gate.
    pub fn seal(
        &self,
        by: Commenter<'_>,
        thread: &Thread,
        keys: &ThreadKeys,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Option<Record> {
        self.seal_with_seeds(by, std::slice::from_ref(by.keys), (thread, keys), time_ms, rng)
    }

    /// [`Self::seal`]. An edit shows carriers that it is one, if the keys that first wrote the comment are among `seeds`.
    pub fn seal_with_seeds(
        &self,
        by: Commenter<'_>,
        seeds: &[PersonaKeys],
        (thread, keys): (&Thread, &ThreadKeys),
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Option<Record> {
        let (generation, secret) = open_head(thread, keys)?;
        let mut own_keys = seeds.iter().filter(|_| self.revision > 0).map(|seed| retraction_signer(seed, &self.origin));
        let own_key = own_keys.find(|it| it.public() == self.handle.retraction_key);
        let signature = by.keys.signer().sign(Purpose::Comment, &self.subject(thread.post, generation, by.name));
        let inside = Inside {
            remark: self.clone(),
            name: by.name.clone(),
            log: by.log.to_wire(),
            signer: by.keys.public().signer(),
            signature,
        };
        let key = secret.as_ref().filter(|_| thread.replies().are_sealed()).map(comment_key);
        let signer = secret.as_ref().map_or_else(|| by.keys.signer().clone(), write_signer);
        let payload = |header: &[u8]| {
            let body = match self.added.is_empty() {
                true => cipher::seal_or_encode(key.as_ref(), header, &Extended(&inside, self.extras.as_deref()), rng),
                false => cipher::seal_or_encode(key.as_ref(), header, &(&inside, &self.extras, &self.added), rng),
            };
            let subject = revision_subject(header, generation, self.revision, &body);
            let revision = Trailing(own_key.map(|key| (self.revision, key.sign(Purpose::Comment, &subject))));
            codec::encode(&Comment { post: thread.post, generation, handle: self.handle, body, revision })
        };
        Record::sign(Kind::COMMENT, thread.topic, &signer, time_ms, payload).ok()
    }

    /// Takes the comment back, from inside or outside the gate. None if `keys` did not write it.
    pub fn retract(&self, keys: &PersonaKeys, thread: &Thread) -> Option<Record> {
        let signer =
            Some(retraction_signer(keys, &self.origin)).filter(|it| it.public() == self.handle.retraction_key)?;
        let retraction = Retraction { post: thread.post, commitment: self.handle.commitment };
        Record::sign(Kind::RETRACTION, thread.topic, &signer, 0, |_| codec::encode(&retraction)).ok()
    }
}

/// Asks a post's author for a new gate. It is a comment record with nothing inside, so it names nobody, and all
/// who knock at one gate write the same record. None from outside the gate.
pub fn knock(thread: &Thread, keys: &ThreadKeys) -> Option<Record> {
    let (generation, secret) = open_head(thread, keys)?;
    let handle = Handle { retraction_key: SignerKey([0; 32]), commitment: generation.0 };
    let comment = Comment { post: thread.post, generation, handle, body: Vec::new(), revision: Trailing(None) };
    Record::sign(Kind::COMMENT, thread.topic, &write_signer(&secret?), 0, |_| codec::encode(&comment)).ok()
}

/// The generation that a comment written now would lie in.
pub fn generation_to_write(thread: &Thread, keys: &ThreadKeys) -> Option<RecordId> {
    open_head(thread, keys).map(|(generation, _)| generation)
}

/// The generation to write to, with its secret unless anyone may comment.
fn open_head(thread: &Thread, keys: &ThreadKeys) -> Option<(RecordId, Option<Secret>)> {
    thread.heads().into_iter().find_map(|head| match &thread.gates(head)?.replies {
        Replies::Off => None,
        Replies::Anyone => Some((head, None)),
        Replies::Gated { .. } => Some((head, Some(keys.reply_secret(head)?))),
    })
}

pub fn may_comment(thread: &Thread, keys: &ThreadKeys) -> bool {
    open_head(thread, keys).is_some()
}

/// Whether comments of `generation` can be opened.
pub fn may_read_comments(thread: &Thread, keys: &ThreadKeys, generation: RecordId) -> bool {
    !thread.replies().are_sealed() || keys.reply_secret(generation).is_some()
}

fn comment_key(secret: &Secret) -> Secret {
    secret.derive("twohop 1 comment key", &[])
}

/// The payload of a comment record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Comment {
    pub post: RecordId,
    pub generation: RecordId,
    handle: Handle,
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
    /// Of an edit, signed by the retraction key, so that carriers can erase what it replaces.
    revision: Trailing<(u32, Signature)>,
}

fn revision_subject(header: &[u8], generation: RecordId, revision: u32, body: &[u8]) -> [u8; 32] {
    codec::derive("twohop 3 comment revision", &[header, &generation.0, &revision.to_le_bytes(), body])
}

/// A comment's inside. It carries its writer's key log, since two readers may be four hops apart.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Inside {
    pub remark: Remark,
    /// What the writer calls themself.
    pub name: Name,
    pub log: UncheckedLog,
    pub signer: SignerKey,
    signature: Signature,
}

impl Inside {
    /// Names this very signature in a list of kept things. Only a reader can work it out, so the list names no comment.
    pub fn mark(&self) -> [u8; 32] {
        codec::derive("twohop 1 kept comment", &[&self.signature.0])
    }

    /// The writer's key log, as they gave it.
    pub fn log(&self) -> Result<KeyLog, Error> {
        self.log.clone().check()
    }
}

impl Comment {
    pub fn parse(record: &Record) -> Result<Self, Error> {
        crate::error::at_most("comment", record.payload().len(), limits::COMMENT_BYTES)?;
        codec::decode("comment", record.payload())
    }

    pub fn id(&self) -> CommentId {
        self.handle.id(self.post)
    }

    /// As far as anyone can tell without a key. It is 0 unless its writer has shown that it is an edit.
    pub fn proven_revision(&self, record: &Record) -> u32 {
        let is_proven = |(revision, signature): &(u32, Signature)| {
            let subject = revision_subject(record.header_bytes(), self.generation, *revision, &self.body);
            self.handle.retraction_key.verify(Purpose::Comment, &subject, signature).is_ok()
        };
        self.revision.0.filter(is_proven).map_or(0, |(revision, _)| revision)
    }

    /// The check that every carrier makes, with no key.
    pub fn admission(&self, record: &Record, thread: &Thread) -> Admission {
        let admitted = match thread.gates(self.generation).map(|gates| &gates.replies) {
            _ if self.post != thread.post || record.header().topic != thread.topic => false,
            None if matches!(thread.replies(), Replies::Gated { .. }) => return Admission::NotYet,
            None | Some(Replies::Off) => false,
            Some(Replies::Anyone) => true,
            Some(Replies::Gated { write_key, .. }) => *write_key == record.header().signer,
        };
        if admitted && thread.keeps(self.generation, record.id()) { Admission::Yes } else { Admission::No }
    }

    /// Decrypts without checking signatures: for comments that passed [`Self::verify`] when they arrived.
    pub fn open(&self, record: &Record, thread: &Thread, keys: &ThreadKeys) -> Result<Inside, Error> {
        let secret = thread
            .replies()
            .are_sealed()
            .then(|| keys.reply_secret(self.generation).ok_or(Error::Undecryptable("comment")))
            .transpose()?;
        let key = secret.as_ref().map(comment_key);
        let (mut inside, extras, added): (Inside, _, _) =
            crate::extras::open_edited("comment", key.as_ref(), record.header_bytes(), &self.body)?;
        let origin = &inside.remark.origin;
        inside.remark.extras = extras.filter(|extras| !origin.is_reaction && extras.commitment() == origin.nonce);
        // Any reader can seal a copy, and must not make its writer seem to call for someone.
        if !added.is_empty() && self.proven_revision(record) > 0 {
            inside.remark.added = added;
        }
        Ok(inside)
    }

    /// Opens the comment, and proves who wrote it for this post and generation.
    pub fn verify(&self, record: &Record, thread: &Thread, keys: &ThreadKeys) -> Result<(PersonaId, Inside), Error> {
        let inside = self.open(record, thread, keys)?;
        let (remark, writer) = (&inside.remark, inside.log.id());
        let text = remark.text.raw();
        let sound = remark.handle == self.handle
            && self.handle.commitment == commitment(writer, &remark.origin)
            && remark.origin.created_at_ms <= limits::LATEST_TIME_MS
            && if remark.origin.is_reaction { is_reaction(text) } else { text.len() <= limits::TEXT_BYTES };
        // With no write key, only this stops a bystander from using up the writer's quota with copies.
        let wrapped_by_writer = *thread.replies() != Replies::Anyone || inside.signer == record.header().signer;
        if !sound || !wrapped_by_writer {
            return Err(Error::Malformed("comment"));
        }
        inside.signer.verify(
            Purpose::Comment,
            &remark.subject(self.post, self.generation, &inside.name),
            &inside.signature,
        )?;
        inside.log.clone().check()?.keys_of(inside.signer).ok_or(Error::BadSignature("comment"))?;
        Ok((writer, inside))
    }
}

/// A writer takes a comment back. Its signing key proves the right to, and names nobody.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Retraction {
    pub post: RecordId,
    commitment: [u8; 32],
}

impl Retraction {
    /// The retraction, and the one comment that its signer can retract.
    pub fn parse(record: &Record) -> Result<(Self, CommentId), Error> {
        let retraction: Self = codec::decode("retraction", record.payload())?;
        // With no free byte a comment has one retraction, so its key cannot fill the wall with more.
        let (header, payload) = (record.header(), record.payload());
        if header.time_ms != 0
            || record.header_bytes() != codec::encode(header)
            || payload != codec::encode(&retraction)
        {
            return Err(Error::Malformed("retraction"));
        }
        let handle = Handle { retraction_key: record.header().signer, commitment: retraction.commitment };
        Ok((retraction, handle.id(retraction.post)))
    }
}

#[cfg(test)]
mod tests;
