//! Users of either version, and what the tests have them do.

use std::{fs, path::PathBuf, process::Command, sync::LazyLock};

use crate::harness::{Ran, User, column};

pub const PASSPHRASE: &str = "secret";

/// The release's source tree, with its binary in it.
pub static RELEASE: LazyLock<PathBuf> = LazyLock::new(|| {
    let dir = PathBuf::from(std::env::var_os("TWOHOP_RELEASE").expect("run these through scripts/last-release.sh"));
    // The script adds the commit to the release's version.
    let is_marked = |binary: PathBuf| Ran::of(Command::new(binary).arg("--version"), b"").ok().contains('+');
    assert!(is_marked(dir.join("twohop")) && !is_marked(Version::New.binary()), "the binaries are mixed up");
    dir
});

#[derive(Debug, Clone, Copy)]
pub enum Version {
    Old,
    New,
}

impl Version {
    pub fn binary(self) -> PathBuf {
        match self {
            Self::Old => RELEASE.join("twohop"),
            Self::New => env!("CARGO_BIN_EXE_twohop").into(),
        }
    }

    pub fn without_persona(self) -> User {
        let mut user = User::without_persona();
        user.binary = self.binary();
        user
    }

    pub fn named(self, name: &str) -> User {
        let user = self.without_persona();
        user.ok(&["init", name]);
        user
    }

    pub fn restored(self, backup: &str) -> User {
        let user = self.without_persona();
        user.with_passphrase(PASSPHRASE, &["restore", backup]).ok();
        user
    }

    /// A copy of the files of `other`, who must not be running.
    pub fn with_home_of(self, other: &User) -> User {
        let user = self.without_persona();
        Ran::of(Command::new("cp").arg("-Rp").arg(other.home()).arg(user.home()), b"").ok();
        user
    }
}

/// Runs `scenario` twice, with the versions swapped.
pub fn both_ways(scenario: impl Fn(Version, Version)) {
    for (one, other) in [(Version::Old, Version::New), (Version::New, Version::Old)] {
        println!("with {one:?} first");
        scenario(one, other);
    }
}

impl User {
    /// Dials `host`, who alone is online and only meanwhile, until nothing moves.
    #[track_caller]
    pub fn sync_with(&self, host: &Self) {
        let _serving = host.serve();
        self.settle_with(host);
    }

    /// Syncs with `host`, who is online, until nothing moves.
    #[track_caller]
    pub fn settle_with(&self, host: &Self) {
        let host = host.id();
        let is_settled = |_| {
            let report = self.json(&["sync", &host]);
            report["peers"].as_array().unwrap().iter().all(|peer| peer["sent"] == 0 && peer["received"] == 0)
        };
        assert!((0..8).any(is_settled), "records never stopped moving");
    }

    /// Takes every record that `other` holds, whatever the offer policy would say.
    pub fn take_all_from(&self, other: &Self) {
        other.ok(&["bundle", "export", &self.path("bundle")]);
        self.ok(&["bundle", "import", &self.path("bundle")]);
    }

    pub fn back_up(&self) -> String {
        self.with_passphrase(PASSPHRASE, &["backup", &self.path("backup.age")]).ok();
        self.path("backup.age")
    }

    #[track_caller]
    pub fn post(&self, args: &[&str]) -> String {
        self.field(&[&["post"], args].concat(), "id")
    }

    /// Posts a file of several pieces that `name` determines.
    pub fn post_file(&self, name: &str) -> String {
        self.post(&[name, "--attach", &self.file(name, contents_of(name))])
    }

    /// Whether the file of `post`, fetched if need be, is the one posted under `name`.
    #[track_caller]
    pub fn fetches(&self, post: &str, name: &str) -> bool {
        let saved = self.json(&["attachment", "save", post, "--out", &self.path("saved")]);
        let path = saved["files"][0]["path"].as_str().unwrap();
        let contents = fs::read(path).unwrap();
        fs::remove_file(path).unwrap();
        contents == contents_of(name)
    }

    /// The text of a post and then those of its comments, sorted.
    #[track_caller]
    pub fn thread(&self, post: &str) -> Vec<String> {
        let shown = self.json(&["show", post]);
        [vec![shown["text"].as_str().unwrap().to_owned()], sorted(column(&shown["thread"], "text"))].concat()
    }

    /// The texts in the feed, sorted.
    pub fn feed(&self) -> Vec<String> {
        sorted(self.reads())
    }

    pub fn messages(&self) -> Vec<String> {
        sorted(column(&self.json(&["messages"]), "text"))
    }

    /// Joins the tribe Choir, and is let in.
    pub fn join_choir_of(&self, founder: &Self) {
        self.ok(&["tribe", "join", &founder.field(&["tribe", "invite", "Choir"], "invite")]);
        self.sync_with(founder);
        founder.ok(&["tribe", "approve", "Choir", &self.id()]);
        self.sync_with(founder);
    }
}

fn sorted(mut texts: Vec<String>) -> Vec<String> {
    texts.sort();
    texts
}

fn contents_of(name: &str) -> Vec<u8> {
    let mut bytes = vec![0; 600_000];
    blake3::Hasher::new().update(name.as_bytes()).finalize_xof().fill(&mut bytes);
    bytes
}
