//! Someone who has keys and writes real records, but runs no node.

use twohop_protocol::{
    PersonaId, Secret,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    vouch::{FIRST_EPOCH, VouchKey},
};

pub(super) struct Persona {
    pub id: PersonaId,
    pub log: KeyLog,
    pub keys: PersonaKeys,
    /// Their second, so that an earlier one can turn up later.
    pub vouch_key: VouchKey,
}

impl Persona {
    pub fn new() -> Self {
        let rng = &mut rand::rng();
        let keys = PersonaKeys::from_seed(Secret::random(rng));
        let log = KeyLog::genesis(&keys, RecoveryPhrase::random(rng).signer().public());
        Self { id: log.id(), vouch_key: VouchKey::random(log.id(), FIRST_EPOCH + 1, rng), log, keys }
    }
}
