//! Gates: one secret, wrapped under a set of keys that the gate does not name.

use std::sync::LazyLock;

use blake3::{
    Hasher,
    hazmat::{ContextKey, HasherExt, hash_derive_key_context},
};
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::{Error, PersonaId, Secret, codec, error::at_most, kem::Shared, limits, secret::random_bytes};

pub(crate) type Tag = [u8; 4];

pub const FEWEST_PADDED_SLOTS: usize = 8;
/// The end of the salt of a gate that many posts carry.
const SHARED_MARK: [u8; 8] = *b"shared\0\0";

/// How many slots or letters stand in for `count`.
pub fn padded_count(count: usize) -> usize {
    codec::size_class(count, FEWEST_PADDED_SLOTS)
}

/// A vouch key or a pairwise key, expanded for use in slots.
#[derive(Clone, Zeroize, ZeroizeOnDrop)]
pub struct SlotKey {
    pub(crate) tag_block: [u8; 64],
    wrap_key: [u8; 32],
}

impl SlotKey {
    pub(crate) fn derive(secret: &Secret, role: &[u8]) -> Self {
        let mut key = Self { tag_block: [0; 64], wrap_key: [0; 32] };
        secret.expand(&[b"twohop 1 tag block\0", role], &mut key.tag_block);
        secret.expand(&[b"twohop 1 wrap key\0", role], &mut key.wrap_key);
        key
    }

    /// The hybrid form of a pairwise key. Its tag needs no capsule, so that a carrier opens none for others' letters.
    pub(crate) fn hybrid(&self, shared: Option<&Shared>) -> Self {
        let mut key = Self { tag_block: [0; 64], wrap_key: [0; 32] };
        Hasher::new_derive_key("twohop 2 hybrid tag block")
            .update(&self.tag_block)
            .finalize_xof()
            .fill(&mut key.tag_block);
        if let Some(shared) = shared {
            key.wrap_key = codec::derive("twohop 2 hybrid wrap key", &[&self.wrap_key, shared.0.expose()]);
        }
        key
    }

    /// This key's tag in a gate with the given context: one scalar hash.
    pub fn tag(&self, context: &Context) -> Tag {
        let hash = blake3::keyed_hash(&context.0, &self.tag_block);
        std::array::from_fn(|at| hash.as_bytes()[at])
    }

    /// Tells this key from any other, as a tag is too short to.
    pub(crate) fn name(&self, context: &Context) -> [u8; 32] {
        blake3::keyed_hash(&context.0, &self.tag_block).into()
    }

    /// Wraps and unwraps alike.
    fn mask(&self, context: &Context, value: &[u8; 32]) -> [u8; 32] {
        let pad = blake3::keyed_hash(&self.wrap_key, &context.0);
        std::array::from_fn(|at| value[at] ^ pad.as_bytes()[at])
    }
}

/// Makes a gate's slots unlike any other gate's, and binds them to the author.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Context(pub [u8; 32]);

impl Context {
    fn new(salt: &[u8; 32], author: PersonaId) -> Self {
        // Every post needs this, so the domain is hashed once.
        static DOMAIN: LazyLock<ContextKey> = LazyLock::new(|| hash_derive_key_context("twohop 1 gate context"));
        Self(Hasher::new_from_context_key(&DOMAIN).update([*salt, author.0].as_flattened()).finalize().into())
    }

    fn commitment(&self, secret: &Secret) -> [u8; 32] {
        *secret.derive("twohop 1 gate commitment", &self.0).expose()
    }
}

/// A gate's tags in rising order: all that a scan reads.
#[derive(Clone, Copy)]
pub struct Tags<'a>(pub(crate) &'a [Tag]);

impl<'a> Tags<'a> {
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self(bytes.as_chunks().0)
    }

    pub fn as_bytes(&self) -> &'a [u8] {
        self.0.as_flattened()
    }

    /// The slots that carry `tag`.
    pub fn slots_of(&self, tag: Tag) -> std::ops::Range<usize> {
        let wanted = u32::from_be_bytes(tag);
        let first = self.0.partition_point(|&other| u32::from_be_bytes(other) < wanted);
        first..first + self.0[first..].iter().take_while(|&&other| other == tag).count()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Fields {
    salt: [u8; 32],
    commitment: [u8; 32],
    #[serde(with = "serde_bytes")]
    tags: Vec<u8>,
    #[serde(with = "serde_bytes")]
    wraps: Vec<u8>,
}

/// A well-formed gate: as many wraps as tags, sorted, within the slot limit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Gate(Fields);

impl TryFrom<Fields> for Gate {
    type Error = Error;

    fn try_from(fields: Fields) -> Result<Self, Error> {
        let (tags, rest) = fields.tags.as_chunks::<4>();
        at_most("number of slots", tags.len(), limits::SLOTS)?;
        let sorted = tags.is_sorted_by_key(|&tag| u32::from_be_bytes(tag));
        if !rest.is_empty() || fields.wraps.len() != tags.len() * 32 || !sorted {
            return Err(Error::Malformed("gate"));
        }
        Ok(Self(fields))
    }
}

impl Gate {
    /// Wraps a fresh secret under each of `keys`, among decoy slots.
    pub fn new(author: PersonaId, keys: &[&SlotKey], rng: &mut impl CryptoRng) -> Result<(Self, Secret), Error> {
        Self::with_salt(author, keys, |salt| salt, rng)
    }

    /// The same, marked as one that the rotations of many posts carry.
    pub(crate) fn shared(
        author: PersonaId,
        keys: &[&SlotKey],
        rng: &mut impl CryptoRng,
    ) -> Result<(Self, Secret), Error> {
        let mark = |mut salt: [u8; 32]| {
            salt[32 - SHARED_MARK.len()..].copy_from_slice(&SHARED_MARK);
            salt
        };
        Self::with_salt(author, keys, mark, rng)
    }

    fn with_salt(
        author: PersonaId,
        keys: &[&SlotKey],
        salt: impl FnOnce([u8; 32]) -> [u8; 32],
        rng: &mut impl CryptoRng,
    ) -> Result<(Self, Secret), Error> {
        at_most("number of slots", keys.len(), limits::SLOTS)?;
        let secret = Secret::random(rng);
        let slots = padded_count(keys.len());
        Ok((Self::wrap(salt(random_bytes(rng)), author, &secret, keys, slots, rng), secret))
    }

    /// The secret of such a gate is never handed over, since it would open other posts too.
    pub fn is_shared(&self) -> bool {
        self.0.salt.ends_with(&SHARED_MARK)
    }

    /// A gate of one slot, whose secret the caller derives from the context.
    pub(crate) fn single(
        author: PersonaId,
        key: &SlotKey,
        secret_for: impl FnOnce(&Context) -> Secret,
        rng: &mut impl CryptoRng,
    ) -> (Self, Secret) {
        let salt = random_bytes(rng);
        let secret = secret_for(&Context::new(&salt, author));
        (Self::wrap(salt, author, &secret, &[key], 1, rng), secret)
    }

    fn wrap(
        salt: [u8; 32],
        author: PersonaId,
        secret: &Secret,
        keys: &[&SlotKey],
        slot_count: usize,
        rng: &mut impl CryptoRng,
    ) -> Self {
        let context = Context::new(&salt, author);
        let mut slots: Vec<_> =
            keys.iter().map(|key| (key.tag(&context), key.mask(&context, secret.expose()))).collect();
        slots.resize_with(slot_count, || (random_bytes(rng), random_bytes(rng)));
        slots.sort_unstable();
        let (tags, wraps): (Vec<Tag>, Vec<[u8; 32]>) = slots.into_iter().unzip();
        let commitment = context.commitment(secret);
        Self(Fields { salt, commitment, tags: tags.into_flattened(), wraps: wraps.into_flattened() })
    }

    pub fn context(&self, author: PersonaId) -> Context {
        Context::new(&self.0.salt, author)
    }

    pub fn tags(&self) -> Tags<'_> {
        Tags::from_bytes(&self.0.tags)
    }

    pub fn slot_count(&self) -> usize {
        self.tags().0.len()
    }

    /// The gate's secret, if `key` has a slot here.
    pub fn open(&self, context: &Context, key: &SlotKey) -> Option<Secret> {
        let wraps = &self.0.wraps.as_chunks::<32>().0[self.tags().slots_of(key.tag(context))];
        wraps.iter().map(|wrap| Secret::new(key.mask(context, wrap))).find(|secret| self.commits_to(context, secret))
    }

    /// [`Self::open`] as if there were no tags: `key` is tried on every slot.
    pub(crate) fn open_without_tags(&self, context: &Context, key: &SlotKey) -> Option<Secret> {
        let pad = Secret::new(key.mask(context, &[0; 32]));
        let unwrap = |wrap: &[u8; 32]| Secret::new(std::array::from_fn(|at| wrap[at] ^ pad.expose()[at]));
        self.0.wraps.as_chunks().0.iter().map(unwrap).find(|secret| self.commits_to(context, secret))
    }

    /// Only one secret passes, so every reader sees the same plaintext.
    pub(crate) fn commits_to(&self, context: &Context, secret: &Secret) -> bool {
        context.commitment(secret).ct_eq(&self.0.commitment).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        testkit::{rng, slot_keys},
        unlock::Keyring,
        vouch::VouchKey,
    };

    const AUTHOR: PersonaId = PersonaId([1; 32]);

    #[test]
    fn exactly_the_wrapped_keys_open_a_gate() {
        let rng = &mut rng();
        let keys = slot_keys(40, rng);
        let (gate, secret) = Gate::new(AUTHOR, &keys[..20].iter().collect::<Vec<_>>(), rng).unwrap();
        assert_eq!(gate.slot_count(), 32);
        for (at, key) in keys.iter().enumerate() {
            assert_eq!(gate.open(&gate.context(AUTHOR), key), (at < 20).then(|| secret.clone()));
        }
    }

    #[test]
    fn a_gate_copied_to_another_author_stays_shut() {
        let rng = &mut rng();
        let key = &slot_keys(1, rng)[0];
        let (gate, _) = Gate::new(AUTHOR, &[key], rng).unwrap();
        assert_eq!(gate.open(&gate.context(PersonaId([2; 32])), key), None);
    }

    #[test]
    fn two_gates_under_one_key_share_no_tag() {
        let rng = &mut rng();
        let key = &slot_keys(1, rng)[0];
        let [first, second] = [(); 2].map(|()| Gate::new(AUTHOR, &[key], rng).unwrap().0);
        assert!(first.tags().0.iter().all(|&tag| second.tags().slots_of(tag).is_empty()));
    }

    #[test]
    fn a_false_tag_match_does_not_hide_the_true_slot() {
        let rng = &mut rng();
        let key = &slot_keys(1, rng)[0];
        let (Gate(mut fields), secret) = Gate::single(AUTHOR, key, |_| Secret::new([9; 32]), rng);
        fields.tags = fields.tags.repeat(2);
        fields.wraps = [vec![0; 32], fields.wraps].concat();
        let gate = Gate::try_from(fields).unwrap();
        assert_eq!(gate.open(&gate.context(AUTHOR), key), Some(secret));
    }

    #[test]
    fn without_the_prefilter_keys_are_tried_on_the_slots_and_no_tag_is_read() {
        let rng = &mut rng();
        let keys = [1, 2, 3].map(|epoch| VouchKey::random(AUTHOR, epoch, rng));
        let (mut gate, secret) = Gate::new(AUTHOR, &[&keys[2].slot_key()], rng).unwrap();
        gate.0.tags.fill(0);
        let opened = |keyring: Keyring| keyring.scan(&gate, &gate.context(AUTHOR)).map(|it| (it.key, it.secret));
        assert_eq!(opened(Keyring::new(&keys)), None);
        assert_eq!(opened(Keyring::new(&keys).without_prefilter()), Some((keys[2].id(), secret)));
        assert_eq!(opened(Keyring::new(&keys[..2]).without_prefilter()), None);
    }

    #[test]
    fn ragged_unsorted_and_oversized_gates_do_not_decode() {
        let too_many = limits::SLOTS + 1;
        for (tags, wraps) in [
            (vec![0; 5], 32),
            (vec![0; 8], 32),
            ([[9; 4], [1; 4]].concat(), 64),
            (vec![0; too_many * 4], too_many * 32),
        ] {
            let fields = Fields { salt: [0; 32], commitment: [0; 32], tags, wraps: vec![0; wraps] };
            assert!(codec::decode::<Gate>("gate", &codec::encode(&fields)).is_err());
        }
    }
}
