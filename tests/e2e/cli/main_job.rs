//! Cards, vouches, posts and syncs, as people type them.

use serde_json::json;

use crate::support::harness::{Ran, User, befriend, column};

#[test]
fn a_post_reaches_two_hops_and_no_further() {
    let [ann, bo, cy, di] = ["Ann", "Bo", "Cy", "Di"].map(User::named);
    befriend(&ann, &bo);
    befriend(&bo, &cy);
    befriend(&cy, &di);
    let _serving = [bo.serve(), di.serve()];
    ann.ok(&["sync"]);
    let far = ann.field(&["post", "two hops"], "id");
    let near = ann.field(&["post", "one hop", "--to", "friends"], "id");
    assert!(ann.ok(&["post", "not Bo's circle", "--not-via", "bo"]).contains("Bo still reads it"));
    ann.ok(&["sync", "BO"]);
    cy.ok(&["sync", "bo"]);
    cy.ok(&["sync", "di"]);

    assert_eq!(bo.reads(), ["not Bo's circle", "one hop", "two hops"]);
    assert_eq!(cy.reads(), ["two hops"]);
    assert!(di.reads().is_empty());
    assert_eq!(cy.json(&["show", &far[..10]])["via"], json!([bo.id()]));
    assert!(cy.ok(&["feed"]).contains("(via Bo)"));
    cy.run(&["show", &near]).fails_saying(&["locked"]);
    assert_eq!(cy.json(&["status"])["locked"], 2);
}

#[test]
fn someone_unvouched_keeps_old_posts_and_gets_no_new_ones() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = bo.serve();
    ann.ok(&["post", "before"]);
    assert!(ann.ok(&["rotate"]).contains("will be sent to 1 person"));
    ann.ok(&["sync"]);
    assert!(ann.ok(&["unvouch", "bo"]).contains("keep what they could already read"));
    assert!(ann.ok(&["post", "after"]).contains("you vouch for nobody"));
    ann.ok(&["sync"]);
    assert_eq!(bo.reads(), ["before"]);
    assert_eq!(bo.json(&["vouches"])["received"][0]["lapsed"], true);

    ann.ok(&["vouch", "bo", "--fresh"]);
    ann.ok(&["sync"]);
    assert_eq!(bo.reads(), ["before"]);
    ann.ok(&["vouch", "bo", "--history"]);
    ann.ok(&["sync"]);
    assert_eq!(bo.reads(), ["after", "before"]);
}

#[test]
fn a_strangers_vouch_is_pending_until_their_id_is_added() {
    let [ann, eve] = ["Ann", "Eve"].map(User::named);
    ann.ok(&["post", "closed"]);
    eve.vouch_for(&ann);
    let _serving = ann.serve();
    eve.ok(&["sync"]);
    assert!(eve.reads().is_empty());
    assert!(ann.ok(&["vouches"]).contains(&format!("twohop contact add {}", eve.id())));
    ann.run(&["post", "x", "--not-via", &eve.id()]).fails_saying(&["not a contact"]);
    ann.run(&["contact", "add", "Eve"]).fails_saying(&["card"]);

    ann.ok(&["contact", "add", &eve.id(), "--name", "Evelyn"]);
    assert_eq!(column(&ann.json(&["contact", "list"]), "name"), ["Evelyn"]);
    ann.ok(&["vouch", "evelyn"]);
    eve.ok(&["sync"]);
    assert_eq!(eve.reads(), ["closed"]);
}

#[test]
fn people_get_the_feed_in_pages_and_scripts_get_all_of_it() {
    let ann = User::named("Ann");
    assert!(ann.ok(&["feed"]).contains("twohop post"));
    let batch: String = (0..25).map(|n| format!("{}\n", json!({ "text": format!("number {n}") }))).collect();
    ann.pipe(&["post", "--batch", "-"], &batch).ok();
    assert_eq!(ann.reads().len(), 25);
    assert_eq!(column(&ann.json(&["feed", "--limit", "3", "--author", "ann"]), "text"), ann.reads()[..3]);

    let first = ann.ok(&["feed"]);
    let (_, next_page) = first.split_once("Older posts: twohop ").unwrap();
    let second = ann.ok(&next_page.split_whitespace().collect::<Vec<_>>());
    assert_eq!((first.matches("number").count(), second.matches("number").count()), (20, 5));
    assert!(!second.contains("Older posts"));
}

#[test]
fn the_walkthrough_in_the_readme_works() {
    let (_, walkthrough) = include_str!("../../../README.md").split_once("## Getting started").unwrap();
    let commands = walkthrough.split_once("```sh").unwrap().1.split("```").next().unwrap();
    let (user, binary) = (User::without_persona(), std::path::Path::new(env!("CARGO_BIN_EXE_twohop")));
    let script = format!("trap 'kill $!' EXIT\n{}", commands.replace("/tmp/", &user.path("")));
    let mut shell = std::process::Command::new("/bin/sh");
    let shown = Ran::of(shell.env_clear().env("PATH", binary.parent().unwrap()).args(["-ec", &script]), b"").ok();
    assert!(shown.contains("Hello, friends of friends"), "{shown}");
}
