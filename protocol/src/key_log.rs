//! A persona's key log: the genesis that names it, and each change of keys since.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, SignerKey, codec,
    error::at_most,
    keys::{PersonaKeys, PublicKeys, Purpose, Signature, TaggedSigner},
    limits,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Genesis {
    keys: PublicKeys,
    recovery: TaggedSigner,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Change {
    Rotate(PublicKeys),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Entry {
    change: Change,
    signatures: Vec<Signature>,
}

/// A key log as it travels. [`UncheckedLog::check`] is the only way to use it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct UncheckedLog {
    genesis: Genesis,
    entries: Vec<Entry>,
}

impl UncheckedLog {
    /// The persona that this log claims to belong to.
    pub fn id(&self) -> PersonaId {
        PersonaId(codec::derive("twohop 1 persona id", &[&codec::encode(&self.genesis)]))
    }

    pub fn check(self) -> Result<KeyLog, Error> {
        at_most("key log", self.entries.len(), limits::KEY_LOG_ENTRIES)?;
        self.genesis.keys.check()?;
        let mut current = self.genesis.keys;
        let mut link = self.id().0;
        for entry in &self.entries {
            link = next_link(&link, &entry.change);
            let Change::Rotate(next) = entry.change;
            next.check()?;
            let [by_old, by_new] = entry.signatures.as_slice() else {
                return Err(Error::Malformed("key log"));
            };
            current.signer().verify(Purpose::KeyLog, &link, by_old)?;
            next.signer().verify(Purpose::KeyLog, &link, by_new)?;
            current = next;
        }
        Ok(KeyLog { id: self.id(), log: self })
    }
}

/// Chains an entry to all before it, and so to its persona and its number.
fn next_link(previous: &[u8; 32], change: &Change) -> [u8; 32] {
    codec::derive("twohop 1 key log entry", &[previous, &codec::encode(change)])
}

/// A key log whose signatures hold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyLog {
    id: PersonaId,
    log: UncheckedLog,
}

impl KeyLog {
    pub fn genesis(keys: &PersonaKeys, recovery: SignerKey) -> Self {
        let genesis = Genesis { keys: keys.public(), recovery: TaggedSigner::Ed25519(recovery) };
        let log = UncheckedLog { genesis, entries: Vec::new() };
        Self { id: log.id(), log }
    }

    pub fn rotated(&self, old: &PersonaKeys, new: &PersonaKeys) -> Result<Self, Error> {
        let change = Change::Rotate(new.public());
        let last = self.log.entries.iter().fold(self.id.0, |link, entry| next_link(&link, &entry.change));
        let link = next_link(&last, &change);
        let signatures = [old, new].map(|keys| keys.signer().sign(Purpose::KeyLog, &link)).to_vec();
        let mut log = self.log.clone();
        log.entries.push(Entry { change, signatures });
        log.check()
    }

    pub fn id(&self) -> PersonaId {
        self.id
    }

    /// Every set of keys that the persona has had, oldest first.
    pub fn all_keys(&self) -> impl Iterator<Item = PublicKeys> {
        let rotated = self.log.entries.iter().map(|entry| {
            let Change::Rotate(keys) = entry.change;
            keys
        });
        std::iter::once(self.log.genesis.keys).chain(rotated)
    }

    pub fn current(&self) -> PublicKeys {
        self.all_keys().last().unwrap_or(self.log.genesis.keys)
    }

    /// The keys that `signer` belongs to, if it is or was this persona's.
    pub fn keys_of(&self, signer: SignerKey) -> Option<PublicKeys> {
        self.all_keys().find(|keys| keys.signer() == signer)
    }

    /// Whether this log is `other` with further entries.
    pub fn extends(&self, other: &Self) -> bool {
        self.id == other.id
            && self.log.entries.len() > other.log.entries.len()
            && self.log.entries.starts_with(&other.log.entries)
    }

    pub fn to_wire(&self) -> UncheckedLog {
        self.log.clone()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        codec::encode(&self.log)
    }

    /// Reads a log that was checked before it was stored.
    pub fn from_store(bytes: &[u8]) -> Result<Self, Error> {
        let log: UncheckedLog = codec::decode("key log", bytes)?;
        Ok(Self { id: log.id(), log })
    }
}

#[cfg(test)]
mod tests {
    use crate::testkit::{Person, rng};

    #[test]
    fn a_rotation_keeps_the_id_and_needs_the_old_key() {
        let rng = &mut rng();
        let (person, next, thief) = (Person::new(rng), Person::new(rng), Person::new(rng));
        let rotated = person.log.rotated(&person.keys, &next.keys).unwrap();
        assert_eq!(rotated.id(), person.id);
        assert_eq!(rotated.current(), next.keys.public());
        assert!(rotated.extends(&person.log) && !person.log.extends(&rotated));
        assert!(rotated.keys_of(person.keys.public().signer()).is_some());
        assert!(person.log.rotated(&thief.keys, &next.keys).is_err());
    }
}
