//! The public records of a wall that describe its owner.

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, Error, KeyId, PersonaId, RecordId,
    audience::Audience,
    card::Keeper,
    choice::{Choice, Write},
    codec,
    error::at_most,
    key_log::UncheckedLog,
    keys::Signer,
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    prekey::Prekey,
    record::{Kind, Record, Topic},
    text::{Name, Text},
};

/// What a persona says about itself. In a record that has writes after it, only the version is set.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Profile {
    pub version: u32,
    pub name: Name,
    pub bio: Text,
}

impl Profile {
    /// Its two writes, if `record` holds it with none after it.
    pub fn by_counter(self, record: RecordId) -> [Write; 2] {
        // The record's id broke a tie between two versions.
        let id = std::array::from_fn(|at| record.0[at]);
        [Choice::Name(self.name), Choice::Bio(self.bio)].map(|it| Write { id, ..Write::by_counter(self.version, it) })
    }
}

/// Announces a new vouch key, so that holders of older ones stop writing to them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct EpochNotice {
    pub epoch: u32,
    pub key: KeyId,
}

/// What may open for someone whom a wall's owner, or a friend of theirs, has shut out. Each number only rises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stale {
    /// The owner's vouch keys of lower epochs.
    pub keys_below: u32,
    /// Their gates for friends of lower eras.
    pub friends_gates_below: u32,
    pub fof_gates_below: u32,
}

impl Stale {
    /// The era of a gate that is made now.
    pub fn era(self) -> u32 {
        self.friends_gates_below.max(self.fof_gates_below)
    }

    pub fn covers(self, audience: Audience, era: u32) -> bool {
        match audience {
            Audience::Friends => era < self.friends_gates_below,
            Audience::Fof => era < self.fof_gates_below,
            Audience::Public | Audience::Tribe => false,
        }
    }
}

/// Names a keeper, or takes that back.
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

    /// A device notice with a flag after it.
    pub fn retire(device: DeviceId, owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        Record::sign(Kind::DEVICE, Topic::Wall(owner), signer, time_ms, |_| codec::encode(&(device, true)))
    }

    /// An epoch notice that also says what is stale.
    pub fn sign_epoch(
        epoch: EpochNotice,
        stale: Stale,
        owner: PersonaId,
        signer: &Signer,
        time_ms: u64,
    ) -> Result<Record, Error> {
        Record::sign(Kind::EPOCH, Topic::Wall(owner), signer, time_ms, |_| codec::encode(&(epoch, false, stale)))
    }

    /// The writes of the name and the bio, or that of one keeper.
    pub fn sign_choices(writes: &[Write], owner: PersonaId, signer: &Signer, time_ms: u64) -> Result<Record, Error> {
        let version = writes.iter().map(|write| write.depth).max().unwrap_or(0);
        let (kind, payload) = match writes.first().map(|write| &write.choice) {
            Some(Choice::Keeper(keeper, in_use)) => {
                let notice = KeeperNotice { keeper: keeper.clone(), counter: version, in_use: *in_use };
                (Kind::KEEPER, codec::encode(&(notice, writes)))
            }
            _ => (Kind::PROFILE, codec::encode(&(Profile { version, ..Profile::default() }, writes))),
        };
        Record::sign(kind, Topic::Wall(owner), signer, time_ms, |_| payload)
    }

    /// What a profile or a keeper notice writes. One with no writes after it counts by its counter.
    pub fn choices(record: &Record) -> Vec<Write> {
        let (kind, payload) = (record.header().kind, record.payload());
        let writes = match kind {
            Kind::PROFILE => codec::decode_extended::<Profile, List<Write, 2>>("profile", payload)
                .map(|(profile, writes)| (profile.by_counter(record.id()).into(), writes)),
            Kind::KEEPER => codec::decode_extended::<KeeperNotice, _>("keeper notice", payload).map(|(it, writes)| {
                (vec![Write::by_counter(it.counter, Choice::Keeper(it.keeper, it.in_use))], writes)
            }),
            _ => return Vec::new(),
        };
        let Ok((counted, List(writes))) = writes else { return Vec::new() };
        let sound = |mut write: Write| {
            match &mut write.choice {
                Choice::Name(_) if kind == Kind::PROFILE => {}
                Choice::Bio(bio) if kind == Kind::PROFILE && bio.raw().len() <= limits::BIO_BYTES => {}
                Choice::Keeper(keeper, _) if kind == Kind::KEEPER => keeper.address = keeper.address.clone().bounded(),
                _ => return None,
            }
            Some(write)
        };
        let writes: Vec<Write> = if writes.is_empty() { counted } else { writes };
        writes.into_iter().filter_map(sound).collect()
    }

    /// For a device notice.
    pub fn retires(record: &Record) -> bool {
        codec::decode_extended::<DeviceId, bool>("device notice", record.payload()).is_ok_and(|(_, retires)| retires)
    }

    /// For an epoch notice: whether its key has travelled under X25519 alone, and what is stale.
    pub fn after_epoch(record: &Record) -> (bool, Stale) {
        let flags = codec::decode_extended::<(EpochNotice, bool), Stale>("epoch notice", record.payload());
        flags.map(|((_, is_classical), stale)| (is_classical, stale)).unwrap_or_default()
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
