//! What scripts rely on: JSON fields, flags, pipes and exit statuses.

use std::{io, process::Stdio};

use serde_json::{Value, json};

use crate::support::harness::{User, befriend};

#[track_caller]
fn assert_fields(value: &Value, names: &str) {
    for name in names.split(' ') {
        assert!(value.get(name).is_some(), "no {name} in {value}");
    }
}

#[test]
fn every_result_has_its_documented_fields() {
    const POST: &str = "id author author_name audience text created_at_ms edited via can_comment comments attachments";
    let (ann, bo) = (User::without_persona(), User::named("Bo"));
    assert_fields(&ann.json(&["init", "Ann"]), "id name did recovery_phrase");
    assert_fields(&ann.json(&["persona", "add", "Work"]), "id name did recovery_phrase");
    assert_fields(&ann.json(&["whoami"]), "id name did");
    assert_fields(&ann.json(&["contact", "add", &bo.card()]), "id name tier");
    assert_fields(&ann.json(&["contact", "list"])[0], "id name tier");
    befriend(&ann, &bo);
    assert_eq!(ann.json(&["vouch", "bo"])["epoch"], 1);
    let rotation = ann.json(&["rotate"]);
    assert_eq!([&rotation["epoch"], &rotation["regranted"]], [2, 1]);

    let _serving = bo.serve();
    assert_fields(
        &ann.json(&["sync"])["peers"][0],
        "id name ok sent received bytes_sent bytes_received round_trips error",
    );
    let vouches = ann.json(&["vouches"]);
    assert_eq!((&vouches["epoch"], &vouches["issued"]), (&json!(2), &json!([{ "id": bo.id(), "name": "Bo" }])));
    assert_fields(&vouches["received"][0], "id name epoch lapsed");

    let id = ann.field(&["post", "hello"], "id");
    assert_fields(&ann.json(&["feed"])[0], POST);
    let shown = ann.json(&["show", &id]);
    assert_fields(&shown, POST);
    assert_eq!((&shown["thread"], &shown["audience"]), (&json!([]), &json!("fof")));
    let batch = ann.file("posts.jsonl", r#"{"text": "a", "to": "public"}"#);
    assert_eq!(ann.json(&["post", "--batch", &batch]), json!({ "posted": 1, "is_repeat": false, "held": [] }));
    assert_fields(&ann.json(&["status"]), "records posts locked unread");
    let rotation = ann.json(&["unvouch", "bo"]);
    assert_eq!([&rotation["epoch"], &rotation["regranted"]], [3, 0]);
    assert_eq!(ann.json(&["contact", "rename", "bo", "Bob"])["name"], "Bob");
    assert_fields(&ann.json(&["contact", "remove", "bob"]), "id name tier");
    assert_eq!(ann.json(&["contact", "list"]), json!([]));
}

#[test]
fn global_flags_work_on_either_side_and_beat_the_environment() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    let home = bo.home();
    let flags = ["--json", "--home", home.to_str().unwrap(), "--net", "LoopBack"];
    let before = ann.ok(&[&flags[..], &["persona", "list"]].concat());
    assert_eq!(before, ann.ok(&[&["persona", "list"], &flags[..]].concat()));
    assert!(before.contains(&bo.id()));
}

#[test]
fn a_dash_reads_standard_input_and_choices_take_any_case() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    let card = bo.card();
    let (start, end) = card.split_at(60);
    ann.pipe(&["contact", "add", "-"], &format!("Here you go:\r\n> {start}\r\n> {end}\r\n")).ok();
    assert_eq!(ann.field(&["contact", "add", start, end], "id"), bo.id());
    ann.pipe(&["post", "-", "--to", "Public", "--comments", "FRIENDS", "--public-replies"], "one\r\ntwo\n").ok();
    let post = &ann.json(&["feed"])[0];
    assert_eq!([&post["text"], &post["audience"], &post["comment_policy"]], ["one\ntwo", "public", "friends"]);
}

#[test]
fn wrong_usage_exits_with_two_and_help_with_zero() {
    let user = User::without_persona();
    let wrong: [&[&str]; 6] = [
        &["frobnicate"],
        &["post"],
        &["post", "x", "--to", "everyone"],
        &["post", "x", "--batch", "-"],
        &["vouch", "bo", "--fresh", "--history"],
        &["profile", "set"],
    ];
    for args in wrong {
        let ran = user.run(args);
        assert_eq!((ran.code, ran.stdout.as_str()), (Some(2), ""), "{args:?}");
    }
    assert!(user.ok(&["--help"]).contains("Usage"));
    assert!(!user.home().exists());
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let ann = User::named("Ann");
    ann.ok(&["post", "hello"]);
    for args in [&["feed"][..], &["feed", "--json"], &["--help"]] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = ann.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn completions_and_the_manual_page_need_no_persona_and_know_the_commands() {
    let nobody = User::without_persona();
    for args in [&["completions", "bash"][..], &["completions", "zsh"], &["completions", "fish"], &["man"]] {
        assert!(nobody.ok(args).contains("unvouch"), "{args:?}");
    }
}
