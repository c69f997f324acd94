//! Migrating the release's home loses nothing, and the release then keeps its hands off it.

use std::{collections::BTreeMap, fs, path::PathBuf};

use crate::{
    harness::{User, column},
    kill_points::{at_every_point, kill_after, listing},
    lived_in::{LivedIn, Shown, lived_in},
    versions::{PASSPHRASE, Version::*},
};

const REFUSAL: &[&str] = &["upgrade twohop"];

/// The hash of each file that holds data. SQLite makes an index and an empty log merely to read the version.
fn contents(user: &User) -> BTreeMap<PathBuf, blake3::Hash> {
    let files = listing(&user.home()).into_iter().filter(|(path, size)| path.is_file() && *size > 0);
    let files = files.filter(|(path, _)| path.extension().is_none_or(|it| it != "db-shm"));
    files.map(|(path, _)| (path.clone(), blake3::hash(&fs::read(path).unwrap()))).collect()
}

/// Whether the release refuses the persona `id`, which becomes the default.
fn is_refused(user: &User, id: &str) -> bool {
    fs::write(user.home().join("persona"), id).unwrap();
    let ran = user.run(&["status"]);
    if ran.code != Some(0) {
        ran.fails_saying(REFUSAL);
    }
    ran.code != Some(0)
}

/// `KILLS` in the environment makes a longer run.
#[test]
fn a_kill_at_any_point_loses_nothing() {
    let LivedIn { ann, files, .. } = lived_in(2000);
    let (shown, ids) = (Shown::by(&ann, &["device list"]), column(&ann.json(&["persona", "list"]), "id"));
    let wanted = std::env::var("KILLS").map_or(8, |it| it.parse().unwrap());
    // By how many of the two databases had been migrated.
    let mut kills = [0; 3];
    while kills.iter().sum::<u64>() < wanted || kills[0] == 0 || kills[1] == 0 {
        assert!(kills.iter().sum::<u64>() < wanted + 50, "the kills miss the migration: {kills:?}");
        at_every_point(|changes| {
            let user = New.with_home_of(&ann);
            let was_killed = kill_after(changes, &user, &mut user.command(&["persona", "list"]));
            let downgraded = Old.with_home_of(&user);
            kills[ids.iter().filter(|id| is_refused(&downgraded, id)).count()] += u64::from(was_killed);
            shown.assert_same_for(&user);
            assert!(user.fetches(&files[0], "mine") && user.fetches(&files[1], "theirs"));
            was_killed
        });
    }
    println!("kills with none, one and both of the databases migrated: {kills:?}");
}

#[test]
fn the_release_refuses_a_migrated_home_and_its_backup_and_changes_nothing() {
    let LivedIn { mut ann, bob, .. } = lived_in(3);
    ann.binary = New.binary();
    let (backup, card) = (ann.back_up(), bob.card());
    for leaves_a_log in [false, true] {
        ann.binary = New.binary();
        // Killed on being dropped, so that the post stays in the write-ahead log.
        let serving = leaves_a_log.then(|| ann.serve());
        ann.post(&["upgraded"]);
        drop(serving);
        let before = contents(&ann);
        assert_eq!(before.keys().any(|path| path.extension().is_some_and(|it| it == "db-wal")), leaves_a_log);
        ann.binary = Old.binary();
        for args in [
            &["feed"][..],
            &["post", "downgraded"],
            &["contact", "add", &card],
            &["sync"],
            &["serve"],
            &["doctor"],
            &["doctor", "--rebuild"],
            &["prune", "--older-than", "1d"],
            &["key", "rotate", "--stolen"],
            &["init", "Other"],
            &["persona", "add", "Other"],
            &["persona", "use", "Work"],
            &["persona", "remove", "Work", "--yes"],
            &["backup", &backup],
        ] {
            let ran = ann.with_passphrase(PASSPHRASE, args);
            assert!(ran.code == Some(1) && ran.stderr.contains(REFUSAL[0]), "{args:?}: {ran:?}");
            assert_eq!(contents(&ann), before, "{args:?}");
        }
    }
    let other = Old.without_persona();
    other.with_passphrase(PASSPHRASE, &["restore", &backup]).fails_saying(REFUSAL);
    assert!(contents(&other).is_empty());
}

/// A database is migrated when it is first opened.
#[test]
fn in_a_half_migrated_home_the_release_uses_the_old_persona_and_leaves_the_other_alone() {
    let LivedIn { mut ann, .. } = lived_in(3);
    let (migrated, work) = (ann.id(), ann.field(&["whoami", "--persona", "Work"], "id"));
    ann.binary = New.binary();
    let (feed, before) = (ann.feed(), contents(&ann));

    ann.binary = Old.binary();
    // To find a persona by its name, or to go online, it opens them all.
    for args in [&["post", "refused", "--persona", "Work"][..], &["serve"], &["persona", "use", "Work"]] {
        ann.run(args).fails_saying(REFUSAL);
    }
    assert!(is_refused(&ann, &migrated) && !is_refused(&ann, &work));
    ann.post(&["downgraded"]);
    let after = contents(&ann);
    assert!(before.iter().all(|(path, hash)| !path.to_str().unwrap().contains(&migrated) || after[path] == *hash));

    ann.binary = New.binary();
    assert_eq!(ann.feed(), ["at work", "downgraded"]);
    ann.ok(&["persona", "use", "Ann"]);
    assert_eq!(ann.feed(), feed);
    ann.ok(&["doctor"]);
}

/// That command opens no database, so the release cannot tell that the home is newer.
#[test]
fn a_passphrase_that_the_release_sets_on_a_migrated_home_works() {
    let mut ann = Old.named("Ann");
    ann.binary = New.binary();
    ann.post(&["upgraded"]);
    ann.binary = Old.binary();
    ann.with_passphrase(PASSPHRASE, &["passphrase", "set"]).ok();
    ann.binary = New.binary();
    assert!(ann.with_passphrase(PASSPHRASE, &["feed"]).ok().contains("upgraded"));
}

#[test]
fn a_node_of_the_release_that_is_still_running_loses_nothing_of_what_it_takes_in() {
    let LivedIn { mut ann, bob, files } = lived_in(3);
    let mut serving = ann.serve();
    ann.binary = New.binary();
    ann.post(&["upgraded"]);
    bob.post(&["meanwhile"]);
    bob.ok(&["comment", &files[0], "meanwhile"]);
    bob.ok(&["dm", "Ann", "meanwhile"]);
    bob.settle_with(&ann);
    assert!(serving.stop_with("TERM").success());
    assert_eq!(ann.thread(&files[0]), ["mine, edited", "a comment", "meanwhile"]);
    assert_eq!(ann.messages(), ["meanwhile", "to Ann", "to Bob"]);
    assert!(ann.feed().contains(&"meanwhile".into()) && bob.feed().contains(&"upgraded".into()));
    ann.ok(&["doctor"]);
}
