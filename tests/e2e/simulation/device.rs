//! One device of the simulation: a real home with a real endpoint, whose clock and randomness the run decides.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use tempfile::TempDir;
use twohop_node::{Clock, FeedQuery, Home, Network, NetworkOptions, Node, PersonaId, Port, RecordId};
use twohop_protocol::{Secret, record::Record};
use twohop_storage::{Seq, Store, Vault};

use super::model::{Person, Round};

/// A post, a comment or a message.
pub type Id = [u8; 32];

pub struct Device {
    pub person: Person,
    pub node: Node,
    pub home: Home,
    /// None while it is off.
    pub network: Option<Network>,
    pub is_lost: bool,
    pub is_stolen: bool,
    /// The round whose state it had when it was last on.
    pub last_round: Round,
    /// It missed the end of a round, and has not been in step since.
    pub is_stale: bool,
    /// What it showed at the end of the last round that it saw.
    pub shown: BTreeSet<Id>,
    /// The posts that it could answer, each through those friends.
    pub answerable: BTreeMap<RecordId, Vec<Person>>,
    /// Those whose whole wall it had then.
    pub follows: BTreeSet<Person>,
    port: u16,
    /// How far its records have been copied out.
    copied: i64,
    database: rusqlite::Connection,
    /// Only for what no vault key seals, since that may change.
    records: Store,
    dir: TempDir,
}

impl Device {
    /// `fill` puts a persona into the empty home.
    pub fn new(
        person: Person,
        clock: Clock,
        seed: u64,
        port: u16,
        last_round: Round,
        fill: impl FnOnce(&Home),
    ) -> Self {
        let dir = TempDir::new().unwrap();
        let home = Home::open_for_simulation(dir.path(), clock, seed).unwrap();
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
            last_round,
            is_stale: false,
            shown: BTreeSet::new(),
            answerable: BTreeMap::new(),
            follows: BTreeSet::new(),
            port,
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

    /// Leaves its home on disk, to be looked into.
    pub fn keep(&mut self) -> &Path {
        self.dir.disable_cleanup(true);
        self.dir.path()
    }

    /// Forgets all that is not on disk.
    pub fn reopen(&mut self, clock: Clock, seed: u64) {
        self.home = Home::open_for_simulation(self.dir.path(), clock, seed).unwrap();
        self.node = self.home.node(None).unwrap();
    }

    fn ids(&self, sql: &str) -> BTreeSet<Id> {
        let mut statement = self.database.prepare_cached(sql).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    /// The records and comments whose bytes it has.
    pub fn held(&self) -> BTreeSet<Id> {
        self.ids("SELECT id FROM records WHERE bytes IS NOT NULL UNION ALL SELECT comment_id FROM comments")
    }

    pub fn has(&self, record: RecordId) -> bool {
        self.database.prepare_cached("SELECT 1 FROM records WHERE id = ?").unwrap().exists([record.0]).unwrap()
    }

    pub fn has_pending_recovery(&self) -> bool {
        self.database.prepare_cached("SELECT 1 FROM trust WHERE pending IS NOT NULL").unwrap().exists([]).unwrap()
    }

    /// The last replacement of `person`'s keys whose lists it has.
    pub fn applied_cut(&self, person: PersonaId) -> Option<[u8; 32]> {
        self.records.read(|db| db.applied_cut(person)).unwrap()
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
        self.database.query_row("SELECT seq FROM sqlite_sequence WHERE name = 'records'", [], |row| row.get(0)).unwrap()
    }

    pub fn first_letter_after(&self, arrivals: i64) -> RecordId {
        let sql = "SELECT id FROM records WHERE seq > ? AND kind = 4 AND is_local ORDER BY seq";
        self.database.query_row(sql, [arrivals], |row| row.get(0).map(RecordId)).unwrap()
    }

    /// The records that it has stored since it was last asked.
    pub fn new_records(&mut self) -> Vec<Record> {
        if self.copied == self.arrivals() {
            return Vec::new();
        }
        let records = self.records.read(|db| db.records_after(Seq(self.copied), 1 << 30));
        let records = records.unwrap().into_iter().map(|(_, record)| record).collect();
        self.copied = self.arrivals();
        records
    }

    pub fn vault_key(&self) -> Vault {
        Vault::open(&self.dir.path().join("vault.key"), None).unwrap()
    }

    fn store(&self, vault: Vault) -> Option<Store> {
        Store::open(&self.dir.path().join(format!("{}.db", self.node.id())), vault).ok()
    }

    /// The persona's seeds, if `vault` opens them.
    pub fn seeds(&self, vault: Vault) -> Option<Vec<Secret>> {
        Some(self.store(vault)?.read(|db| db.persona_keys()).ok()?.iter().map(|keys| keys.seed().clone()).collect())
    }

    /// Strangers' and muted people's too.
    pub fn posts_by(&self, author: PersonaId) -> Vec<twohop_node::Post> {
        let mut query = FeedQuery::default();
        query.author = Some(author);
        self.node.feed(&query).unwrap()
    }
}
