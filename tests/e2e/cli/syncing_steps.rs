//! A command that leaves something to the next sync runs that sync, and says what is true after it.

use serde_json::json;

use super::held::after_an_unvouch;
use crate::support::harness::{User, befriend, column};

#[test]
fn a_new_gate_is_owed_until_a_friend_answers() {
    let (ann, bo, post) = after_an_unvouch();
    bo.ok(&["comment", &post, "ann lacks this"]);
    assert!(ann.ok(&["gate", "rotate", &post]).contains("at the next sync"));
    assert_eq!(ann.json(&["gate", "rotate", &post])["is_owed"], true);
    let _serving = bo.serve();
    let said = ann.ok(&["gate", "rotate", &post, "--widen"]);
    assert!(said.contains("up to date") && said.contains("keeps to your default audience"), "{said}");
    assert_eq!(ann.json(&["status"])["gates_owed"], 0);
    assert_eq!(column(&ann.json(&["show", &post])["thread"], "text"), ["ann lacks this"]);
}

#[test]
fn without_sync_a_single_device_makes_the_gate_at_once() {
    let (ann, _bo, post) = after_an_unvouch();
    let ran = ann.run(&["gate", "rotate", &post, "--without-sync"]);
    assert!(ran.stdout.contains("up to date") && ran.stderr.contains("drops the comments"), "{ran:?}");
    assert_eq!(ann.json(&["status"])["gates_owed"], 0);
}

#[test]
fn a_removal_from_a_tribe_is_done_once_a_member_answers() {
    let [ann, bo, cy] = ["Ann", "Bo", "Cy"].map(User::named);
    ann.ok(&["tribe", "create", "Choir"]);
    let (serving, invite) = (ann.serve(), ann.field(&["tribe", "invite", "Choir"], "invite"));
    for member in [&bo, &cy] {
        member.ok(&["tribe", "join", &invite]);
        member.ok(&["sync"]);
        assert!(ann.ok(&["tribe", "approve", "Choir", &member.id()]).contains("is a member"));
        member.ok(&["sync"]);
    }
    drop(serving);
    assert!(ann.ok(&["tribe", "remove", "Choir", "Cy"]).contains("is out once the tribe has its new key"));
    assert!(ann.ok(&["tribe", "list"]).contains("waits for the next sync"));
    assert_eq!(ann.json(&["post", "secret", "--to", "tribe:Choir"])["held"]["waits_for"], "tribe_needs_key");
    let batch = ann.file("batch", r#"{"text": "more", "to": "tribe:Choir"}"#);
    assert!(ann.ok(&["post", "--batch", &batch]).contains("of which 1 is held"));

    let _serving = bo.serve();
    let tribe = ann.json(&["tribe", "remove", "Choir", "Cy"]);
    assert_eq!((tribe["members"].as_array().unwrap().len(), &tribe["is_change_owed"]), (2, &json!(false)));
    assert_eq!(bo.reads().len(), 2);
}

/// Ann's two devices, and her friend.
fn two_devices() -> [User; 3] {
    let ([laptop, bo], phone) = (["Ann", "Bo"].map(User::named), User::without_persona());
    befriend(&laptop, &bo);
    let backup = laptop.path("backup");
    laptop.with_passphrase("secret", &["backup", &backup]).ok();
    phone.with_passphrase("secret", &["restore", &backup]).ok();
    [laptop, phone, bo]
}

#[test]
fn rotating_keys_on_two_devices_in_turn_contests_nobody() {
    let [laptop, phone, bo] = two_devices();
    phone.run(&["key", "rotate"]).fails_saying(&["--without-sync"]);
    phone.run(&["key", "rotate", "--heal"]).fails_saying(&["--without-sync"]);
    let _serving = bo.serve();
    for device in [&laptop, &phone] {
        assert!(!device.ok(&["key", "rotate"]).contains("Nobody has heard"));
    }
    let log = bo.json(&["key", "log", "Ann"]);
    assert_eq!((&log["state"], log["entries"].as_array().unwrap().len()), (&json!("sound"), 3));
}

#[test]
fn a_restored_device_posts_without_a_warning_and_rotates_on_request() {
    let [_laptop, phone, _bo] = two_devices();
    let ran = phone.run(&["post", "hello"]);
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""));
    let ran = phone.run(&["key", "rotate", "--without-sync"]);
    assert!(ran.stdout.contains("Nobody has heard") && ran.stderr.contains("contested"), "{ran:?}");
}

#[test]
fn replacing_stolen_keys_lists_the_narrowings_that_stay() {
    let [laptop, thief, bo] = two_devices();
    let _serving = bo.serve();
    thief.ok(&["mute", "Bo"]);
    thief.ok(&["sync"]);
    laptop.ok(&["sync"]);
    let said = laptop.ok(&["key", "rotate", "--stolen", "--since", "1d"]);
    let undo = format!("twohop unmute {}", &bo.id()[..8]);
    assert!(said.contains("Bo is muted") && said.contains(&undo), "{said}");
}
