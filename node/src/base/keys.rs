//! A persona's keys in memory, reloaded when any process changes them.

use std::{num::NonZeroUsize, sync::Arc};

use lru::LruCache;
use parking_lot::Mutex;
use twohop_protocol::{
    PersonaId, SignerKey,
    gate::SlotKey,
    key_log::KeyLog,
    keys::{PersonaKeys, PublicKeys},
    seat_key::{self, SeatKey},
    tribe::{Wish, member_key},
    unlock::Keyring,
};
use twohop_storage::{Db, Error as StorageError};

use crate::{Error, Result};

const CACHED_PAIRS: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

pub(crate) struct Keys {
    version: i64,
    pub log: KeyLog,
    /// What this device signs with: the newest keys of the log that it has.
    pub current: PersonaKeys,
    /// Every set of secret keys that this device has had.
    pub all: Vec<PersonaKeys>,
    pub keyring: Keyring,
}

impl Keys {
    fn load(db: &Db<'_>, version: i64, earlier: Option<&Keyring>) -> Result<Self> {
        let missing = || StorageError::Damaged("the persona's own keys are missing".into());
        let all = db.persona_keys()?;
        let (new, reused) =
            db.received_vouch_keys_beyond(|id| earlier.is_some_and(|keyring| keyring.get(id).is_some()))?;
        let vouch_keys = [db.own_vouch_keys()?, new];
        let log = db.key_log(db.me()?)?.ok_or_else(missing)?;
        let current = all.iter().max_by_key(|keys| log.number_of(keys.public().signer())).ok_or_else(missing)?.clone();
        let mut tribe_keys = Vec::new();
        for Wish { founder, tribe, .. } in db.own_wishes()? {
            if founder == log.id() {
                tribe_keys.extend(all.iter().map(|it| seat_key::derive(it, it.public().signer(), founder, tribe)));
            }
            for (_, theirs) in db.key_log(founder)?.iter().flat_map(KeyLog::numbered_keys) {
                for mine in &all {
                    tribe_keys.push(member_key(mine, &theirs, founder, tribe));
                    if let Some(record) = db.seat_key(founder, seat_key::tag(mine, &theirs, tribe))? {
                        tribe_keys.push(SeatKey::parse(&record)?.open(mine, &theirs, founder, tribe));
                    }
                }
            }
        }
        let keyring = Keyring::with_earlier(vouch_keys.iter().flatten().chain(&tribe_keys), earlier, &reused);
        Ok(Self { version, log, current, all, keyring })
    }

    /// My keys with this signing key, if they still count.
    pub fn live(&self, signer: [u8; 32]) -> Option<&PersonaKeys> {
        self.all.iter().find(|keys| keys.public().signer().0 == signer && self.log.is_live(SignerKey(signer)))
    }

    /// Whether the persona has gone on to keys that this device will not be given.
    pub fn is_cut_off(&self) -> bool {
        !self.log.is_live(self.current.public().signer())
    }

    pub fn require_writable(&self) -> Result<()> {
        match (self.log.is_revoked(), self.is_cut_off()) {
            (true, _) => Err(Error::Revoked),
            (_, true) => Err(Error::CutOff),
            _ => Ok(()),
        }
    }
}

/// My signing key, theirs, the sender and the recipient.
type Pair = (SignerKey, PublicKeys, PersonaId, PersonaId);

pub(crate) struct KeyCache {
    keys: Mutex<Option<Arc<Keys>>>,
    pairwise: Mutex<LruCache<Pair, SlotKey>>,
}

impl Default for KeyCache {
    fn default() -> Self {
        Self { keys: Mutex::default(), pairwise: Mutex::new(LruCache::sparse(CACHED_PAIRS)) }
    }
}

impl KeyCache {
    /// The keys as `db`'s transaction sees them.
    pub fn current(&self, db: &Db<'_>) -> Result<Arc<Keys>> {
        let version = db.keys_version()?;
        let earlier = self.keys.lock().clone();
        if let Some(keys) = earlier.as_ref().filter(|keys| keys.version == version) {
            return Ok(keys.clone());
        }
        let keys = Arc::new(Keys::load(db, version, earlier.as_ref().map(|keys| &keys.keyring))?);
        *self.keys.lock() = Some(keys.clone());
        Ok(keys)
    }

    /// X25519 costs more than the rest of opening a Direct record together.
    pub fn pairwise(&self, mine: &PersonaKeys, theirs: PublicKeys, from: PersonaId, to: PersonaId) -> SlotKey {
        let pair = (mine.public().signer(), theirs, from, to);
        self.pairwise.lock().get_or_insert(pair, || mine.pairwise(&theirs, from, to)).clone()
    }
}
