//! People with real homes and real endpoints, for tests that use the library.

use std::{
    collections::BTreeSet,
    fs,
    path::Path,
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use tempfile::TempDir;
use twohop_node::{
    Audience, Clock, CommentId, Draft, FeedQuery, Home, NetMode, Network, NetworkOptions, Node, Pace, PeerReport,
    PersonaId, Port, RecordId, Tally, Target, VouchMode,
};
use twohop_protocol::{Secret, card::Card, record::Record, tribe_invite::TribeInvite};
use twohop_storage::{OpenVault, Store};

/// Only a failing test waits this long.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(60);

pub struct Person {
    pub node: Node,
    pub home: Home,
    network: Option<Network>,
    pub phrase: String,
    pub clock: Clock,
    dir: TempDir,
}

fn quick_home(dir: &Path, clock: Clock) -> Home {
    Home::open_with_clock(dir, Some(NetMode::Loopback), clock).unwrap().at_pace(Pace::insecure_for_tests())
}

pub async fn online<const N: usize>(names: [&str; N]) -> [Person; N] {
    let mut people = names.map(Person::offline);
    for person in &mut people {
        person.go_online().await;
    }
    people
}

/// Exchanges cards.
pub fn meet(a: &Person, b: &Person) {
    a.follow(b);
    b.follow(a);
}

/// Exchanges cards and vouches.
pub async fn befriend(a: &Person, b: &Person) {
    a.vouch(b);
    b.vouch(a);
    a.sync(b).await;
}

/// Makes each person a mutual friend of the next.
pub async fn chain(people: &[&Person]) {
    for pair in people.windows(2) {
        befriend(pair[0], pair[1]).await;
    }
    settle(people).await;
}

/// Syncs each person with the next until nothing moves.
pub async fn settle(people: &[&Person]) {
    for _ in 0..4 * people.len() {
        let mut moved = 0;
        for pair in people.windows(2) {
            let report = pair[0].sync(pair[1]).await;
            moved += report.sent + report.received;
        }
        if moved == 0 {
            return;
        }
    }
    panic!("records never stopped moving");
}

/// A number from the environment, for a longer or another run.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// How often a test repeats something: `quick` times, or `thorough` times with `THOROUGH=1`, as in `.ci/run`.
pub fn repeats(quick: u64, thorough: u64) -> u64 {
    if setting("THOROUGH", 0) == 1 { thorough } else { quick }
}

pub fn texts<const N: usize>(expected: [&str; N]) -> BTreeSet<String> {
    expected.map(str::to_owned).into()
}

pub fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    blake3::Hasher::new().update(&length.to_le_bytes()).finalize_xof().fill(&mut bytes);
    bytes
}

/// Of a home without a passphrase.
pub fn seeds_in(home: &Home, persona: PersonaId) -> Vec<Secret> {
    let vault = OpenVault::open(&home.dir().join("vault.key"), None).unwrap();
    let store = Store::open(&home.dir().join(format!("{persona}.db")), vault).unwrap();
    store.read(|db| db.persona_keys()).unwrap().iter().map(|keys| keys.seed().clone()).collect()
}

pub fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

/// Closing any handle to a file drops this process's SQLite locks on it, so other processes do the reading.
fn run_on_files(program: &str, dir: &Path, wanted: impl Fn(&Path) -> bool, last: &[&Path]) -> Vec<u8> {
    let files =
        fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file() && wanted(path));
    let output = Command::new(program).args(files).args(last).output().unwrap();
    assert!(output.status.success());
    output.stdout
}

impl Person {
    pub fn offline(name: &str) -> Self {
        Self::with_clock(name, Clock::system())
    }

    pub fn with_clock(name: &str, clock: Clock) -> Self {
        let dir = TempDir::new().unwrap();
        let home = quick_home(dir.path(), clock.clone());
        let new = home.add_persona(name).unwrap();
        Self { node: new.node, phrase: new.recovery_phrase.to_string(), home, network: None, clock, dir }
    }

    /// Opens the home that lies in `dir`.
    pub fn living_in(dir: TempDir, clock: Clock) -> Self {
        let home = quick_home(dir.path(), clock.clone());
        Self { node: home.node(None).unwrap(), phrase: String::new(), home, network: None, clock, dir }
    }

    /// What a copy of the home's files, taken now, opens as.
    pub fn snapshot(&self) -> Self {
        let dir = TempDir::new().unwrap();
        drop(Home::open(dir.path(), None).unwrap());
        run_on_files("cp", self.dir.path(), |_| true, &[dir.path()]);
        self.same_persona_in(dir, |_| ())
    }

    fn same_persona_in(&self, dir: TempDir, set_up: impl FnOnce(&Home)) -> Self {
        let home = quick_home(dir.path(), self.clock.clone());
        set_up(&home);
        Self {
            node: home.node(None).unwrap(),
            phrase: self.phrase.clone(),
            home,
            network: None,
            clock: self.clock.clone(),
            dir,
        }
    }

    /// A device in a new home that `set_up` fills, online.
    pub async fn elsewhere(&self, set_up: impl FnOnce(&Home)) -> Self {
        let mut device = self.same_persona_in(TempDir::new().unwrap(), set_up);
        device.go_online().await;
        device
    }

    /// By a backup and a restore.
    pub async fn second_device(&self) -> Self {
        let backup = tempfile::NamedTempFile::new().unwrap();
        self.home.backup(backup.path(), "secret").unwrap();
        self.elsewhere(|home| _ = home.restore("backup", fs::File::open(backup.path()).unwrap(), "secret").unwrap())
            .await
    }

    /// By the phrase and a card alone.
    pub async fn recovered(&self) -> Self {
        self.elsewhere(|home| _ = home.recover_persona(&self.node.card().unwrap(), &self.phrase).unwrap()).await
    }

    pub fn vouchees(&self) -> BTreeSet<String> {
        self.node.vouches().unwrap().issued.iter().map(|who| who.name.to_string()).collect()
    }

    /// The news of keys, oldest first.
    pub fn key_news(&self) -> Vec<twohop_node::KeyNews> {
        let news = self.node.notifications(99).unwrap().into_iter().rev();
        news.filter_map(|it| if let twohop_node::News::Keys { change, .. } = it.news { Some(change) } else { None })
            .collect()
    }

    /// Forgets everything that is not on disk.
    pub async fn restart(&mut self) {
        let was_online = self.network.is_some();
        self.go_offline().await;
        self.home = quick_home(self.dir.path(), self.clock.clone());
        self.node = self.home.node(None).unwrap();
        if was_online {
            self.go_online().await;
        }
    }

    pub async fn go_online(&mut self) {
        self.start(NetworkOptions::default()).await;
    }

    /// Keeps connections and pushes, as `serve` does.
    pub async fn go_live(&mut self) {
        self.go_offline().await;
        self.start(NetworkOptions::live()).await;
    }

    pub async fn keep(&mut self) {
        let mut options = NetworkOptions::live();
        options.keeper = true;
        self.start(options).await;
    }

    /// Makes `keeper` carry for this person.
    pub fn join(&self, keeper: &Self, quota: Option<u64>) {
        keeper.node.allow_member(&self.node.card().unwrap(), quota).unwrap();
        self.node.add_keeper(&keeper.node.card().unwrap()).unwrap();
    }

    pub async fn configure(&mut self, config: &str) {
        fs::write(self.dir.path().join("config.toml"), config).unwrap();
        self.restart().await;
    }

    /// Where the encrypted form of `file` lies.
    pub fn stored_file(&self, file: twohop_node::FileId) -> std::path::PathBuf {
        self.dir.path().join(format!("{}.files/{file}", self.id()))
    }

    /// Posts `contents` as a file.
    pub fn post_file(&self, contents: &[u8], audience: Audience) -> (RecordId, twohop_node::FileId) {
        let file = tempfile::NamedTempFile::with_suffix(".bin").unwrap();
        fs::write(&file, contents).unwrap();
        let mut draft = Draft::new("a file", audience);
        draft.files.push(twohop_node::NewFile::new(file.path()));
        let post = self.node.post(&draft).unwrap();
        (post, self.node.show(post).unwrap().attachments[0].id)
    }

    pub async fn fetch(&self, (post, file): (RecordId, twohop_node::FileId)) -> twohop_node::Result<Vec<u8>> {
        self.home.fetch_file(&self.node, file).await?;
        let dir = TempDir::new().unwrap();
        Ok(fs::read(self.node.save_attachment(post, file, dir.path())?).unwrap())
    }

    /// On the kept port, unless another test has it.
    async fn start(&mut self, mut options: NetworkOptions) {
        let on_kept_port = Network::start(&self.home, options.clone()).await;
        options.port = Some((self.id(), Port::Set(0)));
        self.network = Some(match on_kept_port {
            Ok(network) => network,
            Err(_) => Network::start(&self.home, options).await.unwrap(),
        });
    }

    /// Waits until `condition` holds, looking again at each change of this home.
    pub async fn until(&self, condition: impl AsyncFn(&Self) -> bool) {
        let mut changes = self.home.changes();
        let waiting = async {
            while !condition(self).await {
                changes.next().await;
            }
        };
        tokio::time::timeout(PATIENCE, waiting).await.expect("the condition never held");
    }

    pub async fn go_offline(&mut self) {
        if let Some(network) = self.network.take() {
            network.stop().await;
        }
    }

    pub fn id(&self) -> PersonaId {
        self.node.id()
    }

    pub fn seeds(&self) -> Vec<Secret> {
        seeds_in(&self.home, self.id())
    }

    pub fn follow(&self, other: &Self) {
        self.node.add_contact(&other.node.card().unwrap(), None).unwrap();
    }

    pub fn vouch(&self, other: &Self) {
        self.follow(other);
        self.node.vouch(other.id(), VouchMode::Current).unwrap();
    }

    pub fn post(&self, text: &str, audience: Audience) -> RecordId {
        self.node.post(&Draft::new(text, audience)).unwrap()
    }

    pub fn comment(&self, post: RecordId, text: &str) -> CommentId {
        self.node.comment(Target::Post(post), text).unwrap()
    }

    /// The texts of a post's comments in reading order, each indented by its depth.
    pub fn thread(&self, post: RecordId) -> Vec<String> {
        let thread = self.node.conversation(post).unwrap().thread;
        thread.iter().map(|comment| format!("{}{}", " ".repeat(comment.depth), comment.text.raw())).collect()
    }

    /// The record that was stored last.
    pub fn last_record(&self) -> Vec<u8> {
        self.node.export_records().unwrap().pop().unwrap()
    }

    pub async fn try_sync(&self, other: PersonaId) -> PeerReport {
        self.home.sync(&self.node, Some(other)).await.unwrap().peers.remove(0)
    }

    /// Empty if there is nobody to dial.
    pub async fn sync_all(&self) -> Vec<PeerReport> {
        self.home.sync(&self.node, None).await.map(|report| report.peers).unwrap_or_default()
    }

    pub async fn sync(&self, other: &Self) -> PeerReport {
        let report = self.try_sync(other.id()).await;
        assert!(report.ok, "{:?}", report.error);
        report
    }

    /// With that device alone, wherever it listens, until nothing moves.
    pub async fn settle_with_device(&self, other: &Self) {
        for _ in 0..8 {
            let report = self.network.as_ref().unwrap().sync_with_device(&self.node, &other.node).await.unwrap();
            assert!(report.ok, "{:?}", report.error);
            if report.sent + report.received == 0 {
                return;
            }
        }
        panic!("records never stopped moving");
    }

    /// Asks to join with an invite that holds the whole card, so that the wish is sealed with no connection.
    pub fn ask_by_hand(&self, founder: &Self, tribe: twohop_node::TribeId) {
        let invite = TribeInvite::from_text(&founder.node.tribe_invite(tribe).unwrap()).unwrap();
        let founder = Card::from_text(&founder.node.card().unwrap()).unwrap().into();
        self.node.join_tribe(&TribeInvite { founder, ..invite }.to_line(), None).unwrap();
    }

    /// Takes every record that `other` holds, whatever the offer policy would say.
    pub fn take_all_from(&self, other: &Self) -> Tally {
        self.node.import_records(other.node.export_records().unwrap()).unwrap()
    }

    /// The same for the records that are `wanted`.
    pub fn take_from(&self, other: &Self, wanted: impl Fn(&Record) -> bool) {
        let mut records = other.node.export_records().unwrap();
        records.retain(|bytes| wanted(&Record::verify(bytes.clone()).unwrap()));
        self.node.import_records(records).unwrap();
    }

    /// The texts of the home feed, in its order.
    pub fn feed(&self) -> Vec<String> {
        self.node.feed(&FeedQuery::default()).unwrap().iter().map(|post| post.text.raw().to_owned()).collect()
    }

    /// The texts of `author`'s posts that open here, in the home feed or not.
    pub fn reads_from(&self, author: &Self) -> BTreeSet<String> {
        let mut query = FeedQuery::default();
        query.author = Some(author.id());
        self.node.feed(&query).unwrap().iter().map(|post| post.text.raw().to_owned()).collect()
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.dir.path().join(format!("{}.db", self.id()))).unwrap()
    }

    /// The bytes of every file in the home but the vault key.
    pub fn stored_bytes(&self) -> Vec<u8> {
        run_on_files("cat", self.dir.path(), |path| !path.ends_with("vault.key"), &[])
    }
}

/// A clock that stands at `start_ms`, and the hand that sets it.
pub fn stopped_clock(start_ms: u64) -> (Clock, Arc<AtomicU64>) {
    let time = Arc::new(AtomicU64::new(start_ms));
    let hand = time.clone();
    (Clock::new(move || time.load(Ordering::Relaxed)), hand)
}
