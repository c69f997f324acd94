//! A kill in the middle of a command leaves the old state or the new one.

use std::fs;

use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::support::{
    harness::{User, befriend},
    kill_points::{at_every_point, kill_after},
    world::setting,
};

#[test]
fn of_a_key_rotation() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    ann.pipe(&["post", "--batch", "-"], &"{\"text\": \"old\"}\n".repeat(50)).ok();
    let (_serving, state) = (bob.serve(), || (ann.field(&["whoami"], "did"), ann.json(&["vouches"])["epoch"].clone()));
    at_every_point(|changes| {
        let before = state();
        let was_killed = kill_after(changes, &ann, &mut ann.command(&["key", "rotate", "--stolen"]));
        let after = state();
        assert_eq!(before.0 == after.0, before.1 == after.1);
        ann.ok(&["post", "new"]);
        ann.ok(&["sync"]);
        assert_eq!(bob.reads(), ann.reads());
        was_killed
    });
}

/// A new database goes through every migration.
#[test]
fn of_a_migration() {
    at_every_point(|changes| {
        let new = User::without_persona();
        let was_killed = kill_after(changes, &new, &mut new.command(&["init", "Ann"]));
        assert!(new.run(&["whoami"]).code == Some(0) || new.run(&["init", "Ann"]).code == Some(0));
        assert_eq!(new.json(&["doctor"])["ok"], true);
        was_killed
    });
}

#[test]
fn of_a_passphrase_change() {
    let (ann, mut current) = (User::named("Ann"), "0".to_owned());
    ann.with_passphrase(&current, &["passphrase", "set"]).ok();
    at_every_point(|changes| {
        let (mut command, next) = (ann.command(&["passphrase", "set"]), format!("{current}+"));
        let was_killed =
            kill_after(changes, &ann, command.env("TWOHOP_PASSPHRASE", &current).env("TWOHOP_NEW_PASSPHRASE", &next));
        if ann.with_passphrase(&current, &["whoami"]).code != Some(0) {
            current = next;
            ann.with_passphrase(&current, &["whoami"]).ok();
        }
        was_killed
    });
}

#[test]
fn of_a_backup_or_a_restore() {
    let ann = User::named("Ann");
    ann.ok(&["post", "mine", "--attach", &ann.file("a.txt", "contents")]);
    let file = ann.path("backup");
    ann.with_passphrase("secret", &["backup", &file]).ok();
    let restores = |new: &User| new.with_passphrase("secret", &["restore", &file]).code == Some(0);
    at_every_point(|changes| {
        let was_killed = kill_after(changes, &ann, ann.command(&["backup", &file]).env("TWOHOP_PASSPHRASE", "secret"));
        assert!(restores(&User::without_persona()));
        was_killed
    });
    at_every_point(|changes| {
        let new = User::without_persona();
        let was_killed = kill_after(changes, &new, new.command(&["restore", &file]).env("TWOHOP_PASSPHRASE", "secret"));
        assert!(new.run(&["whoami"]).code == Some(0) || restores(&new));
        assert_eq!(new.json(&["feed"])[0]["attachments"][0]["held"], true);
        was_killed
    });
}

#[test]
fn between_the_moves_that_end_a_restore() {
    let ann = User::named("Ann");
    let (id, ready) = (ann.id(), ann.home().join("restore.ready"));
    fs::create_dir(&ready).unwrap();
    fs::rename(ann.home().join("vault.key"), ready.join("vault.key")).unwrap();
    assert_eq!(ann.id(), id);
}

/// `KILLS` and `SEED` in the environment make a longer or another run.
#[test]
fn at_random_points_loses_nothing_that_was_acknowledged() {
    let (seed, [ann, bob]) = (setting("SEED", 1), ["Ann", "Bob"].map(User::named));
    let (rng, mut acknowledged, mut kills) = (&mut StdRng::seed_from_u64(seed), Vec::new(), 0);
    befriend(&ann, &bob);
    let _serving = bob.serve();
    for round in 0.. {
        let text = format!("post {round}");
        let commands = [&["post", &text][..], &["sync"], &["rotate"], &["key", "rotate"], &["doctor", "--rebuild"]];
        let (args, own) = (commands[rng.random_range(0..commands.len())], format!("own {round}"));
        ann.ok(&["post", &own]);
        bob.ok(&["post", &text]);
        acknowledged.push(own);
        kills += u64::from(kill_after(rng.random_range(1..8), &ann, &mut ann.command(args)));
        let (checkup, held) = (ann.run(&["doctor"]), ann.reads());
        assert_eq!(checkup.code, Some(0), "seed {seed}, round {round}: {}", checkup.stderr);
        assert!(acknowledged.iter().all(|post| held.contains(post)), "seed {seed}, round {round}");
        if kills == setting("KILLS", 12) {
            break;
        }
    }
    ann.ok(&["sync"]);
    assert_eq!(ann.reads(), bob.reads(), "seed {seed}");
}
