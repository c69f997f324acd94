//! Which vouch keys a new gate is wrapped under.

use twohop_protocol::{
    KeyId, PersonaId,
    audience::{Audience, HeldKey, wrapping_keys},
    gate::FEWEST_PADDED_SLOTS,
    post::Circles,
    unlock::Keyring,
};
use twohop_storage::Db;

use super::backoff::held_keys;
use crate::Result;

/// The keys that today's vouches allow a gate to be wrapped under.
pub(crate) struct WrappingKeys {
    own: KeyId,
    held: Vec<HeldKey>,
}

impl WrappingKeys {
    pub fn load(db: &Db<'_>, own: KeyId, now_ms: u64) -> Result<Self> {
        Ok(Self { own, held: held_keys(db, now_ms)? })
    }

    /// Whether a gate for friends of friends is larger than one for friends.
    pub fn fill_a_large_gate(&self) -> bool {
        self.held.iter().filter(|key| key.is_mutual()).count() >= FEWEST_PADDED_SLOTS
    }

    pub fn circles<'a>(&self, keyring: &'a Keyring, left_out: impl Fn(PersonaId) -> bool) -> Circles<'a> {
        let keys = |audience| {
            wrapping_keys(audience, self.own, &self.held, &left_out)
                .into_iter()
                .filter_map(|id| keyring.get(id))
                .collect()
        };
        Circles { friends: keys(Audience::Friends), fof: keys(Audience::Fof) }
    }
}
