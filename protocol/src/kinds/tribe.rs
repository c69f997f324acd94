//! Tribes: a thread whose gate is over the founder's pairwise keys, and whose comments are its posts.

use std::collections::HashMap;

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, RecordId, SignerKey, TribeId,
    card::{Address, Keeper},
    cipher, codec,
    key_log::UncheckedLog,
    keys::{PersonaKeys, PublicKeys, Signer},
    limits,
    list::List,
    record::{Kind, Record},
    text::Name,
    thread::{Thread, ThreadKeys},
    vouch::VouchKey,
};

/// What opens one member's slot. The founder and that member each work it out, from their own keys and the other's.
pub fn member_key(mine: &PersonaKeys, theirs: &PublicKeys, founder: PersonaId, tribe: TribeId) -> VouchKey {
    VouchKey { owner: founder, epoch: 0, material: mine.agree(theirs).derive("twohop 1 tribe member key", &tribe.0) }
}

/// Whether someone wants to be in a tribe. They tell their own devices and the founder. The highest counter counts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wish {
    pub founder: PersonaId,
    pub tribe: TribeId,
    pub counter: u32,
    pub wants_in: bool,
    /// To the founder, the sender's name. In a note, the tribe's.
    pub name: Name,
}

/// A founder's word that someone is let in as soon as they ask. The highest counter counts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SeatOffer {
    pub tribe: TribeId,
    pub name: Name,
    pub counter: u32,
    pub is_open: bool,
    /// It answers only the wish after this one. So it admits once, even at a device that has not heard of a removal.
    pub after_wish: u32,
}

impl SeatOffer {
    pub fn admits(&self, wish: u32) -> bool {
        self.is_open && self.after_wish.checked_add(1) == Some(wish)
    }
}

/// One person on a roster.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seat {
    pub log: UncheckedLog,
    /// Names the keys that their slot is for.
    pub key: SignerKey,
    pub name: Name,
    pub addresses: List<Address, 4>,
    pub keepers: List<Keeper, { limits::KEEPERS }>,
    pub added_at_ms: u64,
    /// The counter of the wish that admitted them.
    pub wish: u32,
    /// The generation that shut them out.
    pub removed_in: Option<RecordId>,
}

/// The members of one generation. Former ones stay on it, so that two devices' rosters can be merged.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Roster {
    pub name: Name,
    /// Newcomers are handed the earlier generations.
    pub shares_history: bool,
    pub seats: List<Seat, { limits::ROSTER }>,
}

/// The payload of a roster record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SealedRoster {
    pub post: RecordId,
    pub generation: RecordId,
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
}

fn roster_key(keys: &ThreadKeys, generation: RecordId) -> Result<crate::Secret, Error> {
    keys.read_secret(generation)
        .map(|secret| secret.derive("twohop 1 roster key", &[]))
        .ok_or(Error::Undecryptable("roster"))
}

impl Roster {
    pub fn seal(
        &self,
        thread: &Thread,
        keys: &ThreadKeys,
        generation: RecordId,
        signer: &Signer,
        time_ms: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Record, Error> {
        let key = roster_key(keys, generation)?;
        Record::sign(Kind::ROSTER, thread.topic, signer, time_ms, |header| {
            codec::encode(&SealedRoster { post: thread.post, generation, body: cipher::seal(&key, header, self, rng) })
        })
    }

    /// The later admission wins, and then the removal.
    pub fn merge(mut self, other: Self) -> Self {
        let places: HashMap<_, _> = self.seats.0.iter().enumerate().map(|(at, seat)| (seat.log.id(), at)).collect();
        for seat in other.seats.0 {
            match places.get(&seat.log.id()).map(|&at| &mut self.seats.0[at]) {
                Some(own) if (seat.wish, seat.removed_in) > (own.wish, own.removed_in) => *own = seat,
                Some(_) => {}
                None => self.seats.0.push(seat),
            }
        }
        self
    }
}

impl SealedRoster {
    pub fn parse(record: &Record) -> Result<Self, Error> {
        codec::decode("roster", record.payload())
    }

    pub fn open(&self, record: &Record, keys: &ThreadKeys) -> Result<Roster, Error> {
        cipher::open("roster", &roster_key(keys, self.generation)?, record.header_bytes(), &self.body)
    }
}
