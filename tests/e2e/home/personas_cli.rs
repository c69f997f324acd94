//! Several personas in one home.

use serde_json::json;

use crate::support::harness::{Ran, User, befriend, column};

#[test]
fn personas_in_one_home_share_no_keyring() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    ann.ok(&["persona", "add", "Work"]);
    ann.ok(&["--persona", "work", "contact", "add", &bo.card()]);
    bo.ok(&["contact", "add", &ann.field(&["--persona", "work", "card"], "card")]);
    let id = bo.field(&["post", "for Ann"], "id");
    let _serving = bo.serve();
    ann.ok(&["sync"]);
    ann.ok(&["--persona", "work", "sync"]);

    assert_eq!(ann.reads(), ["for Ann"]);
    ann.run(&["--persona", "work", "show", &id]).fails_saying(&["locked"]);
    assert_eq!(ann.json(&["--persona", "work", "vouches"])["received"], json!([]));
}

#[test]
fn init_makes_only_the_first_persona() {
    let user = User::without_persona();
    for command in ["whoami", "serve", "sync"] {
        user.run(&[command]).fails_saying(&["twohop init"]);
    }
    user.ok(&["init", "Ann"]);
    user.run(&["init", "Bo"]).fails_saying(&["twohop persona add"]);
}

#[test]
fn the_default_persona_acts_unless_another_is_named() {
    let ann = User::named("Ann");
    ann.ok(&["persona", "add", "Work"]);
    assert_eq!(ann.field(&["whoami"], "name"), "Ann");
    ann.ok(&["persona", "use", "WORK"]);
    assert_eq!(ann.field(&["whoami"], "name"), "Work");
    assert!(Ran::of(ann.command(&["whoami"]).env("TWOHOP_PERSONA", "ann"), b"").ok().starts_with("Ann"));
}

#[test]
fn removing_a_persona_without_a_terminal_needs_yes() {
    let ann = User::named("Ann");
    ann.ok(&["persona", "add", "Work"]);
    ann.pipe(&["persona", "remove", "work"], "y\n").fails_saying(&["--yes"]);
    assert_eq!(column(&ann.json(&["persona", "list"]), "name"), ["Ann", "Work"]);
    ann.ok(&["persona", "remove", "work", "--yes"]);
    assert_eq!(column(&ann.json(&["persona", "list"]), "name"), ["Ann"]);
}
