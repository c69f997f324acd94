//! What commands say and do on a device that has not caught up.

use crate::support::harness::{User, befriend};

/// Ann, a device from her backup, and Bob, who has a post and a message that the backup lacks.
fn after_a_backup() -> (User, User, crate::support::harness::Serving) {
    let ([ann, bob], spare) = (["Ann", "Bob"].map(User::named), User::without_persona());
    befriend(&ann, &bob);
    let (serving, backup) = (bob.serve(), ann.path("backup"));
    ann.ok(&["post", "early"]);
    ann.with_passphrase("secret", &["backup", &backup]).ok();
    spare.with_passphrase("secret", &["restore", &backup]).ok();
    ann.ok(&["post", "later"]);
    ann.ok(&["dm", "Bob", "hello"]);
    ann.ok(&["sync"]);
    (spare, bob, serving)
}

#[test]
fn voiding_keys_is_refused_with_a_count_and_goes_ahead_after_a_sync() {
    let (spare, bob, _serving) = after_a_backup();
    for command in [&["key", "rotate", "--stolen", "--yes"][..], &["key", "revoke", "--yes"]] {
        spare.run(command).fails_saying(&["1 post, 1 message", "twohop sync", "--without-sync"]);
    }
    spare.ok(&["sync", "Bob"]);
    spare.ok(&["key", "rotate", "--stolen"]);
    spare.ok(&["sync"]);
    assert_eq!((bob.reads().len(), bob.json(&["messages"]).as_array().unwrap().len()), (2, 1));
}

#[test]
fn going_ahead_regardless_says_what_it_voids() {
    let (spare, bob, _serving) = after_a_backup();
    let ran = spare.run(&["key", "rotate", "--stolen", "--without-sync"]);
    assert!(ran.code == Some(0) && ran.stderr.contains("voids 1 post, 1 message"), "{ran:?}");
    spare.ok(&["sync"]);
    assert_eq!(bob.reads(), ["early"]);
}

#[test]
fn a_gate_rotation_syncs_first_and_an_unvouch_says_what_it_owes() {
    let (spare, bob, _serving) = after_a_backup();
    let early = spare.json(&["feed"])[0]["id"].as_str().unwrap().to_owned();
    bob.ok(&["comment", &early, "kept"]);
    spare.ok(&["gate", "rotate", &early]);
    assert_eq!(spare.json(&["show", &early])["thread"][0]["text"], "kept");
    assert!(spare.ok(&["unvouch", "Bob"]).contains("a new gate at the next sync"));
    assert_eq!(spare.json(&["status"])["gates_owed"], 2);
    assert!(spare.ok(&["edit", &early, "held"]).contains("It goes at the next sync"));
    assert!(spare.ok(&["show", &early]).contains("It goes at the next sync"));
}
