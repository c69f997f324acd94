//! Unlocking: a persona's keyring, and the cache that remembers which key worked.

use std::{collections::HashMap, num::NonZeroUsize, ops::ControlFlow};

use lru::LruCache;
use parking_lot::Mutex;

use crate::{
    KeyId, PersonaId, Secret,
    gate::{Context, Gate, SlotKey, Tags},
    prefilter,
    vouch::VouchKey,
};

/// Authors remembered: well above the largest two-hop circles.
const CACHED_AUTHORS: NonZeroUsize = NonZeroUsize::new(8192).unwrap();

/// A gate's secret, and the key that unwrapped it.
#[derive(Debug, PartialEq, Eq)]
pub struct Unlocked {
    pub key: KeyId,
    pub secret: Secret,
}

/// Every vouch key that one persona holds, its own included.
pub struct Keyring {
    keys: Vec<SlotKey>,
    names: Vec<(KeyId, PersonaId)>,
    positions: HashMap<KeyId, usize>,
    has_prefilter: bool,
}

impl Keyring {
    pub fn new<'a>(held: impl IntoIterator<Item = &'a VouchKey>) -> Self {
        Self::with_earlier(held, None, &[])
    }

    /// `held`, and then the keys `reused` from an earlier keyring, which need not be derived again.
    pub fn with_earlier<'a>(
        held: impl IntoIterator<Item = &'a VouchKey>,
        earlier: Option<&Self>,
        reused: &[KeyId],
    ) -> Self {
        let held: Vec<_> = held.into_iter().collect();
        // Sized once, so that growing leaves no copy of a key in freed memory.
        let mut keys = Vec::with_capacity(held.len() + reused.len());
        keys.extend(held.iter().map(|key| key.slot_key()));
        let mut names: Vec<_> = held.iter().map(|key| (key.id(), key.owner)).collect();
        for (earlier, &at) in reused.iter().filter_map(|id| Some((earlier?, earlier?.positions.get(id)?))) {
            keys.push(earlier.keys[at].clone());
            names.push(earlier.names[at]);
        }
        let positions = names.iter().enumerate().map(|(at, (id, _))| (*id, at)).collect();
        Self { keys, names, positions, has_prefilter: true }
    }

    /// For measuring: [`Self::scan`] then ignores the tags, and tries each key on each slot.
    pub fn without_prefilter(self) -> Self {
        Self { has_prefilter: false, ..self }
    }

    pub fn get(&self, id: KeyId) -> Option<&SlotKey> {
        self.positions.get(&id).map(|&at| &self.keys[at])
    }

    /// Tries every key, at SIMD speed.
    pub fn scan(&self, gate: &Gate, context: &Context) -> Option<Unlocked> {
        if !self.has_prefilter {
            let mut keys = self.keys.iter().zip(&self.names);
            return keys
                .find_map(|(key, name)| Some(Unlocked { key: name.0, secret: gate.open_without_tags(context, key)? }));
        }
        prefilter::scan(&self.keys, context, gate.tags(), |at| match gate.open(context, &self.keys[at]) {
            Some(secret) => ControlFlow::Break(Unlocked { key: self.names[at].0, secret }),
            None => ControlFlow::Continue(()),
        })
    }

    /// Whether any key has its tag among `tags`, which makes the gate worth loading.
    pub fn may_open(&self, context: &Context, tags: Tags<'_>) -> bool {
        prefilter::scan(&self.keys, context, tags, ControlFlow::Break).is_some()
    }

    /// All the keys here that open `gate`, each with its owner.
    pub fn keys_opening(&self, gate: &Gate, context: &Context) -> Vec<(KeyId, PersonaId)> {
        let mut keys = Vec::new();
        prefilter::scan::<()>(&self.keys, context, gate.tags(), |at| {
            keys.extend(gate.open(context, &self.keys[at]).map(|_| self.names[at]));
            ControlFlow::Continue(())
        });
        keys
    }

    /// The owners of those keys.
    pub fn owners_opening(&self, gate: &Gate, context: &Context) -> Vec<PersonaId> {
        let mut owners: Vec<_> = self.keys_opening(gate, context).into_iter().map(|(_, owner)| owner).collect();
        owners.sort_unstable();
        owners.dedup();
        owners
    }
}

/// For one persona: the key that last opened each author's gate.
pub struct UnlockCache(Option<Mutex<LruCache<PersonaId, KeyId>>>);

impl Default for UnlockCache {
    fn default() -> Self {
        Self(Some(Mutex::new(LruCache::sparse(CACHED_AUTHORS))))
    }
}

impl UnlockCache {
    /// For measuring: one that remembers nothing.
    pub fn off() -> Self {
        Self(None)
    }

    /// Tries the key that last worked for `author`, then scans the keyring.
    pub fn unlock(&self, keyring: &Keyring, author: PersonaId, gate: &Gate, context: &Context) -> Option<Unlocked> {
        let Some(last_keys) = &self.0 else { return keyring.scan(gate, context) };
        let remembered = last_keys.lock().get(&author).copied();
        let hit = remembered.and_then(|key| Some(Unlocked { key, secret: gate.open(context, keyring.get(key)?)? }));
        hit.or_else(|| {
            let unlocked = keyring.scan(gate, context)?;
            last_keys.lock().put(author, unlocked.key);
            Some(unlocked)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::rng;

    #[test]
    fn a_stale_cache_entry_falls_back_to_the_scan() {
        let (rng, author) = (&mut rng(), PersonaId([1; 32]));
        let keys: Vec<_> = (0..3).map(|epoch| VouchKey::random(author, epoch, rng)).collect();
        let (keyring, cache) = (Keyring::new(&keys[..2]), UnlockCache::default());
        for (key, held) in [(&keys[0], true), (&keys[0], true), (&keys[1], true), (&keys[2], false)] {
            let (gate, secret) = Gate::new(author, &[&key.slot_key()], rng).unwrap();
            let unlocked = cache.unlock(&keyring, author, &gate, &gate.context(author));
            assert_eq!(unlocked, held.then(|| Unlocked { key: key.id(), secret }));
        }
        assert_eq!(cache.0.unwrap().lock().peek(&author), Some(&keys[1].id()));
    }

    #[test]
    fn a_cache_that_is_off_scans_from_the_first_key_each_time() {
        let (rng, author) = (&mut rng(), PersonaId([1; 32]));
        let keys = [1, 2].map(|epoch| VouchKey::random(author, epoch, rng));
        let [first, second] = keys.each_ref().map(VouchKey::slot_key);
        let gates = [&[&second][..], &[&first, &second]].map(|keys| Gate::new(author, keys, rng).unwrap().0);
        let keyring = Keyring::new(&keys);
        let used = |cache: UnlockCache| {
            gates.each_ref().map(|gate| cache.unlock(&keyring, author, gate, &gate.context(author)).unwrap().key)
        };
        assert_eq!(used(UnlockCache::default()), [keys[1].id(), keys[1].id()]);
        assert_eq!(used(UnlockCache::off()), [keys[1].id(), keys[0].id()]);
    }
}
