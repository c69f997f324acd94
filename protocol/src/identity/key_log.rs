//! A persona's key log: the genesis that names it, and each change of keys since.

use serde::{Deserialize, Serialize};

use crate::{
    Error, PersonaId, RecordId, SignerKey, codec,
    keys::{PersonaKeys, PublicKeys, Purpose, Signature, Signer, TaggedSigner},
    limits,
    list::List,
};

/// The records that list what stays valid of all that earlier keys signed.
pub type KeptLists = List<RecordId, { limits::KEPT_LISTS }>;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Genesis {
    keys: PublicKeys,
    recovery: TaggedSigner,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Change {
    /// The earlier keys still count.
    Rotate(PublicKeys),
    /// After a theft: the earlier keys count only for what is listed.
    Replace(PublicKeys, KeptLists),
    /// Ends the persona.
    Revoke(KeptLists),
    /// By the recovery key. The earlier keys no longer speak for the persona or get anything.
    Recover(PublicKeys),
    /// Undoes the recovery just before it.
    Veto,
}

impl Change {
    pub fn new_keys(&self) -> Option<PublicKeys> {
        match self {
            Self::Rotate(keys) | Self::Replace(keys, _) | Self::Recover(keys) => Some(*keys),
            Self::Revoke(_) | Self::Veto => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Entry {
    change: Change,
    signatures: List<Signature, 2>,
}

/// A key log as it travels. [`UncheckedLog::check`] is the only way to use it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct UncheckedLog {
    genesis: Genesis,
    /// By the first key, so that nobody can found a persona on someone else's.
    signature: Signature,
    entries: List<Entry, { limits::KEY_LOG_ENTRIES }>,
}

impl Genesis {
    fn id(&self) -> PersonaId {
        PersonaId(codec::derive("twohop 1 persona id", &[&codec::encode(self)]))
    }
}

impl UncheckedLog {
    /// The persona that this log claims to belong to.
    pub fn id(&self) -> PersonaId {
        self.genesis.id()
    }

    pub fn check(self) -> Result<KeyLog, Error> {
        self.genesis.keys.check()?;
        let (mut current, mut link) = (Some(self.genesis.keys.signer()), self.id().0);
        self.genesis.keys.signer().verify(Purpose::KeyLog, &link, &self.signature)?;
        let mut before_recovery = None;
        for Entry { change, signatures: List(signatures) } in &self.entries.0 {
            link = next_link(&link, change);
            let signer = current.ok_or(Error::Malformed("key log"))?;
            let authority = match (change, before_recovery.take()) {
                (Change::Recover(_), _) => self.genesis.recovery.key(),
                (Change::Veto, replaced) => replaced.ok_or(Error::Malformed("key log"))?,
                _ => signer,
            };
            let next = change.new_keys().map(|keys| keys.check().map(|()| keys.signer())).transpose()?;
            let signers: Vec<_> = [authority].into_iter().chain(next).collect();
            if signers.len() != signatures.len() {
                return Err(Error::Malformed("key log"));
            }
            signers
                .iter()
                .zip(signatures)
                .try_for_each(|(key, signature)| key.verify(Purpose::KeyLog, &link, signature))?;
            before_recovery = matches!(change, Change::Recover(_)).then_some(signer);
            current = if *change == Change::Veto { Some(authority) } else { next };
        }
        let log = KeyLog { id: self.id(), log: self };
        // A key that came back would be both cut off and current.
        if log.numbered_keys().any(|(number, keys)| log.number_of(keys.signer()) != Some(number)) {
            return Err(Error::Malformed("key log"));
        }
        Ok(log)
    }
}

/// Chains an entry to all before it, and so to its persona and its number.
fn next_link(previous: &[u8; 32], change: &Change) -> [u8; 32] {
    codec::derive("twohop 1 key log entry", &[previous, &codec::encode(change)])
}

/// [`KeyLog::fingerprint`], from the log's last link.
pub fn fingerprint_of(link: &[u8; 32]) -> String {
    /// Each round makes it that much dearer to search for another log with the same digits.
    const ROUNDS: usize = 1 << 14;
    let hash = (0..ROUNDS).fold(*link, |hash, _| codec::derive("twohop 1 fingerprint", &[&hash, link]));
    let groups = hash.as_chunks().0.iter().map(|bytes| format!("{:05}", u64::from_le_bytes(*bytes) % 100_000));
    groups.collect::<Vec<_>>().join(" ")
}

/// The last entry that voids what earlier keys signed.
#[derive(Debug, Clone, Copy)]
pub struct Cut<'a> {
    pub number: usize,
    pub lists: &'a [RecordId],
    /// Tells this cut from one with the same number on another branch.
    pub link: [u8; 32],
}

/// A key log whose signatures hold. The genesis has the number 0, and entries count from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyLog {
    id: PersonaId,
    log: UncheckedLog,
}

impl KeyLog {
    pub fn genesis(keys: &PersonaKeys, recovery: SignerKey) -> Self {
        let genesis = Genesis { keys: keys.public(), recovery: TaggedSigner::Ed25519(recovery) };
        let id = genesis.id();
        let signature = keys.signer().sign(Purpose::KeyLog, &id.0);
        Self { id, log: UncheckedLog { genesis, signature, entries: List::default() } }
    }

    /// Adds an entry. `signers` are the key that may make it, and then the new key if it has one.
    pub fn with(&self, change: Change, signers: &[&Signer]) -> Result<Self, Error> {
        let most = match change {
            Change::Rotate(_) => limits::ROUTINE_KEY_LOG_ENTRIES,
            // The last two places are for a revocation, and the veto that may have to come before it.
            Change::Revoke(_) => limits::KEY_LOG_ENTRIES,
            Change::Veto => limits::KEY_LOG_ENTRIES - 1,
            _ => limits::KEY_LOG_ENTRIES - 2,
        };
        crate::error::at_most("key log", self.last_number() + 1, most)?;
        let link = next_link(&self.link(self.last_number()), &change);
        let signatures = List(signers.iter().map(|signer| signer.sign(Purpose::KeyLog, &link)).collect());
        let mut log = self.log.clone();
        log.entries.0.push(Entry { change, signatures });
        log.check()
    }

    /// The log up to entry `number`.
    pub fn up_to(&self, number: usize) -> Self {
        let mut shorter = self.clone();
        shorter.log.entries.0.truncate(number);
        shorter
    }

    pub fn id(&self) -> PersonaId {
        self.id
    }

    pub fn recovery_key(&self) -> SignerKey {
        self.log.genesis.recovery.key()
    }

    pub fn last_number(&self) -> usize {
        self.log.entries.0.len()
    }

    pub fn change(&self, number: usize) -> Option<&Change> {
        self.log.entries.0.get(number.checked_sub(1)?).map(|entry| &entry.change)
    }

    fn link(&self, number: usize) -> [u8; 32] {
        self.log.entries.0.iter().take(number).fold(self.id.0, |link, entry| next_link(&link, &entry.change))
    }

    /// Twenty digits for two people to compare aloud. They cover every entry, so a thief's branch has others.
    pub fn fingerprint(&self) -> String {
        fingerprint_of(&self.last_link())
    }

    /// Stands for the whole log.
    pub fn last_link(&self) -> [u8; 32] {
        self.link(self.last_number())
    }

    /// The log as it was when `link` was its last. None if that is of another branch, or still to come.
    pub fn up_to_link(&self, link: &[u8; 32]) -> Option<Self> {
        let later = self.log.entries.0.iter().scan(self.id.0, |link, entry| {
            *link = next_link(link, &entry.change);
            Some(*link)
        });
        std::iter::once(self.id.0).chain(later).position(|it| it == *link).map(|number| self.up_to(number))
    }

    /// The entries that no veto undoes.
    pub fn changes(&self) -> impl DoubleEndedIterator<Item = (usize, &Change)> {
        let stands = |&number: &usize| self.change(number + 1) != Some(&Change::Veto);
        (1..=self.last_number()).filter(stands).filter_map(|number| Some((number, self.change(number)?)))
    }

    /// Every set of keys that the persona has had, oldest first, with the number of its entry.
    pub fn numbered_keys(&self) -> impl DoubleEndedIterator<Item = (usize, PublicKeys)> {
        let later = self.changes().filter_map(|(number, change)| Some((number, change.new_keys()?)));
        std::iter::once((0, self.log.genesis.keys)).chain(later)
    }

    pub fn current(&self) -> PublicKeys {
        self.numbered_keys().next_back().map_or(self.log.genesis.keys, |(_, keys)| keys)
    }

    /// The keys that `signer` belongs to, if it is or was this persona's.
    pub fn keys_of(&self, signer: SignerKey) -> Option<PublicKeys> {
        self.numbered_keys().map(|(_, keys)| keys).find(|keys| keys.signer() == signer)
    }

    pub fn number_of(&self, signer: SignerKey) -> Option<usize> {
        self.numbered_keys().find(|(_, keys)| keys.signer() == signer).map(|(number, _)| number)
    }

    /// The number of the oldest key that has been neither stolen nor lost.
    pub fn first_live(&self) -> usize {
        self.changes()
            .rfind(|(_, change)| matches!(change, Change::Replace(..) | Change::Recover(_)))
            .map_or(0, |(number, _)| number)
    }

    /// Whether the holder of `signer` is taken for the persona on a connection.
    pub fn is_live(&self, signer: SignerKey) -> bool {
        self.number_of(signer).is_some_and(|number| number >= self.first_live())
    }

    pub fn cut(&self) -> Option<Cut<'_>> {
        self.changes().rev().find_map(|(number, change)| match change {
            Change::Replace(_, lists) | Change::Revoke(lists) => {
                Some(Cut { number, lists: &lists.0, link: self.link(number) })
            }
            _ => None,
        })
    }

    /// Whether `signer` counts only for what the last cut lists.
    pub fn is_void(&self, signer: SignerKey) -> bool {
        let is_cut = |change: &Change| matches!(change, Change::Replace(..) | Change::Revoke(_));
        self.number_of(signer).is_some_and(|own| self.changes().any(|(number, change)| number > own && is_cut(change)))
    }

    pub fn is_revoked(&self) -> bool {
        matches!(self.change(self.last_number()), Some(Change::Revoke(_)))
    }

    /// The first recovery past entry `number` that stands.
    pub fn recovery_after(&self, number: usize) -> Option<usize> {
        self.changes().find(|&(at, change)| at > number && matches!(change, Change::Recover(_))).map(|(at, _)| at)
    }

    /// The first number at which two logs of one persona have different entries.
    pub fn fork_with(&self, other: &Self) -> Option<usize> {
        (1..=self.last_number().min(other.last_number())).find(|&number| self.change(number) != other.change(number))
    }

    /// The number of the standing recovery with which this log branches off from `other`.
    pub fn recovery_forking_from(&self, other: &Self) -> Option<usize> {
        self.fork_with(other).filter(|&number| self.recovery_after(number - 1) == Some(number))
    }

    /// If `new` repeats my recovery after entries that it had missed, the number that my current key has there.
    pub fn moved_to(&self, new: &Self) -> Option<usize> {
        let number = self.recovery_forking_from(new)?;
        let later = new.number_of(self.change(number)?.new_keys()?.signer()).filter(|&later| later > number)?;
        let is_repeated = |at: usize| self.change(at) == new.change(at + later - number);
        (number..=self.last_number()).all(is_repeated).then(|| self.last_number() + later - number)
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
    use super::*;
    use crate::testkit::{Person, rng};

    #[test]
    fn a_genesis_cannot_claim_someone_elses_key() {
        let rng = &mut rng();
        let [owner, other] = [(); 2].map(|()| Person::new(rng).log.to_wire());
        let genesis = Genesis { keys: owner.genesis.keys, ..other.genesis };
        assert!(owner.clone().check().is_ok());
        assert_eq!(UncheckedLog { genesis, ..owner }.check(), Err(Error::BadSignature("key log")));
    }

    #[test]
    fn each_entry_needs_its_own_authority() {
        let rng = &mut rng();
        let [owner, next, recovery] = [(); 3].map(|()| Person::new(rng).keys);
        let log = KeyLog::genesis(&owner, recovery.public().signer());
        let rotate = |by: &PersonaKeys| log.with(Change::Rotate(next.public()), &[by.signer(), next.signer()]);
        let recover = |by: &PersonaKeys| log.with(Change::Recover(next.public()), &[by.signer(), next.signer()]);
        assert!(rotate(&recovery).is_err() && recover(&owner).is_err());
        assert!(log.with(Change::Rotate(next.public()), &[owner.signer()]).is_err());
        assert!(log.with(Change::Rotate(owner.public()), &[owner.signer(); 2]).is_err());

        let rotated = rotate(&owner).unwrap();
        assert_eq!((rotated.id(), rotated.current()), (log.id(), next.public()));
        assert!(rotated.is_live(owner.public().signer()) && rotated.with(Change::Veto, &[owner.signer()]).is_err());

        let recovered = recover(&recovery).unwrap();
        assert!(!recovered.is_live(owner.public().signer()) && recovered.with(Change::Veto, &[next.signer()]).is_err());
        let vetoed = recovered.with(Change::Veto, &[owner.signer()]).unwrap();
        assert_eq!((vetoed.current(), vetoed.keys_of(next.public().signer())), (owner.public(), None));

        let revoked = log.with(Change::Revoke(List::default()), &[owner.signer()]).unwrap();
        assert!(revoked.is_void(owner.public().signer()));
        assert!(revoked.with(Change::Recover(next.public()), &[recovery.signer(), next.signer()]).is_err());
    }
}
