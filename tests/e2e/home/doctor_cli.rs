//! `doctor`, on homes that are damaged in different ways.

use std::{fs, os::unix::fs::PermissionsExt, path::PathBuf};

use crate::support::harness::User;

fn user_with_a_post() -> (User, PathBuf) {
    let ann = User::named("Ann");
    ann.ok(&["post", "--to", "public", "plain words"]);
    assert_eq!(ann.json(&["doctor"])["ok"], true);
    let database = ann.home().join(format!("{}.db", ann.id()));
    (ann, database)
}

#[test]
fn damage_is_reported_and_never_overwritten() {
    type Damage = fn(&PathBuf);
    let damages: [Damage; 5] = [
        |path| fs::write(path, []).unwrap(),
        |path| {
            let mut bytes = fs::read(path).unwrap();
            let at = bytes.windows(11).position(|window| window == b"plain words").unwrap();
            bytes[at] ^= 1;
            fs::write(path, bytes).unwrap();
        },
        |path| _ = rusqlite::Connection::open(path).unwrap().execute("DELETE FROM records WHERE kind = 1", []).unwrap(),
        |path| fs::write(path, &fs::read(path).unwrap()[..40_000]).unwrap(),
        |path| fs::write(path, [7; 9000]).unwrap(),
    ];
    for damage in damages {
        let (ann, database) = user_with_a_post();
        damage(&database);
        let before = fs::read(&database).unwrap();
        let backup = ann.file("backup", "");
        for args in [&["doctor"][..], &["doctor", "--rebuild"], &["backup", &backup]] {
            let ran = ann.with_passphrase("secret", args);
            assert!(ran.code == Some(1) && ran.stderr.contains("damaged"), "{}", ran.stderr);
        }
        assert!(fs::read(&database).unwrap() == before && fs::read(backup).unwrap().is_empty());
    }
}

#[test]
fn a_database_that_others_can_read_is_reported() {
    let (ann, database) = user_with_a_post();
    fs::set_permissions(database, PermissionsExt::from_mode(0o644)).unwrap();
    let ran = ann.run(&["doctor"]);
    assert!(ran.code == Some(1) && ran.stderr.contains("chmod 600"));
}

#[test]
fn the_log_of_a_damaged_database_is_left_alone_too() {
    for kept_bytes in [0, 50] {
        let (ann, database) = user_with_a_post();
        let mut serving = ann.serve();
        ann.ok(&["post", "only in the log"]);
        serving.stop_with("KILL");
        fs::write(&database, &fs::read(&database).unwrap()[..kept_bytes]).unwrap();
        let files = || [fs::read(&database).unwrap(), fs::read(database.with_extension("db-wal")).unwrap()];
        let before = files();
        assert_eq!(ann.run(&["doctor"]).code, Some(1));
        assert!(files() == before);
    }
}
