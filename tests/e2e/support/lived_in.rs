//! The homes that each release has lived in. `tests/fixtures/README.md` tells their story.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use serde_json::Value;
use tempfile::TempDir;
use twohop_node::Clock;

use super::{
    harness::{Ran, User, extends},
    world::Person,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Release {
    First = 1,
    Second = 2,
}

impl Release {
    pub fn file(self, name: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/lived-in-{}/{name}", self as u8))
    }

    fn unpack(self, home: &str, into: &Path) {
        fs::create_dir_all(into).unwrap();
        let mut tar = Command::new("tar");
        tar.arg("-xzpf").arg(self.file("homes.tar.gz")).arg("-C").arg(into).args(["--strip-components=1", home]);
        Ran::of(&mut tar, b"").ok();
        Ran::of(Command::new("chmod").arg("700").arg(into), b"").ok();
    }

    /// A copy of `home` that nothing has opened yet.
    pub fn user(self, home: &str) -> User {
        let user = User::without_persona();
        self.unpack(home, &user.home());
        user
    }

    /// Copies of `homes`, online, with a clock that runs on from the moment at which they were frozen.
    pub async fn people<const N: usize>(self, homes: [&str; N]) -> [Person; N] {
        let frozen_ms: u64 = fs::read_to_string(self.file("time.txt")).unwrap().trim().parse().unwrap();
        let thawed = Instant::now();
        let clock = Clock::new(move || frozen_ms + 60_000 + thawed.elapsed().as_millis() as u64);
        let mut people = homes.map(|home| {
            let dir = TempDir::new().unwrap();
            self.unpack(home, dir.path());
            Person::living_in(dir, clock.clone())
        });
        for person in &mut people {
            person.go_online().await;
        }
        people
    }

    /// Each home with a command, and what the release printed for it.
    fn results(self) -> Vec<(String, String, Value)> {
        let parse = |line: &str| {
            let mut row: Value = serde_json::from_str(line).unwrap();
            let [home, command] = ["home", "command"].map(|field| row[field].as_str().unwrap().to_owned());
            (home, command, row["result"].take())
        };
        fs::read_to_string(self.file("results.jsonl")).unwrap().lines().map(parse).collect()
    }

    pub fn homes(self) -> Vec<String> {
        let mut homes: Vec<_> = self.results().into_iter().map(|(home, ..)| home).collect();
        homes.dedup();
        homes
    }

    /// Checks that `user` shows all that the release showed in `home`, for each command that is `wanted`.
    #[track_caller]
    pub fn assert_shows(self, user: &User, home: &str, wanted: impl Fn(&str) -> bool) {
        let mut results = self.results();
        results.retain(|(of, command, _)| of == home && wanted(command));
        assert!(!results.is_empty());
        for (_, command, mut then) in results {
            let mut now = user.json(&command.split(' ').collect::<Vec<_>>());
            // The upgrade may replace the home's own vouch key, once, if that travelled without ML-KEM.
            if command == "vouches" && now["epoch"] == then["epoch"].as_u64().unwrap() + 1 {
                now["epoch"] = then["epoch"].clone();
            }
            // Version 0.2.0 also counted holders who are no friends any more.
            for post in then.as_array_mut().into_iter().flatten().filter_map(|it| it.as_object_mut()) {
                post.remove("held_by");
            }
            then.as_object_mut().map(|post| post.remove("held_by"));
            assert!(
                extends(&now, &then),
                "`{command}` in {home} of the {self:?} release gave\n{then}\nand now gives\n{now}"
            );
        }
    }
}
