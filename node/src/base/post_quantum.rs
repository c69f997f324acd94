//! Whether letters to someone are hybrid, and which key they need.

use twohop_protocol::{PersonaId, keys::PublicKeys, post_quantum::PostQuantumKeys};
use twohop_storage::Db;

use crate::Result;

/// Once this holds for a set of keys, it holds for good.
pub(crate) fn is_hybrid(db: &Db<'_>, person: PersonaId, keys: PublicKeys) -> Result<bool> {
    Ok(keys.promises_kem() || db.is_pinned(person, keys.signer())?)
}

/// [`is_hybrid`], for their newest keys.
pub(crate) fn is_post_quantum(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    db.key_log(person)?.map_or(Ok(false), |log| is_hybrid(db, person, log.current()))
}

pub(crate) fn current_keys(db: &Db<'_>, person: PersonaId) -> Result<Option<PostQuantumKeys>> {
    db.key_log(person)?.map_or(Ok(None), |log| Ok(db.post_quantum_keys(person, log.current().signer())?))
}

/// No letter can be written to them until their wall brings the key.
pub(crate) fn is_kem_key_awaited(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(is_post_quantum(db, person)? && current_keys(db, person)?.is_none())
}
