//! Records: a header, a payload and a signature, kept as the bytes that travel.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, RecordId, SignerKey, TribeId, codec,
    error::at_most,
    keys::{Purpose, Signature, Signer},
    limits,
    verify::{Claim, keep_sound},
};

/// The version of the record format.
const FORMAT_VERSION: u8 = 1;

const SIGNATURE_BYTES: usize = 64;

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

    pub fn is_known(self) -> bool {
        self.0 <= Self::SEAT_KEY.0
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
    header_len: usize,
    bytes: Vec<u8>,
}

impl Record {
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
        bytes.extend(signer.sign(Purpose::Record, &id.0).0);
        Ok(Self { id, header, header_len, bytes })
    }

    /// Checks bytes from a peer or a file.
    pub fn verify(bytes: Vec<u8>) -> Result<Self, Error> {
        let (record, claim) = Self::with_claim(bytes)?;
        claim.holds().then_some(record).ok_or(Error::BadSignature("record"))
    }

    /// Checks on every core, and leaves out what [`Self::verify`] refuses.
    pub fn verify_all(records: Vec<Vec<u8>>) -> Vec<Self> {
        const AT_ONCE: usize = 16;
        let sound = |some: Vec<Vec<u8>>| keep_sound(some.into_iter().filter_map(|bytes| Self::with_claim(bytes).ok()));
        records.into_par_iter().chunks(AT_ONCE).flat_map_iter(sound).collect()
    }

    fn with_claim(bytes: Vec<u8>) -> Result<(Self, Claim), Error> {
        at_most("record", bytes.len(), limits::RECORD_BYTES)?;
        let (signed, &signature) = bytes.split_last_chunk().ok_or(Error::Malformed("record"))?;
        let record = Self::from_store(RecordId(blake3::hash(signed).into()), bytes)?;
        let claim = record.header.signer.claim(Purpose::Record, &record.id.0, &Signature(signature));
        Ok((record, claim))
    }

    /// What unchecked bytes say that they are: good only for putting them in order.
    pub fn claimed_kind(bytes: &[u8]) -> Option<Kind> {
        codec::decode::<Header>("record", bytes).ok().map(|header| header.kind)
    }

    /// The id and topic that unchecked bytes would have: good only for seeing that they are not needed.
    pub fn claimed_place(bytes: &[u8]) -> Option<(RecordId, Topic)> {
        let (signed, _) = bytes.split_last_chunk::<SIGNATURE_BYTES>()?;
        Some((RecordId(blake3::hash(signed).into()), codec::decode::<Header>("record", signed).ok()?.topic))
    }

    /// Reads a record that was verified before it was stored.
    pub fn from_store(id: RecordId, bytes: Vec<u8>) -> Result<Self, Error> {
        let malformed = Error::Malformed("record");
        let (signed, _) = bytes.split_last_chunk::<SIGNATURE_BYTES>().ok_or(malformed.clone())?;
        if let Some(&version) = signed.first().filter(|&&version| version != FORMAT_VERSION) {
            return Err(Error::UnknownVersion(version));
        }
        match postcard::take_from_bytes::<Header>(signed) {
            Ok((header, payload)) if header.time_ms <= limits::LATEST_TIME_MS => {
                Ok(Self { id, header, header_len: signed.len() - payload.len(), bytes })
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
        &self.bytes[self.header_len..self.bytes.len() - SIGNATURE_BYTES]
    }

    pub(crate) fn header_bytes(&self) -> &[u8] {
        &self.bytes[..self.header_len]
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
