//! The gate that all of an author's threads with the same readers move to.

use rand::{SeedableRng, rngs::StdRng};

use crate::{
    Error, PersonaId, Secret,
    audience::Audience,
    codec,
    gate::{Context, Gate, SlotKey},
    keys::PersonaKeys,
};

/// The one gate of `author` for this audience and these keys. Any other set of keys gets another secret.
pub(super) fn shared_gate(
    author: PersonaId,
    keys: &PersonaKeys,
    audience: Audience,
    slots: &[&SlotKey],
) -> Result<(Gate, Secret), Error> {
    let names: Vec<_> = slots.iter().map(|key| key.name(&Context(author.0))).collect();
    let seed = keys.seed().derive("twohop 1 shared gate", &codec::encode(&(audience, names)));
    Gate::shared(author, slots, &mut StdRng::from_seed(*seed.expose()))
}
