//! Search finds what this persona can read, and nothing else.

use twohop_node::{Audience::*, Gates, Hit, Target};

use crate::support::{
    harness::{User, befriend, column},
    world::{Person, contains},
};

#[test]
fn search_covers_posts_edits_comments_and_messages_whatever_the_case_and_accents() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    ann.post("At the Café Zürich", Friends);
    ann.node.edit(Target::Post(ann.post("zurich cafe, unedited", Friends)), "elsewhere").unwrap();
    ann.comment(ann.post("no match here", Friends), "ZURICH has a cafe\u{301}");
    ann.node.send_message(bob.id(), "cafe? zurich!").unwrap();
    ann.node.unvouch(bob.id(), Gates::Rotate).unwrap();
    ann.post("a locked cafe in zurich", Friends);
    bob.take_all_from(&ann);

    let hits = bob.node.search("zürich CAFE", 99).unwrap();
    let mut found: Vec<_> = hits
        .iter()
        .map(|hit| match hit {
            Hit::Post { post, comments } => comments.first().map_or(&post.text, |comment| &comment.text).raw(),
            Hit::Message(message) => message.text.raw(),
            _ => unreachable!(),
        })
        .collect();
    found.sort_unstable();
    assert_eq!(found, ["At the Café Zürich", "ZURICH has a cafe\u{301}", "cafe? zurich!"]);
    assert!(!contains(&bob.stored_bytes().to_ascii_lowercase(), b"urich"));
}

/// The texts that match, be they of posts, comments or messages. Sorted.
fn found(user: &User, args: &[&str]) -> Vec<String> {
    let hits = user.json(&[&["search"], args].concat());
    let texts = |hit: &serde_json::Value| match column(&hit["matching_comments"], "text") {
        comments if comments.is_empty() => vec![hit["text"].as_str().unwrap().to_owned()],
        comments => comments,
    };
    let mut all: Vec<_> = hits.as_array().unwrap().iter().flat_map(texts).collect();
    all.sort();
    all
}

#[test]
fn a_search_takes_phrases_tags_and_filters() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    ann.ok(&["tribe", "create", "Choir"]);
    ann.ok(&["post", "--to", "tribe:Choir", "room for altos"]);
    ann.pipe(&["post", "--batch", "-"], r#"{"text": "old room, #artichoke", "created_at_ms": 1600000000000}"#).ok();
    let post = bob.field(&["post", "a spare room for #art"], "id");
    bob.ok(&["dm", "ann", "no room to spare"]);
    let _serving = bob.serve();
    ann.ok(&["sync"]);
    ann.ok(&["comment", &post, "which room?"]);

    assert_eq!(found(&ann, &["spare room"]).len(), 2);
    assert_eq!(found(&ann, &["\"spare room\""]), ["a spare room for #art"]);
    assert_eq!(found(&ann, &["#ART"]), ["a spare room for #art"]);
    assert_eq!(found(&ann, &["room", "--author", "bob"]), ["a spare room for #art", "no room to spare"]);
    assert_eq!(found(&ann, &["room", "--author", "ann"]), ["old room, #artichoke", "room for altos", "which room?"]);
    assert_eq!(found(&ann, &["--tribe", "choir"]), ["room for altos"]);
    assert_eq!(found(&ann, &["room", "--before", "2021-01-01"]), ["old room, #artichoke"]);
    ann.run(&["search", "room", "--before", "01/02/2021"]).fails_saying(&["2026-01-31", "year first"]);

    let all = column(&ann.json(&["search", "room"]), "id");
    assert_eq!(all.len(), 4);
    for (at, id) in all.iter().enumerate() {
        assert_eq!(column(&ann.json(&["search", "room", "--before", &id[..8]]), "id"), all[at + 1..]);
    }
}

#[test]
fn a_search_covers_files_and_polls_and_shows_the_words_in_a_long_text() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    ann.ok(&["tribe", "create", "Choir"]);
    let files = ["--attach", &ann.file("Lease.txt", "x"), "--alt", "Signed in Zürich"];
    let post = ann.field(&[&["post", "post"], &files[..]].concat(), "id");
    let plain = ann.field(&["post", "plain", "--poll", "Friday", "--poll", "Sunday"], "id");
    for command in
        [&["post", "--to", "tribe:Choir", "tribe"][..], &["comment", &plain, "comment"], &["dm", "bob", "dm"]]
    {
        ann.ok(&[command, &files[..]].concat());
    }
    for words in ["lease.txt", "\"in zurich\""] {
        assert_eq!(found(&ann, &[words]), ["comment", "dm", "post", "tribe"]);
    }
    assert_eq!(found(&ann, &["plain", "sunday"]), ["plain"]);
    ann.ok(&["delete", &post, "--yes"]);
    assert_eq!(found(&ann, &["lease"]), ["comment", "dm", "tribe"]);

    ann.ok(&["post", &format!("{0}a quince, {0}a medlar", "and so on\n".repeat(500))]);
    let shown = ann.ok(&["search", "medlar", "quince"]);
    assert!(shown.contains("a quince,") && shown.contains("a medlar") && shown.len() < 600, "{shown}");
}
