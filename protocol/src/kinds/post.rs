//! Posts: a body that is clear or sealed, and the gates that say who reads and who answers.

use rand::CryptoRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Error, KeyId, PersonaId, Secret, SignerKey,
    attachment::Attachment,
    audience::{Audience, CommentPolicy},
    cipher,
    codec::{self, Trailing},
    error::at_most,
    extras::{Extended, Extras},
    gate::{Gate, SlotKey},
    keys::{PersonaKeys, Signer},
    limits,
    list::List,
    record::{Kind, Record, Slot, Topic},
    secret::random_bytes,
    text::Text,
    unlock::{Keyring, UnlockCache},
};

/// A post's text for a reader who cannot open the edit that has replaced it.
pub const REPLACED: &str = "[Its author has replaced these words, and the new ones do not open here.]";
/// Of the sealed parts of a post. The first hides whether it mentions anyone, or expires.
const SMALLEST_REST: usize = 128;
const SMALLEST_WORDS: usize = 384;

/// What a carrier needs in order to judge a comment.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Replies {
    Off,
    Anyone,
    Gated {
        /// Absent when every reader may comment: the read gate then serves for both.
        gate: Option<Gate>,
        write_key: SignerKey,
        /// The comments' insides travel in the clear.
        public: bool,
    },
}

impl Replies {
    /// Whoever gets the comments can read them.
    pub fn are_open(&self) -> bool {
        matches!(self, Self::Anyone | Self::Gated { public: true, .. })
    }

    pub fn are_sealed(&self) -> bool {
        matches!(self, Self::Gated { public: false, .. })
    }
}

/// The gates of one generation of a post.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gates {
    /// Absent on a public post.
    pub read: Option<Gate>,
    pub replies: Replies,
}

/// The secrets behind one generation's gates, as far as they are known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct GateSecrets {
    pub(crate) read: Option<Secret>,
    pub(crate) reply: Option<Secret>,
}

/// The keys that a post's gates may be wrapped under today.
pub struct Circles<'a> {
    /// For a tribe, its members' keys.
    pub friends: Vec<&'a SlotKey>,
    pub fof: Vec<&'a SlotKey>,
    /// A later notice on the wall can say that all gates of this era are [stale](crate::wall::Stale).
    pub era: u32,
}

impl Circles<'_> {
    fn gate(
        &self,
        audience: Audience,
        make: &mut impl FnMut(Audience, &[&SlotKey]) -> Result<(Gate, Secret), Error>,
    ) -> Result<(Option<Gate>, Option<Secret>), Error> {
        let keys = match audience {
            Audience::Public => return Ok((None, None)),
            Audience::Fof => &self.fof,
            Audience::Friends | Audience::Tribe => &self.friends,
        };
        make(audience, keys).map(|(gate, secret)| (Some(gate), Some(secret)))
    }
}

impl Gates {
    /// `keyed` turns a new comment secret into the one that the write key derives from.
    pub(crate) fn new(
        body: &PostBody,
        public_replies: bool,
        circles: &Circles<'_>,
        keyed: impl FnOnce(&Secret) -> Secret,
        mut make: impl FnMut(Audience, &[&SlotKey]) -> Result<(Gate, Secret), Error>,
    ) -> Result<(Self, GateSecrets), Error> {
        let (read, read_secret) = circles.gate(body.audience, &mut make)?;
        let commenters = body.comments.commenters(body.audience);
        let (gate, reply_secret) = match commenters {
            None => (None, None),
            Some(commenters) if commenters == body.audience => (None, read_secret.clone()),
            Some(commenters) => circles.gate(commenters, &mut make)?,
        };
        let replies = match (commenters, &reply_secret) {
            (None, _) => Replies::Off,
            (Some(_), None) => Replies::Anyone,
            (Some(_), Some(secret)) => {
                let public = public_replies && read.is_none();
                Replies::Gated { gate, write_key: write_signer(&keyed(secret)).public(), public }
            }
        };
        Ok((Self { read, replies }, GateSecrets { read: read_secret, reply: reply_secret }))
    }

    /// The read gate and the reply gate, as far as there are any.
    pub fn each(&self) -> impl Iterator<Item = &Gate> {
        self.read.iter().chain(self.reply_gate())
    }

    /// The gate that opens the comments, unless anyone can read them.
    pub fn for_comments(&self) -> Option<&Gate> {
        self.reply_gate().or(self.read.as_ref())
    }

    /// The second gate, where fewer may comment than may read.
    pub(crate) fn reply_gate(&self) -> Option<&Gate> {
        match &self.replies {
            Replies::Gated { gate, .. } => gate.as_ref(),
            Replies::Off | Replies::Anyone => None,
        }
    }
}

pub(crate) fn write_signer(secret: &Secret) -> Signer {
    Signer::new(&secret.derive("twohop 1 write key", &[]))
}

pub(crate) fn body_key(secret: &Secret) -> Secret {
    secret.derive("twohop 1 body key", &[])
}

/// The friends whose keys were left out of a post, in a form that only its author
/// can test. A later generation of its gates must leave them out too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct LeftOut {
    salt: [u8; 16],
    marks: Vec<[u8; 8]>,
}

impl LeftOut {
    /// With decoys, a post that leaves out a few friends looks like any other.
    const PADDED_TO: usize = 4;

    fn new(keys: &PersonaKeys, friends: &[PersonaId], rng: &mut impl CryptoRng) -> Self {
        let salt = random_bytes(rng);
        let mut marks: Vec<_> = friends.iter().map(|&friend| Self::mark(keys, &salt, friend)).collect();
        marks.resize_with(codec::size_class(marks.len(), Self::PADDED_TO), || random_bytes(rng));
        marks.sort_unstable();
        Self { salt, marks }
    }

    fn mark(keys: &PersonaKeys, salt: &[u8; 16], friend: PersonaId) -> [u8; 8] {
        let mark = keys.seed().derive("twohop 1 left out", &[&salt[..], &friend.0].concat());
        std::array::from_fn(|at| mark.expose()[at])
    }
}

/// What a post's readers see.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostBody {
    pub audience: Audience,
    pub comments: CommentPolicy,
    pub text: Text,
    pub attachments: List<Attachment, { limits::ATTACHMENTS }>,
    /// Encoded after the rest.
    #[serde(skip)]
    pub extras: Option<Box<Extras>>,
}

impl PostBody {
    pub fn new(audience: Audience, comments: CommentPolicy, text: Text) -> Self {
        Self { audience, comments, text, attachments: List::default(), extras: None }
    }
}

/// A post about to be sealed.
pub struct NewPost<'a> {
    pub body: PostBody,
    pub public_replies: bool,
    pub left_out: &'a [PersonaId],
    pub circles: &'a Circles<'a>,
}

impl NewPost<'_> {
    pub fn seal(
        &self,
        author: PersonaId,
        keys: &PersonaKeys,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        self.seal_in(Topic::Wall(author), keys, time_ms, rng)
    }

    pub fn seal_in(
        &self,
        topic: Topic,
        keys: &PersonaKeys,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        let author = topic.owner();
        at_most("text", self.body.text.raw().len(), limits::TEXT_BYTES)?;
        let make = |_, keys: &[&SlotKey]| Gate::new(author, keys, rng);
        let (gates, secrets) = Gates::new(&self.body, self.public_replies, self.circles, Secret::clone, make)?;
        let (key, left_out) = (secrets.read.as_ref().map(body_key), LeftOut::new(keys, self.left_out, rng));
        let era = Trailing(Some(self.circles.era).filter(|&era| era > 0));
        let payload = |body: &[u8]| codec::encode(&Payload { gates, left_out, body, era });
        let extras = self.body.extras.as_deref();
        if topic.is_tribe() {
            return Record::sign(Kind::POST, topic, keys.signer(), time_ms, |header| {
                payload(&cipher::seal_or_encode(key.as_ref(), header, &Extended(&self.body, extras), rng))
            });
        }
        let rest = PostBody { text: Text::default(), extras: None, ..self.body.clone() };
        // Without the salt, their hash would give away public words that were replaced, such as a door code.
        let (rest, words) = (Extended(&rest, extras), (random_bytes::<16>(rng), &self.body.text));
        Record::sign_with_words(author, keys.signer(), time_ms, |header| match &key {
            None => [payload(&codec::encode(&rest)), codec::encode(&words)],
            Some(key) => [
                payload(&cipher::seal_padded(key, header, &rest, SMALLEST_REST, rng)),
                cipher::seal_padded(key, header, &words.1, SMALLEST_WORDS, rng),
            ],
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Payload<'a> {
    gates: Gates,
    left_out: LeftOut,
    #[serde(with = "serde_bytes")]
    body: &'a [u8],
    era: Trailing<u32>,
}

/// A post record, parsed.
pub struct Post<'a> {
    record: &'a Record,
    payload: Payload<'a>,
}

/// What a keyring made of a post.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// With the key that opened it, unless it is public.
    Readable(PostBody, Option<KeyId>),
    Locked,
    /// The gate opened, but the body is no post.
    Broken,
}

impl<'a> Post<'a> {
    pub fn parse(record: &'a Record) -> Result<Self, Error> {
        let payload: Payload<'a> = codec::decode("post", record.payload())?;
        let sound = match (&payload.gates.read, &payload.gates.replies) {
            (Some(_), Replies::Anyone | Replies::Gated { public: true, .. }) => false,
            (None, Replies::Gated { gate: None, .. }) => false,
            (read, replies) if record.header().topic.is_tribe() => {
                read.is_some() && matches!(replies, Replies::Gated { gate: None, .. })
            }
            _ => true,
        };
        if sound && record.header().kind == Kind::POST {
            Ok(Self { record, payload })
        } else {
            Err(Error::Malformed("post"))
        }
    }

    pub fn record(&self) -> &'a Record {
        self.record
    }

    pub fn gates(&self) -> &Gates {
        &self.payload.gates
    }

    pub fn era(&self) -> u32 {
        self.payload.era.0.unwrap_or(0)
    }

    /// Whether the author, who signed with `keys`, left `friend`'s key out.
    pub fn leaves_out(&self, keys: &PersonaKeys, friend: PersonaId) -> bool {
        let LeftOut { salt, marks } = &self.payload.left_out;
        marks.contains(&LeftOut::mark(keys, salt, friend))
    }

    /// The body, given the read gate's secret if there is such a gate.
    pub(crate) fn body(&self, secret: Option<&Secret>) -> Result<PostBody, Error> {
        let closed = self.gates().read.is_some();
        if closed != secret.is_some() {
            return Err(Error::Undecryptable("post"));
        }
        let key = secret.map(body_key);
        let (body, extras): (PostBody, _) =
            crate::extras::open_extended("post", key.as_ref(), self.record.header_bytes(), self.payload.body)?;
        let text = match (self.record.slot(), &key) {
            (Slot::None, _) => body.text,
            (Slot::Words(words), None) => codec::decode::<([u8; 16], Text)>("post", words)?.1,
            (Slot::Words(words), Some(key)) => cipher::open("post", key, self.record.header_bytes(), words)?,
            (Slot::Edit(_), _) => Text::new(REPLACED),
        };
        let body = PostBody { text, extras, ..body };
        at_most("text", body.text.raw().len(), limits::TEXT_BYTES)?;
        // A post that anyone can read must not be shown as a closed one.
        if self.record.header().topic.is_tribe() != (body.audience == Audience::Tribe)
            || closed == (body.audience == Audience::Public)
            || body.attachments.0.iter().any(|it| it.size > limits::FILE_BYTES)
        {
            return Err(Error::Malformed("post"));
        }
        Ok(body)
    }

    pub fn unlock(&self, keyring: &Keyring, cache: &UnlockCache) -> Outcome {
        let author = self.record.owner();
        let unlocked = match &self.gates().read {
            None => None,
            Some(gate) => match cache.unlock(keyring, author, gate, &gate.context(author)) {
                None => return Outcome::Locked,
                unlocked => unlocked,
            },
        };
        match self.body(unlocked.as_ref().map(|unlocked| &unlocked.secret)) {
            Ok(body) => Outcome::Readable(body, unlocked.map(|unlocked| unlocked.key)),
            Err(_) => Outcome::Broken,
        }
    }
}

/// Unlocks `posts` on every core.
pub fn unlock_batch(posts: &[Post<'_>], keyring: &Keyring, cache: &UnlockCache) -> Vec<Outcome> {
    posts.par_iter().with_min_len(32).map(|post| post.unlock(keyring, cache)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        testkit::{Person, rng},
        vouch::VouchKey,
    };

    fn seal(author: &Person, key: &VouchKey, audience: Audience, text: &str, left_out: &[PersonaId]) -> Record {
        let slot_key = key.slot_key();
        let circles = Circles { friends: vec![&slot_key], fof: vec![&slot_key], era: 0 };
        let body = PostBody::new(audience, audience.default_comments(), Text::new(text));
        let post = NewPost { body, public_replies: false, left_out, circles: &circles };
        post.seal(author.id, &author.keys, 1, &mut rng()).unwrap()
    }

    #[test]
    fn a_closed_post_needs_a_key_and_a_public_one_does_not() {
        let author = Person::new(&mut rng());
        let key = VouchKey::random(author.id, 1, &mut rng());
        for audience in Audience::ALL {
            let record = seal(&author, &key, audience, "the words", &[]);
            let post = Post::parse(&record).unwrap();
            let reads = |keyring| matches!(post.unlock(&keyring, &UnlockCache::default()), Outcome::Readable(body, _) if body.text.raw() == "the words");
            assert!(reads(Keyring::new([&key])));
            assert_eq!(reads(Keyring::new([])), audience == Audience::Public);
            assert_eq!(record.bytes().windows(9).any(|window| window == b"the words"), audience == Audience::Public);
        }
    }

    #[test]
    fn size_tells_neither_audience_nor_length_nor_who_was_left_out() {
        let (author, friend) = (Person::new(&mut rng()), PersonaId([7; 32]));
        let key = VouchKey::random(author.id, 1, &mut rng());
        let plain = seal(&author, &key, Audience::Friends, "a", &[]);
        let picky = seal(&author, &key, Audience::Fof, &"a".repeat(300), &[friend]);
        assert_eq!(plain.bytes().len(), picky.bytes().len());
        assert!(Post::parse(&picky).unwrap().leaves_out(&author.keys, friend));
        assert!(!Post::parse(&plain).unwrap().leaves_out(&author.keys, friend));
    }
}
