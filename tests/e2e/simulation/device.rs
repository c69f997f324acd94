//! One device of the simulation: a real home with a real endpoint, whose clock and randomness the run decides.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicI64, AtomicU64, Ordering},
    },
};

use tempfile::TempDir;
use twohop_node::{Clock, Home, Network, NetworkOptions, Node, Port, RecordId};
use twohop_protocol::{
    Secret,
    record::{Kind, Record},
};
use twohop_storage::{Seq, Store, Vault};

use super::model::{Known, Person};

/// Of a record or a comment.
pub type Id = [u8; 32];

/// What has happened to a device. A backup or a snapshot takes a copy along.
#[derive(Clone, Default)]
pub struct Past {
    /// Every record that it has held.
    pub records: BTreeSet<RecordId>,
    pub heard: Rc<Known>,
    /// The events that it made itself.
    pub made: Known,
    /// For each device of others, the last record that it has of that device's wall, by its place in the world's.
    pub told: BTreeMap<usize, usize>,
    /// The words that were written on it, or that it showed at the end of a round.
    pub words: BTreeSet<usize>,
    /// Those of them that were written on it.
    pub written: BTreeSet<usize>,
    /// The items that were deleted on it.
    pub deleted: BTreeSet<usize>,
    /// The posts that its user has asked to widen, and that it has not rotated since.
    pub to_widen: BTreeSet<RecordId>,
}

/// A record that a device has stored.
pub struct Arrival {
    pub id: RecordId,
    pub is_local: bool,
    /// None if it is erased already.
    pub record: Option<Record>,
}

pub struct Device {
    pub person: Person,
    pub node: Node,
    pub home: Home,
    /// None while it is off.
    pub network: Option<Network>,
    pub is_lost: bool,
    pub is_stolen: bool,
    pub past: Past,
    /// The items that it showed at the end of the last round that it saw.
    pub shown: BTreeSet<usize>,
    pub port: u16,
    clock: Clock,
    clock_error_ms: Arc<AtomicI64>,
    /// How far its records have been copied out.
    copied: i64,
    database: rusqlite::Connection,
    /// Only for what no vault key seals, since that may change.
    records: Store,
    dir: TempDir,
}

/// Copies a home in which nothing is being written.
pub fn copy_home(from: &Path, to: &Path) {
    fs::set_permissions(to, fs::metadata(from).unwrap().permissions()).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (kind, target) = (entry.file_type().unwrap(), to.join(entry.file_name()));
        if kind.is_dir() {
            fs::create_dir(&target).unwrap();
            copy_home(&entry.path(), &target);
        } else if kind.is_file() && !entry.file_name().to_string_lossy().ends_with("-shm") {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

impl Device {
    /// `fill` puts a persona into the home in `dir`, unless it has one.
    pub fn new(
        person: Person,
        dir: TempDir,
        time: Arc<AtomicU64>,
        seed: u64,
        port: u16,
        fill: impl FnOnce(&Home),
    ) -> Self {
        let clock_error_ms = Arc::new(AtomicI64::new(0));
        let error = clock_error_ms.clone();
        let clock = Clock::new(move || time.load(Ordering::Relaxed).wrapping_add_signed(error.load(Ordering::Relaxed)));
        let home = Home::open_for_simulation(dir.path(), clock.clone(), seed).unwrap();
        fill(&home);
        let node = home.node(None).unwrap();
        let path = dir.path().join(format!("{}.db", node.id()));
        Self {
            database: rusqlite::Connection::open(&path).unwrap(),
            records: Store::open(&path, Vault::open(&dir.path().join("vault.key"), None).unwrap()).unwrap(),
            person,
            node,
            home,
            network: None,
            is_lost: false,
            is_stolen: false,
            past: Past::default(),
            shown: BTreeSet::new(),
            port,
            clock,
            clock_error_ms,
            copied: 0,
            dir,
        }
    }

    /// Addresses get into records, so a run is the same only on the same ports.
    pub async fn switch_on(&mut self, is_keeper: bool) {
        for port in [self.port, 0] {
            let mut options = NetworkOptions::with_port(self.node.id(), Port::Set(port));
            options.keeper = is_keeper;
            if let Ok(network) = Network::start(&self.home, options).await {
                self.network = Some(network);
                return;
            }
        }
        panic!("no port is free");
    }

    pub async fn switch_off(&mut self) {
        if let Some(network) = self.network.take() {
            network.stop().await;
        }
    }

    pub fn is_on(&self) -> bool {
        self.network.is_some()
    }

    pub fn clock_error_ms(&self) -> i64 {
        self.clock_error_ms.load(Ordering::Relaxed)
    }

    pub fn set_clock_error(&self, ms: i64) {
        self.clock_error_ms.store(ms, Ordering::Relaxed);
    }

    /// Leaves its home on disk, to be looked into.
    pub fn keep(&mut self) -> &Path {
        self.dir.disable_cleanup(true);
        self.dir.path()
    }

    /// Forgets all that is not on disk.
    pub fn reopen(&mut self, seed: u64) {
        self.home = Home::open_for_simulation(self.dir.path(), self.clock.clone(), seed).unwrap();
        self.node = self.home.node(None).unwrap();
    }

    fn ids(&self, sql: &str) -> BTreeSet<Id> {
        let mut statement = self.database.prepare_cached(sql).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    /// The records whose bytes it has.
    pub fn stored_records(&self) -> BTreeSet<Id> {
        self.ids("SELECT id FROM records WHERE bytes IS NOT NULL")
    }

    /// Those that it offers, whether or not it can open them.
    pub fn stored_comments(&self) -> BTreeSet<Id> {
        self.ids("SELECT comment_id FROM comments WHERE seq NOT IN (SELECT seq FROM unsent)")
    }

    pub fn has_pending_recovery(&self) -> bool {
        self.database.prepare_cached("SELECT 1 FROM trust WHERE pending IS NOT NULL").unwrap().exists([]).unwrap()
    }

    /// Whether a sync may have it send or write something, although the peer has no news.
    pub fn has_work_for_a_sync(&self) -> bool {
        let sql = "SELECT 1 FROM unsent UNION ALL SELECT 1 FROM held WHERE sort = 2
            UNION ALL SELECT 1 FROM gate_checks WHERE owed_from_ms <= ?";
        self.database.prepare_cached(sql).unwrap().exists([self.node.now_ms()]).unwrap()
    }

    /// Whether it has stored anything after `arrivals` that `peer` lacks, or that may change what it offers and takes.
    pub fn has_news_for(&self, peer: &Self, arrivals: i64) -> bool {
        let mut rows = self.database.prepare_cached("SELECT id, kind FROM records WHERE seq > ?").unwrap();
        let rows = rows.query_map([arrivals], |row| Ok((RecordId(row.get(0)?), Kind(row.get(1)?)))).unwrap();
        let mere_content = [Kind::POST, Kind::EDIT, Kind::COMMENT, Kind::TOMBSTONE, Kind::PREKEY, Kind::PROFILE];
        rows.map(Result::unwrap).any(|(id, kind)| !mere_content.contains(&kind) || !peer.past.records.contains(&id))
    }

    /// Then it refuses to post.
    pub fn lacks_newest_vouch_key(&self) -> bool {
        let sql = "SELECT 1 FROM epochs JOIN persona ON owner = id
            WHERE epoch = (SELECT max(epoch) FROM epochs WHERE owner = id)
                AND key_id NOT IN (SELECT key_id FROM vouch_keys_own) AND signer NOT IN (SELECT signer FROM dead_keys)";
        self.database.prepare_cached(sql).unwrap().exists([]).unwrap()
    }

    /// Rises with each record that is stored.
    pub fn arrivals(&self) -> i64 {
        let mut last = self.database.prepare_cached("SELECT seq FROM sqlite_sequence WHERE name = 'records'").unwrap();
        last.query_row([], |row| row.get(0)).unwrap()
    }

    /// The records that it has stored since it was last asked, and never before.
    pub fn new_records(&mut self) -> Vec<Arrival> {
        let last = self.arrivals();
        if self.copied == last {
            return Vec::new();
        }
        let records = self.records.read(|db| db.records_after(Seq(self.copied), 1 << 30)).unwrap();
        let mut records = BTreeMap::from_iter(records.into_iter().map(|(_, record)| (record.id(), record)));
        let sql = "SELECT id, is_local FROM records WHERE seq > ? ORDER BY seq";
        let mut rows = self.database.prepare_cached(sql).unwrap();
        let rows = rows.query_map([self.copied], |row| Ok((RecordId(row.get(0)?), row.get(1)?))).unwrap();
        self.copied = last;
        let new = rows.map(Result::unwrap).filter(|(id, _)| self.past.records.insert(*id));
        new.map(|(id, is_local)| Arrival { id, is_local, record: records.remove(&id) }).collect()
    }

    pub fn vault_key(&self) -> Vault {
        Vault::open(&self.dir.path().join("vault.key"), None).unwrap()
    }

    /// The persona's seeds, if `vault` opens them.
    pub fn seeds(&self, vault: Vault) -> Option<Vec<Secret>> {
        let store = Store::open(&self.dir.path().join(format!("{}.db", self.node.id())), vault).ok()?;
        Some(store.read(|db| db.persona_keys()).ok()?.iter().map(|keys| keys.seed().clone()).collect())
    }
}
