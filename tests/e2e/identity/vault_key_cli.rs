//! A new vault key, under kills and beside other processes.

use std::{fs, thread};

use twohop_storage::{Store, Vault};

use crate::support::{
    harness::{Ran, User, befriend, column},
    kill_points::{at_every_point, kill_after},
};

fn key(user: &User, passphrase: Option<&str>) -> Vault {
    Vault::open(&user.home().join("vault.key"), passphrase).unwrap()
}

/// For each persona, whether `key` opens all its keys.
fn opened_by(key: &Vault, user: &User) -> Vec<bool> {
    let paths = fs::read_dir(user.home()).unwrap().map(|entry| entry.unwrap().path());
    let opens = |store: Store| {
        store.read(|db| db.persona_keys().and(db.own_vouch_keys()).and(db.received_vouch_keys())).is_ok()
    };
    let databases = paths.filter(|path| path.extension().is_some_and(|it| it == "db"));
    databases.map(|path| opens(Store::open(&path, key.clone()).unwrap())).collect()
}

#[test]
fn a_kill_at_any_point_leaves_every_persona_under_one_key_after_the_next_command() {
    let (ann, names) = (User::named("Ann"), ["Ann", "Work", "Choir"]);
    names[1..].iter().for_each(|name| _ = ann.ok(&["persona", "add", name]));
    names.iter().for_each(|name| _ = ann.ok(&["--persona", name, "post", name]));
    let (file, mut half_done) = (|| fs::read(ann.home().join("vault.key")).unwrap(), 0);
    for _ in 0..10 {
        at_every_point(|changes| {
            let (old_file, old_key, old_did) = (file(), key(&ann, None), ann.field(&["whoami"], "did"));
            let was_killed = kill_after(changes, &ann, &mut ann.command(&["key", "rotate", "--stolen"]));
            half_done += usize::from(file().starts_with(b"twohop vault 1 rekeying\n"));
            let has_new_seed = ann.field(&["whoami"], "did") != old_did;
            assert!(file().starts_with(b"twohop vault 1 plain\n"));
            assert_eq!(opened_by(&old_key, &ann), [file() == old_file; 3]);
            assert!(file() != old_file || !has_new_seed);
            for name in names {
                assert_eq!(column(&ann.json(&["--persona", name, "feed"]), "text"), [name]);
            }
            was_killed
        });
        if half_done > 1 {
            return;
        }
    }
    panic!("no kill came in the middle");
}

#[test]
fn a_running_node_goes_on_through_new_passphrases_and_a_theft() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let mut serving = ann.serve();
    let follows = |old: &str, new: &str, args: &[&str]| {
        let old_key = key(&ann, Some(old));
        Ran::of(ann.command(args).env("TWOHOP_PASSPHRASE", old).env("TWOHOP_NEW_PASSPHRASE", new), b"").ok();
        // Bob's new key is one that the running node has to seal.
        let text = format!("from {old} to {new}");
        for args in [&["sync"][..], &["rotate"], &["post", &text, "--to", "friends"], &["sync"]] {
            bob.ok(args);
        }
        assert!(ann.with_passphrase(new, &["feed"]).ok().contains(&text));
        assert_eq!([&old_key, &key(&ann, Some(new))].map(|key| opened_by(key, &ann)), [[false], [true]]);
    };
    follows("", "first", &["passphrase", "set"]);
    assert!(serving.stop_with("TERM").success());
    let _serving = ann.start_with(&["serve"], ("TWOHOP_PASSPHRASE", "first"));
    follows("first", "second", &["passphrase", "set"]);
    follows("second", "second", &["key", "rotate", "--stolen"]);
    ann.run(&["feed"]).fails_saying(&["passphrase"]);
    follows("second", "none", &["passphrase", "remove"]);
}

#[test]
fn backups_new_personas_and_writes_may_race_with_it() {
    let (ann, new) = (User::named("Ann"), User::without_persona());
    ann.ok(&["post", "closed words"]);
    let (old_key, backup) = (key(&ann, None), ann.path("backup"));
    thread::scope(|scope| {
        let others = [
            scope.spawn(|| _ = ann.with_passphrase("secret", &["backup", &backup]).ok()),
            scope.spawn(|| ["A", "B", "C"].iter().for_each(|name| _ = ann.ok(&["persona", "add", name]))),
            scope.spawn(|| (0..10).for_each(|_| _ = ann.ok(&["rotate"]))),
        ];
        while !others.iter().all(|it| it.is_finished()) {
            ann.ok(&["passphrase", "remove"]);
        }
    });
    assert_eq!([&old_key, &key(&ann, None)].map(|key| opened_by(key, &ann)), [[false; 4], [true; 4]]);
    new.with_passphrase("secret", &["restore", &backup]).ok();
    assert_eq!([ann.reads(), new.reads()], [["closed words"]; 2]);
}
