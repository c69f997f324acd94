//! A client goes on reading while a backup is restored into its home.

use std::{fs::File, thread};

use twohop_node::{Home, NetMode};

use crate::support::world::Person;

#[test]
fn no_persona_shows_before_the_key_that_opens_it() {
    let (ann, backup) = (Person::offline("ann"), tempfile::NamedTempFile::new().unwrap());
    // Files come in the directory's order, so one of many is likely to precede the key.
    for number in 0..7 {
        ann.home.add_persona(&format!("other{number}")).unwrap();
    }
    ann.home.backup(backup.path(), "secret").unwrap();
    // On a real disk, where each rename takes a while.
    let dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
    thread::scope(|scope| {
        let restoring = scope.spawn(|| home.restore("backup", File::open(backup.path()).unwrap(), "secret"));
        while !restoring.is_finished() {
            home.nodes().unwrap();
            thread::yield_now();
        }
    });
    assert_eq!(home.nodes().unwrap().len(), 8);
}
