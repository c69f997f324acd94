//! A copy of the home that 0.1.0 wrote, for tests that change its database before it is migrated.

use std::{fs, process::Command};

use rusqlite::Connection;
use tempfile::TempDir;
use twohop_node::{Home, NetMode};

/// The directory, a function that opens the home, and its database.
pub fn copy() -> (TempDir, impl Fn() -> Home, Connection) {
    let dir = TempDir::new().unwrap();
    let (fixture, path) = (concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/1/home"), dir.path().join("home"));
    assert!(Command::new("cp").args(["-R", fixture]).arg(&path).status().unwrap().success());
    assert!(Command::new("chmod").args(["-R", "go="]).arg(&path).status().unwrap().success());
    let mut files = fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path());
    let database = Connection::open(files.find(|file| file.extension().is_some_and(|it| it == "db")).unwrap()).unwrap();
    let open = move || {
        let home = Home::open(&path, Some(NetMode::Loopback)).unwrap();
        home.unlock("fixture").unwrap();
        home
    };
    (dir, open, database)
}
