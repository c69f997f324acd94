//! Which vouch keys a new gate is wrapped under.

use twohop_protocol::{
    KeyId, PersonaId,
    audience::{Audience, HeldKey, wrapping_keys},
    post::Circles,
    unlock::Keyring,
};
use twohop_storage::Db;

use crate::Result;

/// The keys that today's vouches allow a gate to be wrapped under.
pub(crate) struct WrappingKeys {
    own: KeyId,
    held: Vec<HeldKey>,
}

impl WrappingKeys {
    pub fn load(db: &Db<'_>, own: KeyId) -> Result<Self> {
        Ok(Self { own, held: db.received()?.iter().map(|received| received.key).collect() })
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
