//! What may follow the text of a post, a comment or a message.

use crate::RecordId;
use rand::CryptoRng;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_bytes::ByteBuf;

use crate::{
    Error, PersonaId, Secret, attachment::Attachment, cipher, codec, limits, list::List, secret::random_bytes,
    text::Text,
};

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
    /// Hashed, so that a mention hands nobody an id that they did not have.
    mentions: List<[u8; 16], { limits::MENTIONS }>,
    /// When its readers erase a post.
    pub expires_at_ms: Option<u64>,
    /// A message's [`About`], and room for a later version, whose comments commit to this too.
    later: ByteBuf,
}

/// The earlier message that one answers. It is named and not copied, so that no quote outlasts it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct About {
    pub message: RecordId,
    pub is_reaction: bool,
}

fn first_half(hash: [u8; 32]) -> [u8; 16] {
    std::array::from_fn(|at| hash[at])
}

impl Extras {
    /// None if there is nothing to add.
    pub fn new(
        files: Vec<Attachment>,
        looks: Vec<Look>,
        mentioned: &[PersonaId],
        rng: &mut impl CryptoRng,
    ) -> Option<Box<Self>> {
        if files.is_empty() && mentioned.is_empty() && looks.iter().all(|look| *look == Look::default()) {
            return None;
        }
        let (salt, files, looks) = (random_bytes(rng), List(files), List(looks));
        let mut extras =
            Self { salt, files, looks, mentions: List::default(), expires_at_ms: None, later: ByteBuf::new() };
        extras.mentions = List(mentioned.iter().take(limits::MENTIONS).map(|&id| extras.mark(id)).collect());
        Some(Box::new(extras))
    }

    fn or_empty(extras: Option<Box<Self>>) -> Self {
        let (salt, files, looks, mentions, later) = Default::default();
        extras.map_or(Self { salt, files, looks, mentions, expires_at_ms: None, later }, |it| *it)
    }

    pub fn expiring(extras: Option<Box<Self>>, expires_at_ms: u64) -> Box<Self> {
        Box::new(Self { expires_at_ms: Some(expires_at_ms), ..Self::or_empty(extras) })
    }

    pub fn answering(extras: Option<Box<Self>>, about: About) -> Box<Self> {
        Box::new(Self { later: ByteBuf::from(codec::encode(&about)), ..Self::or_empty(extras) })
    }

    pub fn about(&self) -> Option<About> {
        codec::decode("extras", &self.later).ok()
    }

    fn mark(&self, person: PersonaId) -> [u8; 16] {
        first_half(codec::derive("twohop 2 mention", &[&self.salt, &person.0]))
    }

    pub fn mentions(&self, person: PersonaId) -> bool {
        self.mentions.0.contains(&self.mark(person))
    }

    /// A comment takes this as its nonce. Its writer's signature then covers the extras, in every revision.
    pub(crate) fn commitment(&self) -> [u8; 16] {
        first_half(codec::derive("twohop 2 extras", &[&zeroize::Zeroizing::new(codec::encode(self))]))
    }

    /// Extras over a limit are left out, and the text is shown alone.
    pub(crate) fn is_sound(&self) -> bool {
        self.files.0.iter().all(|file| file.size <= limits::FILE_BYTES)
            && self.looks.0.iter().all(|look| look.alt.raw().len() <= limits::ALT_BYTES)
            && self.looks.0.iter().map(|look| look.preview.len()).sum::<usize>() <= limits::PREVIEWS_BYTES
    }
}

/// Stored comments and messages with files may end in this line.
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
    let plain = key.map(|key| cipher::decrypt(what, key, bound_to, bytes)).transpose()?;
    let (value, extras): (T, Option<Box<Extras>>) =
        codec::decode_extended(what, plain.as_ref().map_or(bytes, |it| it))?;
    Ok((value, extras.filter(|extras| extras.is_sound())))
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
