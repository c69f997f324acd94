//! What may follow the text of a post, a comment or a message.

use rand::CryptoRng;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_bytes::ByteBuf;

use crate::{
    Error, PersonaId, RecordId, Secret,
    attachment::{Attachment, Display},
    charter::{Charter, Claim},
    cipher,
    codec::{self, Trailing},
    limits,
    list::List,
    poll::{Poll, Vote},
    secret::random_bytes,
    text::Text,
};

/// Whom `@all` mentions. It means something only in a tribe.
pub const EVERY_MEMBER: PersonaId = PersonaId([0xff; 32]);

/// How one file looks.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Look {
    /// Empty if it has no description.
    pub alt: Text,
    /// Of the whole picture, upright.
    pub width: u32,
    pub height: u32,
    /// A small JPEG, or empty.
    pub preview: ByteBuf,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extras {
    salt: [u8; 16],
    /// Empty for a post, whose files are in its body.
    pub files: List<Attachment, { limits::ATTACHMENTS }>,
    /// In the order of the files.
    pub looks: List<Look, { limits::ATTACHMENTS }>,
    mentions: Marks,
    /// When its readers erase a post.
    pub expires_at_ms: Option<u64>,
    /// [`More`], as it came. A later version adds to it, and a comment commits to all of it.
    more: ByteBuf,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct More {
    /// In the order of the files.
    pub displays: List<Option<Display>, { limits::ATTACHMENTS }>,
    pub role: Role,
}

/// What a post, a comment or a message is for.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    #[default]
    Usual,
    Answer(About),
    /// A post from before, which is news to nobody.
    Imported,
    /// A post whose file is its author's picture.
    Portrait,
    /// From a tribe's founder, and in no feed. Its file is the tribe's picture.
    Charter(Box<Charter>),
    /// A post that asks its readers to choose.
    Poll(Poll),
    /// A remark with no text, on such a post. Of one writer's, the newest counts.
    Vote(Vote),
    /// From an organiser: the tribe's post that it answers is pinned, or no longer.
    Pin(bool),
    Succession(Claim),
}

/// The earlier message that one answers. It is named and not copied, so that no quote outlasts it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct About {
    pub message: RecordId,
    pub is_reaction: bool,
}

/// Hashed, so that a mention hands nobody an id that they did not have.
type Marks = List<[u8; 16], { limits::MENTIONS }>;

fn first_half(hash: [u8; 32]) -> [u8; 16] {
    std::array::from_fn(|at| hash[at])
}

fn mark(salt: &[u8; 16], person: PersonaId) -> [u8; 16] {
    first_half(codec::derive("twohop 2 mention", &[salt, &person.0]))
}

fn marks(salt: &[u8; 16], people: &[PersonaId]) -> Marks {
    List(people.iter().take(limits::MENTIONS).map(|&id| mark(salt, id)).collect())
}

/// Those whom edits have added to a text. It comes last in an edit, and takes no room if there are none.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AddedMentions(Trailing<Box<([u8; 16], Marks)>>);

impl AddedMentions {
    pub fn new(people: &[PersonaId], rng: &mut impl CryptoRng) -> Self {
        let salt = (!people.is_empty()).then(|| random_bytes(rng));
        Self(Trailing(salt.map(|salt| Box::new((salt, marks(&salt, people))))))
    }

    pub fn is_empty(&self) -> bool {
        self.0.0.as_deref().is_none_or(|(_, marks)| marks.0.is_empty())
    }

    pub fn has(&self, person: PersonaId) -> bool {
        self.0.0.as_deref().is_some_and(|(salt, marks)| marks.0.contains(&mark(salt, person)))
    }
}

impl Extras {
    /// None if there is nothing to add.
    pub fn new(
        files: Vec<Attachment>,
        looks: Vec<Look>,
        more: &More,
        mentioned: &[PersonaId],
        rng: &mut impl CryptoRng,
    ) -> Option<Box<Self>> {
        let has_more = more.role != Role::Usual || more.displays.0.iter().any(Option::is_some);
        if files.is_empty() && mentioned.is_empty() && !has_more && looks.iter().all(|look| *look == Look::default()) {
            return None;
        }
        let mut extras = Self { files: List(files), looks: List(looks), ..Self::empty(rng) };
        extras.more.extend(has_more.then(|| codec::encode(more)).into_iter().flatten());
        extras.mentions = marks(&extras.salt, mentioned);
        Some(Box::new(extras))
    }

    fn empty(rng: &mut impl CryptoRng) -> Self {
        let (files, looks, mentions, more) = Default::default();
        Self { salt: random_bytes(rng), files, looks, mentions, expires_at_ms: None, more }
    }

    pub fn expiring(extras: Option<Box<Self>>, expires_at_ms: u64, rng: &mut impl CryptoRng) -> Box<Self> {
        Box::new(Self { expires_at_ms: Some(expires_at_ms), ..extras.map_or_else(|| Self::empty(rng), |it| *it) })
    }

    /// The same, but mentioning just `people`. For a post that is yet to be sealed.
    pub fn mentioning(extras: Option<Box<Self>>, people: &[PersonaId], rng: &mut impl CryptoRng) -> Option<Box<Self>> {
        let extras = extras.or_else(|| (!people.is_empty()).then(|| Box::new(Self::empty(rng))))?;
        Some(Box::new(Self { mentions: marks(&extras.salt, people), ..*extras }))
    }

    /// The same files in another role, for a new comment.
    pub fn in_role(extras: Option<Box<Self>>, role: Role, rng: &mut impl CryptoRng) -> Box<Self> {
        let more = ByteBuf::from(codec::encode(&More { role, ..Self::more(extras.as_deref()) }));
        let extras = extras.map_or_else(|| Self::empty(rng), |it| *it);
        Box::new(Self { salt: random_bytes(rng), mentions: List::default(), more, ..extras })
    }

    /// Without any display copy that is over a limit.
    pub fn more(extras: Option<&Self>) -> More {
        let mut more: More = extras.and_then(|it| codec::decode("extras", &it.more).ok()).unwrap_or_default();
        more.displays.0.iter_mut().for_each(|display| _ = display.take_if(|it| !it.is_sound()));
        more
    }

    pub fn mentions(&self, person: PersonaId) -> bool {
        self.mentions.0.contains(&mark(&self.salt, person))
    }

    /// A comment takes this as its nonce. Its writer's signature then covers the extras, in every revision.
    pub(crate) fn commitment(&self) -> [u8; 16] {
        first_half(codec::derive("twohop 2 extras", &[&zeroize::Zeroizing::new(codec::encode(self))]))
    }

    /// Extras over a limit are left out, and the text is shown alone.
    pub(crate) fn is_sound(&self) -> bool {
        self.files.0.iter().all(|file| file.size <= limits::FILE_BYTES)
            && self.looks.0.iter().map(|look| look.alt.raw().len()).sum::<usize>() <= limits::ALTS_BYTES
            && self.looks.0.iter().map(|look| look.preview.len()).sum::<usize>() <= limits::PREVIEWS_BYTES
    }
}

/// Comments and messages with files that 0.2.0 wrote end in this line.
fn note(extras: Option<&Extras>) -> &'static str {
    match extras.map_or(0, |it| it.files.0.len()) {
        0 => "",
        1 => "\n[This has a file, which needs a newer twohop.]",
        _ => "\n[This has files, which need a newer twohop.]",
    }
}

pub fn without_note(text: &Text, extras: Option<&Extras>) -> Text {
    Text::new(text.raw().strip_suffix(note(extras)).unwrap_or(text.raw()))
}

/// [`cipher::open_or_decode`], with the extras that follow the value if they are within their limits.
pub(crate) fn open_extended<T: DeserializeOwned>(
    what: &'static str,
    key: Option<&Secret>,
    bound_to: &[u8],
    bytes: &[u8],
) -> Result<(T, Option<Box<Extras>>), Error> {
    open_edited(what, key, bound_to, bytes).map(|(value, extras, _)| (value, extras))
}

/// [`open_extended`], with the mentions that may follow the extras of a comment.
pub(crate) fn open_edited<T: DeserializeOwned>(
    what: &'static str,
    key: Option<&Secret>,
    bound_to: &[u8],
    bytes: &[u8],
) -> Result<(T, Option<Box<Extras>>, AddedMentions), Error> {
    let plain = key.map(|key| cipher::decrypt(what, key, bound_to, bytes)).transpose()?;
    let (value, (extras, added)): (T, (Option<Box<Extras>>, _)) =
        codec::decode_extended(what, plain.as_ref().map_or(bytes, |it| it))?;
    Ok((value, extras.filter(|extras| extras.is_sound()), added))
}

/// Encodes as the value alone where there are no extras.
pub(crate) struct Extended<'a, T>(pub &'a T, pub Option<&'a Extras>);

impl<T: Serialize> Serialize for Extended<'_, T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.1 {
            Some(_) => (self.0, self.1).serialize(serializer),
            None => self.0.serialize(serializer),
        }
    }
}
