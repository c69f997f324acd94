//! Seeded people and keys for this crate's tests.

use rand::{SeedableRng, rngs::StdRng};

use crate::{
    PersonaId, Secret,
    gate::SlotKey,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
};

pub fn rng() -> StdRng {
    StdRng::seed_from_u64(2)
}

pub fn slot_keys(count: usize, rng: &mut StdRng) -> Vec<SlotKey> {
    (0..count).map(|_| SlotKey::derive(&Secret::random(rng), b"test")).collect()
}

pub struct Person {
    pub id: PersonaId,
    pub keys: PersonaKeys,
    pub log: KeyLog,
}

impl Person {
    pub fn new(rng: &mut StdRng) -> Self {
        let keys = PersonaKeys::from_seed(Secret::random(rng));
        let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
        Self { id: log.id(), keys, log }
    }
}
