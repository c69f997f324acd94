//! `doctor`, on homes that are damaged in different ways.

use std::{fs, os::unix::fs::PermissionsExt, path::PathBuf};

use super::harness::User;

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
    let damages: [Damage; 4] = [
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
        for args in [&["doctor"][..], &["doctor", "--rebuild"]] {
            let ran = ann.run(args);
            assert!(ran.code == Some(1) && ran.stderr.contains("damaged"), "{}", ran.stderr);
        }
        assert!(fs::read(&database).unwrap() == before);
    }
}

#[test]
fn a_database_that_others_can_read_is_reported() {
    let (ann, database) = user_with_a_post();
    fs::set_permissions(database, PermissionsExt::from_mode(0o644)).unwrap();
    let ran = ann.run(&["doctor"]);
    assert!(ran.code == Some(1) && ran.stderr.contains("chmod 600"));
}
