//! `tribe` and `whois`.

use crate::support::harness::{User, column};

#[test]
fn a_tribe_from_its_founding_to_a_removal() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let _serving = ann.serve();
    ann.ok(&["tribe", "create", "Book | Club"]);
    bob.ok(&["tribe", "join", &ann.field(&["tribe", "invite", "book | club"], "invite"), "--name", "books"]);
    bob.run(&["post", "--to", "tribe:books", "too early"]).fails_saying(&["tribe"]);
    bob.ok(&["sync"]);
    assert!(ann.ok(&["tribe", "list"]).contains("asks to join"));
    ann.ok(&["tribe", "approve", "book | club", "bob"]);
    bob.ok(&["sync"]);
    let post = bob.field(&["post", "--to", "tribe:Books", "chapter one"], "id");
    bob.ok(&["sync"]);
    ann.ok(&["comment", &post, "read it"]);
    bob.ok(&["sync"]);
    let shown = bob.json(&["show", &post]);
    assert!(shown["audience"] == "tribe" && column(&shown["thread"], "text") == ["read it"]);

    ann.ok(&["tribe", "roster", "book | club", "--out", &ann.path("TRIBE.md")]);
    let roster = std::fs::read_to_string(ann.path("TRIBE.md")).unwrap();
    assert!(roster.contains("| member | 3 |") && roster.contains(&bob.field(&["whoami"], "did")), "{roster}");
    assert_eq!(ann.json(&["whois", "Ann", &bob.id()])["tier"], 3);
    assert_eq!(ann.json(&["whois", &bob.id(), "nobody"])["tier"], 1);
    // A name that only its owner claims earns no trust.
    assert_eq!(ann.json(&["whois", "Bob"])["tier"], 1);

    ann.ok(&["tribe", "remove", "book | club", "bob"]);
    bob.ok(&["sync"]);
    assert_eq!(column(&bob.json(&["tribe", "list"]), "role"), ["removed"]);
    bob.run(&["post", "--to", "tribe:nowhere", "hello"]).fails_saying(&["nowhere"]);
}

#[test]
fn a_batch_posts_to_tribes_in_order_or_not_at_all() {
    let ann = User::named("Ann");
    ["Choir", "Chess"].iter().for_each(|name| _ = ann.ok(&["tribe", "create", name]));
    let lines = r#"{"text": "1"}
        {"text": "2"}
        {"text": "3", "to": "tribe:chess"}
        {"text": "4", "to": "friends"}"#;
    ann.run(&["post", "--to", "tribe:cho", "hello"]).fails_saying(&["only the start", "Choir"]);
    let post = ["post", "--to", "tribe:choir", "--batch", "-"];
    ann.pipe(&post, &lines.replace("chess", "chest")).fails_saying(&["line 3", "no tribe", "nothing was posted"]);
    assert!(ann.reads().is_empty());
    ann.pipe(&post, lines).ok();
    let in_tribe = |name| column(&ann.json(&["feed", "--tribe", name]), "text");
    assert_eq!(
        (in_tribe("choir"), in_tribe("chess"), ann.reads().len()),
        (vec!["2".into(), "1".into()], vec!["3".into()], 4)
    );
}
