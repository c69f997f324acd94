//! A persona's keys in memory, reloaded when any process changes them. They open anything, but only the check in
//! `publish/` can get at what signs.

use std::{num::NonZeroUsize, sync::Arc};

use lru::LruCache;
use parking_lot::Mutex;
use twohop_protocol::{
    DeviceId, PersonaId, SignerKey, TribeId,
    comment::Remark,
    direct::{Direct, Letter, Postscript, accepting},
    gate::{Gate, SlotKey},
    key_log::KeyLog,
    keys::{PersonaKeys, PublicKeys},
    post::Post,
    record::Record,
    seat_key::{self, SeatKey, SeatTag},
    thread::Thread,
    tribe::{Wish, member_key},
    unlock::Keyring,
};
use twohop_rules::sealing::OwnKeys;
use twohop_storage::{Db, Error as StorageError};

use crate::{Pass, Result};

const CACHED_PAIRS: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

pub(crate) struct Keys {
    version: i64,
    pub log: KeyLog,
    pub keyring: Keyring,
    seeds: Seeds,
    is_retired: bool,
}

pub(crate) struct Seeds {
    /// What this device signs with: the newest keys of the log that it has.
    pub current: PersonaKeys,
    /// Every set of secret keys that this device has had.
    pub all: Vec<PersonaKeys>,
}

impl Seeds {
    pub fn with_signer(&self, signer: SignerKey) -> Option<&PersonaKeys> {
        self.all.iter().find(|keys| keys.public().signer() == signer)
    }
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
        let retired = db.retired_devices(log.id())?;
        let is_retired = !retired.is_empty() && {
            let device = iroh::SecretKey::from_bytes(db.device_secret()?.expose()).public();
            retired.contains(&DeviceId(*device.as_bytes()))
        };
        Ok(Self { version, log, keyring, seeds: Seeds { current, all }, is_retired })
    }

    pub fn seeds(&self, _: Pass) -> &Seeds {
        &self.seeds
    }

    /// The public half of what this device signs with.
    pub fn current(&self) -> PublicKeys {
        self.seeds.current.public()
    }

    /// Whether the persona has gone on to keys that this device will not be given.
    pub fn is_cut_off(&self) -> bool {
        !self.log.is_live(self.current().signer())
    }

    pub fn state(&self) -> OwnKeys {
        if self.log.is_revoked() {
            OwnKeys::Revoked
        } else if self.is_cut_off() {
            OwnKeys::CutOff
        } else if self.is_retired {
            OwnKeys::Retired
        } else if self.current() != self.log.current() {
            OwnKeys::Behind
        } else {
            OwnKeys::Current
        }
    }

    pub fn is_writable(&self) -> bool {
        matches!(self.state(), OwnKeys::Current | OwnKeys::Behind)
    }

    /// The letter inside, if I wrote it or it is for me. `sender` signed the record. With `only`, one seed is tried.
    pub fn open_letter(
        &self,
        cache: &KeyCache,
        (record, direct): (&Record, &Direct),
        sender: PublicKeys,
        only: Option<SignerKey>,
    ) -> Option<(Letter, Postscript)> {
        let (me, from) = (self.log.id(), record.owner());
        self.seeds.all.iter().rev().filter(|keys| only.is_none_or(|only| only == keys.public().signer())).find_map(
            |keys| {
                if from == me {
                    direct.open_as_sender(record, keys)
                } else {
                    direct.open_as_recipient(record, me, (&cache.pairwise(keys, sender, from, me), keys))
                }
            },
        )
    }

    /// The same for the acceptance of the invite whose token has this digest.
    pub fn open_acceptance(&self, record: &Record, sender: PublicKeys, digest: [u8; 32]) -> Option<Letter> {
        let (me, direct) = (self.log.id(), Direct::parse(record).ok()?);
        let open = |keys: &PersonaKeys| {
            let slot = accepting(&keys.pairwise(&sender, record.owner(), me), digest);
            direct.open_as_recipient(record, me, (&slot, keys))
        };
        self.seeds.all.iter().rev().find_map(open).map(|(letter, _)| letter)
    }

    /// Whether a post of mine left `friend`'s circle out. None if the keys that wrote it are not here.
    pub fn left_out(&self, post: &Post<'_>, friend: PersonaId) -> Option<bool> {
        self.seeds.with_signer(post.record().header().signer).map(|keys| post.leaves_out(keys, friend))
    }

    /// Signed by a key of that comment alone, which can do nothing else.
    pub fn retraction(&self, remark: &Remark, thread: &Thread) -> Option<Record> {
        self.seeds.all.iter().find_map(|keys| remark.retract(keys, thread))
    }

    /// Whether a gate of a tribe of mine is over seat keys, and so needs ML-KEM to open.
    pub fn is_over_seat_keys(&self, gate: &Gate, tribe: TribeId) -> bool {
        let me = self.log.id();
        let mut slots =
            self.seeds.all.iter().map(|it| seat_key::derive(it, it.public().signer(), me, tribe).slot_key());
        slots.any(|slot| gate.open(&gate.context(me), &slot).is_some())
    }

    /// Each tag under which that founder may mean me.
    pub fn seat_tags(&self, founder: &KeyLog, tribe: TribeId) -> Vec<SeatTag> {
        let with = |(_, theirs)| self.seeds.all.iter().map(move |mine| seat_key::tag(mine, &theirs, tribe));
        founder.numbered_keys().flat_map(with).collect()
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
