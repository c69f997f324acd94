//! Records: a header, a payload and a signature, kept as the bytes that travel.
//!
//! A post on a wall has its words between the payload and the signature: their hash, the words, and their length.
//! Its id covers only the hash, so an edit of the post can take their place.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, RecordId, SignerKey, TribeId, codec,
    crypto::batch::{Wariness, keep_sound},
    error::at_most,
    keys::{Purpose, Signature, Signer},
    limits,
    verify::Claim,
};

/// The version of the record format.
const FORMAT_VERSION: u8 = 1;

/// That of a record with words.
const WITH_WORDS: u8 = 2;
const SIGNATURE_BYTES: usize = 64;
/// Set in the length where an edit stands in place of the words.
const IS_EDIT: u32 = 1 << 31;

/// What a record's payload is. Unknown kinds are carried but not shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Kind(pub u16);

impl Kind {
    pub const KEY_LOG: Self = Self(0);
    pub const PROFILE: Self = Self(1);
    pub const DEVICE: Self = Self(2);
    pub const EPOCH: Self = Self(3);
    pub const DIRECT: Self = Self(4);
    pub const POST: Self = Self(5);
    pub const ROTATION: Self = Self(6);
    pub const EDIT: Self = Self(7);
    pub const TOMBSTONE: Self = Self(8);
    pub const COMMENT: Self = Self(9);
    pub const RETRACTION: Self = Self(10);
    pub const KEEPER: Self = Self(11);
    pub const KEPT: Self = Self(12);
    pub const ROSTER: Self = Self(13);
    pub const DOCUMENT: Self = Self(14);
    /// A Direct record on a wall, for someone who does not yet ask for the mail that it lies in.
    pub const PARCEL: Self = Self(15);
    pub const POST_QUANTUM: Self = Self(16);
    pub const PREKEY: Self = Self(17);
    pub const SEAT_KEY: Self = Self(18);
    pub const SHARE: Self = Self(19);

    pub fn is_known(self) -> bool {
        self.0 <= Self::SHARE.0
    }
}

/// A set of records that syncs as one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Topic {
    /// What a persona publishes, and everyone's comments on it.
    Wall(PersonaId),
    /// The Direct records that a persona sent.
    Mail(PersonaId),
    /// A founder's tribe: its generations, rosters and posts.
    Tribe(PersonaId, TribeId),
}

impl Topic {
    pub fn owner(self) -> PersonaId {
        let (Self::Wall(owner) | Self::Mail(owner) | Self::Tribe(owner, _)) = self;
        owner
    }

    pub fn is_tribe(self) -> bool {
        matches!(self, Self::Tribe(..))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    version: u8,
    pub kind: Kind,
    pub topic: Topic,
    pub signer: SignerKey,
    /// What the signer claims. It decides nothing about authority.
    pub time_ms: u64,
}

/// A record whose signature holds. Whether its signer may write to its topic is a separate check.
#[derive(Clone, PartialEq, Eq)]
pub struct Record {
    id: RecordId,
    header: Header,
    payload: Range<usize>,
    bytes: Vec<u8>,
}

/// What lies between the part that the id covers and the signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slot<'a> {
    None,
    Words(&'a [u8]),
    Edit(&'a [u8]),
}

/// A post's new text. The highest revision that a reader can open is the one shown.
/// It can stand in a post's slot, so its shape is part of the record format.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Edit {
    pub post: RecordId,
    pub generation: RecordId,
    pub revision: u32,
    #[serde(with = "serde_bytes")]
    pub(crate) body: Vec<u8>,
}

impl Edit {
    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("edit", record.payload())
    }
}

/// The part that the id covers, and the slot.
fn split(bytes: &[u8]) -> Option<(&[u8], Slot<'_>)> {
    let (signed, _) = bytes.split_last_chunk::<SIGNATURE_BYTES>()?;
    if signed.first() != Some(&WITH_WORDS) {
        return Some((signed, Slot::None));
    }
    let (rest, &length) = signed.split_last_chunk()?;
    let length = u32::from_le_bytes(length);
    let (signed, slot) = rest.split_at(rest.len().checked_sub((length & !IS_EDIT) as usize)?);
    Some((signed, if length & IS_EDIT == 0 { Slot::Words(slot) } else { Slot::Edit(slot) }))
}

impl Record {
    /// Signs a post on a wall. `parts` gets the encoded header, and returns the payload and the words.
    pub(crate) fn sign_with_words(
        owner: PersonaId,
        signer: &Signer,
        time_ms: u64,
        parts: impl FnOnce(&[u8]) -> [Vec<u8>; 2],
    ) -> Result<Self, Error> {
        let (kind, topic, time_ms) = (Kind::POST, Topic::Wall(owner), time_ms.min(limits::LATEST_TIME_MS));
        let header = codec::encode(&Header { version: WITH_WORDS, kind, topic, signer: signer.public(), time_ms });
        let [payload, words] = parts(&header);
        let signed = [&header, &payload, &blake3::hash(&words).as_bytes()[..]].concat();
        let id = RecordId(blake3::hash(&signed).into());
        let signature = signer.sign(Purpose::Record, &id.0);
        Self::assemble(id, &signed, (&words, 0), &signature.0)
    }

    fn assemble(id: RecordId, signed: &[u8], (slot, flag): (&[u8], u32), signature: &[u8]) -> Result<Self, Error> {
        let bytes = [signed, slot, &(slot.len() as u32 | flag).to_le_bytes(), signature].concat();
        at_most("record", bytes.len(), limits::RECORD_BYTES).and_then(|()| Self::from_store(id, bytes))
    }

    /// This post with `edit` in place of its words, or of an earlier edit. None if its format has no place for that.
    pub fn with_edit(&self, edit: &Self) -> Option<Self> {
        let (signed, _) = split(&self.bytes).filter(|(_, slot)| *slot != Slot::None)?;
        Self::assemble(self.id, signed, (&edit.bytes, IS_EDIT), self.bytes.last_chunk::<SIGNATURE_BYTES>()?).ok()
    }

    /// The edit that stands in place of this post's words. It shows that their author has replaced them.
    pub fn replacing_edit(&self) -> Option<Self> {
        let Slot::Edit(bytes) = self.slot() else { return None };
        let is_of_this = |edit: &Self| {
            (edit.header.kind, edit.header.topic) == (Kind::EDIT, self.header.topic)
                && Edit::parse(edit).is_ok_and(|it| it.post == self.id)
        };
        // An edit has no slot of its own, so the check goes no deeper.
        (bytes.first() == Some(&FORMAT_VERSION)).then(|| Self::verify(bytes.to_vec()).ok())?.filter(is_of_this)
    }

    /// Or an edit in their place.
    pub fn has_words(&self) -> bool {
        self.slot() != Slot::None
    }

    pub(crate) fn slot(&self) -> Slot<'_> {
        split(&self.bytes).map_or(Slot::None, |(_, slot)| slot)
    }

    /// Signs a new record. `payload` gets the encoded header, to bind ciphertext to it.
    pub fn sign(
        kind: Kind,
        topic: Topic,
        signer: &Signer,
        time_ms: u64,
        payload: impl FnOnce(&[u8]) -> Vec<u8>,
    ) -> Result<Self, Error> {
        let time_ms = time_ms.min(limits::LATEST_TIME_MS);
        let header = Header { version: FORMAT_VERSION, kind, topic, signer: signer.public(), time_ms };
        let mut bytes = codec::encode(&header);
        let header_len = bytes.len();
        bytes.extend(payload(&bytes));
        at_most("record", bytes.len() + SIGNATURE_BYTES, limits::RECORD_BYTES)?;
        let id = RecordId(blake3::hash(&bytes).into());
        let payload = header_len..bytes.len();
        bytes.extend(signer.sign(Purpose::Record, &id.0).0);
        Ok(Self { id, header, payload, bytes })
    }

    /// Checks bytes from a peer or a file.
    pub fn verify(bytes: Vec<u8>) -> Result<Self, Error> {
        let (record, claim) = Self::with_claim(bytes)?;
        claim.holds_with_cofactor().then_some(record).ok_or(Error::BadSignature("record"))
    }

    /// Checks on every core, and leaves out what [`Self::verify`] refuses.
    pub fn verify_all(records: Vec<Vec<u8>>) -> Vec<Self> {
        Self::verify_from(records, &Wariness::default())
    }

    /// The same for one of several lots from one source.
    pub fn verify_from(records: Vec<Vec<u8>>, wariness: &Wariness) -> Vec<Self> {
        // A larger batch takes less for each signature, so few records are not worth a second core.
        let at_once = records.len().div_ceil(rayon::current_num_threads()).clamp(256, 1024);
        let sound = |some: Vec<Vec<u8>>| {
            keep_sound(some.into_iter().filter_map(|bytes| Self::with_claim(bytes).ok()).collect(), wariness)
        };
        records.into_par_iter().chunks(at_once).flat_map_iter(sound).collect()
    }

    fn with_claim(bytes: Vec<u8>) -> Result<(Self, Claim), Error> {
        at_most("record", bytes.len(), limits::RECORD_BYTES)?;
        let ((signed, slot), &signature) = split(&bytes).zip(bytes.last_chunk()).ok_or(Error::Malformed("record"))?;
        let has_other_words = matches!(slot, Slot::Words(words) if !signed.ends_with(blake3::hash(words).as_bytes()));
        let record = Self::from_store(RecordId(blake3::hash(signed).into()), bytes)?;
        if has_other_words || (matches!(record.slot(), Slot::Edit(_)) && record.replacing_edit().is_none()) {
            return Err(Error::Malformed("record"));
        }
        let claim = record.header.signer.claim(Purpose::Record, &record.id.0, &Signature(signature));
        Ok((record, claim))
    }

    /// What unchecked bytes say that they are: good only for putting them in order.
    pub fn claimed_kind(bytes: &[u8]) -> Option<Kind> {
        codec::decode::<Header>("record", bytes).ok().map(|header| header.kind)
    }

    /// The id and topic that unchecked bytes would have: good only for seeing that they are not needed.
    pub fn claimed_place(bytes: &[u8]) -> Option<(RecordId, Topic)> {
        let (signed, _) = split(bytes)?;
        Some((RecordId(blake3::hash(signed).into()), codec::decode::<Header>("record", signed).ok()?.topic))
    }

    /// Reads a record that was verified before it was stored.
    pub fn from_store(id: RecordId, bytes: Vec<u8>) -> Result<Self, Error> {
        let malformed = Error::Malformed("record");
        let (signed, slot) = split(&bytes).ok_or(malformed.clone())?;
        if let Some(&version) = signed.first().filter(|version| ![FORMAT_VERSION, WITH_WORDS].contains(version)) {
            return Err(Error::UnknownVersion(version));
        }
        let covered = signed.len().saturating_sub(if slot == Slot::None { 0 } else { blake3::OUT_LEN });
        match postcard::take_from_bytes::<Header>(&signed[..covered]) {
            Ok((header, payload))
                if header.time_ms <= limits::LATEST_TIME_MS
                    && (slot == Slot::None
                        || (header.kind == Kind::POST && matches!(header.topic, Topic::Wall(_)))) =>
            {
                Ok(Self { id, header, payload: covered - payload.len()..covered, bytes })
            }
            _ => Err(malformed),
        }
    }

    pub fn id(&self) -> RecordId {
        self.id
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The persona whose wall or mail holds this record.
    pub fn owner(&self) -> PersonaId {
        self.header.topic.owner()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub fn payload(&self) -> &[u8] {
        &self.bytes[self.payload.clone()]
    }

    pub(crate) fn header_bytes(&self) -> &[u8] {
        &self.bytes[..self.payload.start]
    }
}

impl std::fmt::Debug for Record {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Record({}, {:?})", self.id.short(), self.header.kind)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{Person, rng};

    fn sample() -> Record {
        let author = Person::new(&mut rng());
        Record::sign(Kind(900), Topic::Wall(author.id), author.keys.signer(), 7, |_| vec![3; 40]).unwrap()
    }

    #[test]
    fn a_record_survives_the_wire() {
        let record = sample();
        assert_eq!(Record::verify(record.bytes().to_vec()).as_ref(), Ok(&record));
        assert_eq!(record.payload(), [3; 40]);
    }

    #[test]
    fn any_changed_bit_and_any_cut_is_refused() {
        let bytes = sample().bytes().to_vec();
        for at in 0..bytes.len() {
            for bit in 0..8 {
                let mut changed = bytes.clone();
                changed[at] ^= 1 << bit;
                assert!(Record::verify(changed.clone()).is_err(), "byte {at}, bit {bit}");
                assert_eq!(Record::verify_all(vec![changed, bytes.clone()]), [sample()]);
            }
            assert!(Record::verify(bytes[..at].to_vec()).is_err(), "cut at {at}");
        }
    }
}
