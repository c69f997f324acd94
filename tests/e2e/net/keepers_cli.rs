//! Running and using a keeper from the command line.

use crate::support::harness::{User, befriend, column};

#[test]
fn a_keeper_starts_from_an_empty_home_and_a_plain_sync_finds_it() {
    let (keeper, [ann, bob]) = (User::without_persona(), ["Ann", "Bob"].map(User::named));
    let _serving = keeper.serve_with(&["--keeper"], "");
    assert_eq!(keeper.json(&["keeper", "allow", &ann.card(), "--quota", "10MB"])["quota"], 10_000_000);
    assert_eq!(keeper.run(&["keeper", "allow", "ann", "--quota", "10"]).code, Some(2));
    ann.ok(&["keeper", "add", &keeper.card()]);
    befriend(&ann, &bob);
    ann.ok(&["post", "while you were out"]);
    ann.ok(&["sync", "keeper"]);
    let peers = &bob.json(&["sync"])["peers"];
    assert_eq!([&peers[0]["ok"], &peers[1]["ok"]], [false, true]);
    assert_eq!(bob.reads(), ["while you were out"]);

    assert_eq!(column(&keeper.json(&["keeper", "list"])["members"], "name"), ["Ann"]);
    ann.ok(&["keeper", "remove", "keeper"]);
    ann.run(&["keeper", "remove", "keeper"]).fails_saying(&["keeper list"]);
}
