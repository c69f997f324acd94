//! The homes, backups and bundles of each release open with every choice as it was.

use std::{
    fs::{self, File},
    process::Command,
};

use crate::support::{
    harness::{Ran, User, column},
    kill_points::{at_every_point, kill_after, listing},
    lived_in::Release::{self, First, Second},
    world::{repeats, setting},
};

fn assert_has_the_file(ann: &User) {
    let feed = ann.json(&["feed"]);
    let post = feed.as_array().unwrap().iter().find(|post| post["text"] == "For Ann's friends").unwrap();
    let saved = ann.json(&["attachment", "save", post["id"].as_str().unwrap(), "--out", &ann.path("saved")]);
    assert_eq!(fs::read_to_string(saved["files"][0]["path"].as_str().unwrap()).unwrap(), "A file's contents\n");
}

fn every_home_opens_whole(release: Release) {
    for (number, home) in (0..).zip(release.homes()) {
        let user = release.user(&home);
        release.assert_shows(&user, &home, |_| true);
        // Ann's home, which holds the most, comes first.
        if number < repeats(1, u64::MAX) {
            assert_eq!(user.json(&["doctor", "--rebuild"])["ok"], true);
            release.assert_shows(&user, &home, |_| true);
        }
    }
}

#[test]
fn every_home_of_the_first_release_opens_whole() {
    every_home_opens_whole(First);
}

#[test]
fn every_home_of_the_second_release_opens_whole() {
    every_home_opens_whole(Second);
}

#[test]
fn a_backup_restores_whole() {
    for release in [First, Second] {
        let ann = User::without_persona();
        ann.with_passphrase("fixture", &["restore", release.file("ann.age").to_str().unwrap()]).ok();
        release.assert_shows(&ann, "Ann", |command| command != "device list");
        assert_has_the_file(&ann);
    }
}

#[test]
fn a_bundle_brings_every_choice_to_a_device_that_missed_them() {
    for release in [First, Second] {
        let spare = release.user("Ann-spare");
        assert!(column(&spare.json(&["vouches"])["issued"], "name").contains(&"Dan".to_owned()));
        assert_eq!(spare.json(&["bundle", "import", release.file("ann.bundle").to_str().unwrap()])["refused"], 0);
        assert_eq!(column(&spare.json(&["vouches"])["issued"], "name"), ["Bobby", "Fay", "Hal", "Jo", "Old"]);
        let is_a_choice = |command: &str| ["whoami", "block", "mute", "audience", "keeper list"].contains(&command);
        release.assert_shows(&spare, "Ann", |command| is_a_choice(command) || command.starts_with("expiry"));
    }
}

/// How many of the home's databases are past the format of `release`. It looks at a copy, since opening mends a log.
fn migrated(user: &User, release: Release) -> usize {
    let copy = User::without_persona();
    Ran::of(Command::new("cp").arg("-R").arg(user.home()).arg(copy.home()), b"").ok();
    let files = listing(&copy.home()).into_iter().map(|(path, _)| path);
    let version = |path| {
        let database = rusqlite::Connection::open(path).unwrap();
        database.pragma_query_value(None, "user_version", |row| row.get::<_, u8>(0)).unwrap()
    };
    let databases = files.filter(|path| path.extension().is_some_and(|it| it == "db"));
    databases.map(version).filter(|&version| version > release as u8).count()
}

/// `KILLS` in the environment makes a longer run.
fn a_kill_at_any_point_loses_nothing(release: Release) {
    let wanted = setting("KILLS", repeats(1, 12));
    // By how many of the two databases had been migrated.
    let mut kills = [0; 3];
    while kills.iter().sum::<u64>() < wanted || kills[0] == 0 {
        assert!(kills.iter().sum::<u64>() < wanted + 50, "the kills miss the migration: {kills:?}");
        at_every_point(|changes| {
            let ann = release.user("Ann");
            let was_killed = kill_after(changes, &ann, &mut ann.command(&["persona", "list"]));
            kills[migrated(&ann, release)] += u64::from(was_killed);
            release.assert_shows(&ann, "Ann", |_| true);
            assert_eq!(ann.json(&["doctor"])["ok"], true);
            assert_has_the_file(&ann);
            was_killed
        });
    }
    println!("kills with none, one and both of the databases migrated: {kills:?}");
}

#[test]
fn a_kill_in_the_migration_of_the_first_release_loses_nothing() {
    a_kill_at_any_point_loses_nothing(First);
}

#[test]
fn a_kill_in_the_migration_of_the_second_release_loses_nothing() {
    a_kill_at_any_point_loses_nothing(Second);
}

#[test]
fn nothing_is_migrated_while_an_older_node_is_online() {
    let (ann, path) = (Second.user("Ann"), |ann: &User| ann.home().join("network.lock"));
    let lock = File::create(path(&ann)).unwrap();
    lock.lock().unwrap();
    for args in [&["feed"][..], &["sync"], &["serve"], &["passphrase", "remove"], &["persona", "add", "Other"]] {
        ann.run(args).fails_saying(&["older twohop is still running"]);
    }
    assert_eq!(migrated(&ann, Second), 0);
    lock.unlock().unwrap();
    Second.assert_shows(&ann, "Ann", |_| true);
}
