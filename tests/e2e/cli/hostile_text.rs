//! No control or bidi character from a peer reaches a terminal.

use twohop_node::is_hazard;

use crate::support::harness::{User, befriend};

const HOSTILE: &str = "a\u{1b}[2J\u{1b}]0;title\u{7}\u{9b}31m\u{7f}\u{202e}b\u{2066}\u{2028}\rc\nforged header";

#[track_caller]
fn assert_harmless(shown: &str) {
    assert_eq!(shown.chars().find(|&c| is_hazard(c)), None, "{shown:?}");
}

#[test]
fn a_peers_text_is_harmless_on_screen_and_exact_in_json() {
    let [ann, eve] = ["Ann", "Eve"].map(User::named);
    befriend(&ann, &eve);
    eve.ok(&["profile", "set", "--bio", HOSTILE]);
    let id = eve.field(&["post", HOSTILE], "id");
    let serving = ann.serve_with(&[], "trace");
    eve.ok(&["comment", &id, HOSTILE]);
    eve.ok(&["dm", "ann", HOSTILE]);
    eve.ok(&["comment", &eve.field(&["post", "--attach", &eve.file(HOSTILE, "contents"), HOSTILE], "id"), HOSTILE]);
    eve.ok(&["sync"]);

    let views: [&[&str]; 8] = [
        &["feed"],
        &["show", &id],
        &["contact", "list"],
        &["vouches"],
        &["messages"],
        &["notifications"],
        &["search", "forged"],
        &["peers"],
    ];
    for args in views {
        for ran in [ann.traced(args), ann.traced(&[args, &["--json"]].concat())] {
            assert_harmless(&ran.stderr);
            assert_harmless(&ran.ok());
        }
    }
    assert_harmless(&serving.log());
    assert_harmless(&eve.ok(&["profile"]));
    assert_eq!(ann.reads(), [HOSTILE; 2]);
    assert_eq!(ann.json(&["contact", "list"])[0]["bio"], HOSTILE);
    assert!(ann.ok(&["feed"]).contains("\n    forged header"));
}

#[test]
fn errors_do_not_echo_hostile_input() {
    let ann = User::named("Ann");
    let commands: [&[&str]; 8] = [
        &[],
        &["vouch"],
        &["show"],
        &["contact", "add"],
        &["persona", "add"],
        &["whoami", "--persona"],
        &["post", "--batch"],
        &["post", "x", "--to"],
    ];
    for args in commands {
        let ran = ann.run(&[args, &[HOSTILE]].concat());
        assert_ne!(ran.code, Some(0));
        assert_harmless(&ran.stderr);
    }
    let ran = ann.pipe(&["post", "--batch", "-"], &serde_json::json!({ HOSTILE: "x" }).to_string());
    ran.fails_saying(&["line 1"]);
    assert_harmless(&ran.stderr);
}

#[test]
fn what_is_pasted_with_direction_marks_is_taken_without_them() {
    let ann = User::named("\u{2068}Ann\u{2069}");
    let post = ann.field(&["post", "Call\u{2028}whom?", "--poll", "\u{202a}+1 555\u{202c}", "--poll", "nobody"], "id");
    let shown = ann.ok(&["show", &post]);
    assert!(shown.contains("  Ann\n    Call\n    whom?") && shown.contains("+1 555"), "{shown}");
    assert!(!shown.contains(char::REPLACEMENT_CHARACTER));
}
