//! The handle to one persona, and the transactions that its capabilities run in.

use std::{
    num::NonZeroUsize,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use lru::LruCache;
use parking_lot::Mutex;
use twohop_protocol::{CommentId, DeviceId, PersonaId, RecordId, unlock::UnlockCache, wire::Fingerprint};
use twohop_storage::{Db, FileStore, Store};

use super::{
    environment::Environment,
    keys::{KeyCache, Keys},
    sharing::{
        fetch_claims::FetchClaims,
        in_flight::InFlight,
        progress::{Meter, Progress},
    },
    thread_cache::ThreadCache,
};
use crate::Result;

const CACHED_EXCERPTS: NonZeroUsize = NonZeroUsize::new(65_536).unwrap();
const CACHED_ORIGINS: NonZeroUsize = NonZeroUsize::new(65_536).unwrap();

/// The fingerprints of an excerpt's shares and of its wall, and that wall's size.
type ExcerptState = ([u8; 16], [u8; 16], u64);

/// One persona on this device. Clones are cheap and share one store.
#[derive(Clone)]
pub struct Node(pub(crate) Arc<Shared>, pub(crate) WhenStale);

/// What to do about a step that erases, on a device that may not have caught up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WhenStale {
    CatchUpFirst,
    GoAhead,
}

pub(crate) struct Shared {
    pub id: PersonaId,
    pub device_key: iroh::SecretKey,
    pub env: Environment,
    pub key_cache: KeyCache,
    pub unlock_cache: UnlockCache,
    pub threads: ThreadCache,
    /// When each comment was written, and what it answers. Its id fixes both.
    pub comment_origins: Mutex<LruCache<CommentId, (u64, Option<CommentId>)>>,
    pub excerpts: Mutex<LruCache<ExcerptState, Fingerprint>>,
    pub files: FileStore,
    /// Set while the node is online as a keeper.
    pub is_keeper: AtomicBool,
    /// One change wakes every connection, and each read at the same time would open the database anew.
    pub short_reads: tokio::sync::Semaphore,
    pub dials: InFlight,
    pub syncs: InFlight,
    /// Of my own records. A long fetch commits early to let them in.
    pub own_writes: InFlight,
    pub claims: FetchClaims,
    pub sealing: Meter,
    /// A persona for each connection over which records come as they are written.
    pub live_peers: Mutex<Vec<PersonaId>>,
    /// Records of mine that peers have been seen to hold, until that is stored.
    pub confirmations: Mutex<Vec<(PersonaId, RecordId)>>,
    /// The time in the last hello of a welcome peer, and when that came.
    pub last_hello: Mutex<Option<(u64, Instant)>>,
    pub store: Store,
}

impl Node {
    pub(crate) fn open(store: Store, env: Environment) -> Result<Self> {
        let (id, device_secret) = store.read(|db| Result::Ok((db.me()?, db.device_secret()?)))?;
        let shared = Shared {
            id,
            device_key: iroh::SecretKey::from_bytes(device_secret.expose()),
            files: FileStore::at(env.dir.join(format!("{id}.files"))),
            is_keeper: AtomicBool::new(false),
            short_reads: tokio::sync::Semaphore::new(2),
            env,
            key_cache: KeyCache::default(),
            unlock_cache: UnlockCache::default(),
            dials: InFlight::default(),
            syncs: InFlight::default(),
            own_writes: InFlight::default(),
            claims: FetchClaims::default(),
            sealing: Meter::default(),
            live_peers: Mutex::default(),
            confirmations: Mutex::default(),
            last_hello: Mutex::default(),
            threads: ThreadCache::default(),
            comment_origins: Mutex::new(LruCache::sparse(CACHED_ORIGINS)),
            excerpts: Mutex::new(LruCache::sparse(CACHED_EXCERPTS)),
            store,
        };
        Ok(Self(Arc::new(shared), WhenStale::CatchUpFirst))
    }

    /// It never changes, whatever happens to the keys.
    pub fn id(&self) -> PersonaId {
        self.0.id
    }

    /// The id of this device.
    pub fn device(&self) -> DeviceId {
        DeviceId(*self.0.device_key.public().as_bytes())
    }

    pub(crate) fn is_keeper(&self) -> bool {
        self.0.is_keeper.load(Ordering::Relaxed)
    }

    /// How far this process has come with the files of new posts, comments and messages. None if there are none.
    pub fn sealing_progress(&self) -> Option<Progress> {
        self.0.sealing.now()
    }

    /// The time by this node's clock.
    pub fn now_ms(&self) -> u64 {
        self.0.env.clock.now_ms()
    }

    /// The time by the clock of the last friend who said hello.
    pub(crate) fn their_time_ms(&self) -> Option<u64> {
        self.0.last_hello.lock().map(|(then_ms, at)| then_ms.saturating_add(at.elapsed().as_millis() as u64))
    }

    pub(crate) fn rng(&self) -> rand::rngs::StdRng {
        self.0.env.randomness.rng()
    }

    pub(crate) fn keys(&self, db: &Db<'_>) -> Result<Arc<Keys>> {
        self.0.key_cache.current(db)
    }

    pub(crate) fn read<T>(&self, work: impl FnOnce(&Db<'_>) -> Result<T>) -> Result<T> {
        self.0.store.read(work)
    }

    /// A write that nobody else needs to hear of.
    pub(crate) fn write_quietly(&self, work: impl FnOnce(&Db<'_>) -> Result<()>) -> Result<()> {
        self.0.store.write(work)
    }
}

impl std::fmt::Debug for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Node({})", self.id().short())
    }
}

impl Node {
    /// This persona, with no check that this device has caught up.
    ///
    /// A new gate drops the comments that this device lacks, and a removal from a tribe drops the posts. So both are
    /// left to the next sync. A change of my keys can void or fork what another device of mine wrote, so it fails
    /// with [`Error::NotCaughtUp`](crate::Error::NotCaughtUp) unless this one has synced in the last two minutes. Through the handle that this
    /// returns, they all go ahead at once.
    pub fn without_catching_up(&self) -> Self {
        Self(self.0.clone(), WhenStale::GoAhead)
    }
}
