//! The public records of a wall that describe its owner.

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Error, KeyId, PersonaId,
    card::Keeper,
    codec,
    error::at_most,
    key_log::UncheckedLog,
    keys::Signer,
    limits,
    post_quantum::PostQuantumKeys,
    prekey::Prekey,
    record::{Kind, Record, Topic},
    text::{Name, Text},
};

/// What a persona says about itself. The highest version counts.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Profile {
    pub version: u32,
    pub name: Name,
    pub bio: Text,
}

/// Announces a new vouch key, so that holders of older ones stop writing to them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct EpochNotice {
    pub epoch: u32,
    pub key: KeyId,
}

/// Names a keeper, or takes that back. For each keeper, the highest counter counts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeeperNotice {
    pub keeper: Keeper,
    pub counter: u32,
    pub in_use: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    KeyLog(UncheckedLog),
    Profile(Profile),
    Device(DeviceId),
    Epoch(EpochNotice),
    Keeper(KeeperNotice),
    /// Of the keys that sign the record.
    PostQuantum(PostQuantumKeys),
    Prekey(Prekey),
}

impl Notice {
    pub const KINDS: [Kind; 7] =
        [Kind::KEY_LOG, Kind::PROFILE, Kind::DEVICE, Kind::EPOCH, Kind::KEEPER, Kind::POST_QUANTUM, Kind::PREKEY];

    pub fn sign(&self, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        let (kind, payload) = match self {
            Self::KeyLog(log) => (Kind::KEY_LOG, codec::encode(log)),
            Self::Profile(profile) => (Kind::PROFILE, codec::encode(profile)),
            Self::Device(device) => (Kind::DEVICE, codec::encode(device)),
            Self::Epoch(notice) => (Kind::EPOCH, codec::encode(notice)),
            Self::Keeper(notice) => (Kind::KEEPER, codec::encode(notice)),
            Self::PostQuantum(keys) => (Kind::POST_QUANTUM, codec::encode(keys)),
            Self::Prekey(prekey) => (Kind::PREKEY, codec::encode(prekey)),
        };
        // With no time in it, a key log makes the same record whenever it is signed.
        let time_ms = if kind == Kind::KEY_LOG { 0 } else { time_ms };
        Record::sign(kind, Topic::Wall(owner), signer, time_ms, |_| payload)
    }

    /// A device notice with a flag after it, which the first release does not read.
    pub fn retire(device: DeviceId, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::DEVICE, Topic::Wall(owner), signer, time_ms, |_| codec::encode(&(device, true)))
    }

    /// An epoch notice with such a flag. It says that the key has travelled under X25519 alone.
    pub fn expose(epoch: EpochNotice, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::EPOCH, Topic::Wall(owner), signer, time_ms, |_| codec::encode(&(epoch, true)))
    }

    /// For a device notice.
    pub fn retires(record: &Record) -> bool {
        codec::decode_extended::<DeviceId, bool>("device notice", record.payload()).is_ok_and(|(_, retires)| retires)
    }

    /// For an epoch notice.
    pub fn exposes(record: &Record) -> bool {
        codec::decode_extended::<EpochNotice, bool>("epoch notice", record.payload()).is_ok_and(|(_, exposes)| exposes)
    }

    pub fn parse(record: &Record) -> Result<Self, Error> {
        let payload = record.payload();
        match record.header().kind {
            Kind::KEY_LOG => codec::decode("key log", payload).map(Self::KeyLog),
            Kind::PROFILE => {
                let profile: Profile = codec::decode("profile", payload)?;
                at_most("profile", profile.bio.raw().len(), limits::BIO_BYTES)?;
                Ok(Self::Profile(profile))
            }
            Kind::DEVICE => codec::decode("device notice", payload).map(Self::Device),
            Kind::EPOCH => codec::decode("epoch notice", payload).map(Self::Epoch),
            Kind::KEEPER => codec::decode("keeper notice", payload).map(Self::Keeper),
            Kind::POST_QUANTUM => {
                let keys: PostQuantumKeys = codec::decode("post-quantum keys", payload)?;
                keys.verify(record.header().signer).map(|()| Self::PostQuantum(keys))
            }
            Kind::PREKEY => codec::decode::<Prekey>("prekey", payload)?.verify(record.owner()).map(Self::Prekey),
            _ => Err(Error::Malformed("notice")),
        }
    }
}
