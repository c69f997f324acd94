//! Mistakes get one line with the cause and the next step, and change nothing.

use std::{fs, net::UdpSocket};

use serde_json::{Value, json};

use crate::support::{harness::User, pty::Pty};

#[test]
fn a_bad_card_or_name_gets_one_line() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    let card = bo.card();
    let mut damaged = card.clone();
    damaged.replace_range(60..61, if &card[60..61] == "a" { "b" } else { "a" });
    ann.run(&["contact", "add", &damaged]).fails_saying(&["damaged", "twohop card"]);
    ann.run(&["contact", "add", &card[..80]]).fails_saying(&["cut", "twohop card"]);
    ann.run(&["contact", "add", &ann.card()]).fails_saying(&["your own card", "friend"]);
    for args in [&["vouch"][..], &["unvouch"], &["sync"], &["feed", "--author"], &["post", "x", "--not-via"]] {
        ann.run(&[args, &["nobody"]].concat()).fails_saying(&["nobody", "twohop contact list"]);
    }
    ann.run(&["show", "abcdef"]).fails_saying(&["unknown", "twohop sync"]);
    ann.run(&["post", " "]).fails_saying(&["empty"]);
    assert_eq!((ann.json(&["contact", "list"]), ann.json(&["feed"])), (json!([]), json!([])));
}

#[test]
fn an_unreachable_peer_gets_one_line_and_still_a_json_report() {
    let [ann, bo, cy] = ["Ann", "Bo", "Cy"].map(User::named);
    ann.run(&["sync"]).fails_saying(&["nobody to sync with", "twohop contact add"]);
    let port = u16::try_from(bo.json(&["status"])["port"].as_u64().unwrap()).unwrap();
    let _silent = UdpSocket::bind(("127.0.0.1", port)).unwrap();
    ann.vouch_for(&bo);
    let ran = ann.run(&["sync", "--json"]);
    ran.fails_saying(&["Bo", "no answer", "start twohop"]);
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap()["peers"][0]["ok"], false);

    ann.vouch_for(&cy);
    let _serving = cy.serve();
    let ran = ann.run(&["sync"]);
    assert!(ran.stderr.starts_with("warning: could not sync with Bo"), "{ran:?}");
    assert!(ran.ok().starts_with("Cy: sent"));
}

#[test]
fn a_batch_with_a_bad_line_names_it_and_posts_nothing() {
    let ann = User::named("Ann");
    for bad in ["{\"text\": ", r#"{"text": "x", "to": "all"}"#, r#"{"text": "x", "too": "friends"}"#, "{}"] {
        let batch = ann.file("posts.jsonl", format!("{{\"text\": \"good\"}}\n\n{bad}\n"));
        ann.run(&["post", "--batch", &batch]).fails_saying(&["line 3", "nothing was posted"]);
    }
    ann.run(&["post", "--batch", "/no/such/file"]).fails_saying(&["/no/such/file", "check the path"]);
    assert!(ann.reads().is_empty());
}

#[test]
fn a_bad_config_names_its_line() {
    let ann = User::named("Ann");
    fs::write(ann.home().join("config.toml"), "# mine\nnett = \"loopback\"\n").unwrap();
    ann.run(&["status"]).fails_saying(&["config.toml", "line 2", "nett"]);
}

#[test]
fn a_line_in_the_wrong_command_names_the_right_one() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    bo.ok(&["tribe", "create", "Choir"]);
    let uses: [(&[&str], _); 3] = [
        (&["contact", "add"], bo.card()),
        (&["accept"], bo.field(&["invite"], "invite")),
        (&["tribe", "join"], bo.field(&["tribe", "invite", "Choir"], "invite")),
    ];
    for (right, line) in &uses {
        // `accept` takes any kind.
        for (wrong, _) in uses.iter().filter(|(command, _)| command != right && *command != ["accept"]) {
            ann.run(&[wrong, &[line.as_str()][..]].concat()).fails_saying(&[&right.join(" ")]);
        }
    }
    assert!(ann.run(&["post", "two", "words"]).stderr.contains("in quotes"));
}

#[test]
fn no_command_replaces_a_file_without_asking_on_a_terminal() {
    let ann = User::named("Ann");
    let kept = ann.file("kept", "precious");
    ann.ok(&["publish", &kept]);
    ann.ok(&["tribe", "create", "Choir"]);
    assert_eq!(ann.json(&["document", "Ann"]), json!([{ "name": "kept" }]));
    ann.run(&["backup", &kept]).fails_saying(&["left as it is"]);
    for command in ["card --png", "tribe roster Choir --out", "document Ann kept --out"] {
        let args: Vec<_> = command.split(' ').chain([kept.as_str()]).collect();
        assert_eq!(Pty::run(&ann.command(&args)).sees("Replace").press("n\n").exit_code(), 1, "{command}");
    }
    assert_eq!(fs::read_to_string(kept).unwrap(), "precious");
    for command in ["backup", "sign"] {
        ann.run(&[command, "-"]).fails_saying(&["a file's name"]);
    }
}
