//! Comments, edits, messages, search and moderation from the command line.

use serde_json::json;

use crate::support::harness::{User, befriend, column};

fn thread(user: &User, post: &str) -> Vec<String> {
    column(&user.json(&["show", post])["thread"], "text")
}

#[test]
fn in_a_chain_of_four_the_third_comments_and_the_fourth_can_only_read_the_post() {
    let [ann, bob, cat, dev] = ["Ann", "Bob", "Cat", "Dev"].map(User::named);
    [(&ann, &bob), (&bob, &cat), (&cat, &dev)].into_iter().for_each(|(one, other)| befriend(one, other));
    dev.ok(&["contact", "add", &ann.card()]);
    let _serving = [ann.serve(), bob.serve(), cat.serve()];
    let outwards = || [&bob, &cat, &dev].map(|user| user.ok(&["sync"]));
    outwards();
    let post = ann.field(&["post", "Open letter", "--to", "public"], "id");
    outwards();

    let comment = cat.field(&["comment", &post[..8], "Well said"], "id");
    cat.ok(&["react", &post, "👍"]);
    for user in [&cat, &bob, &dev] {
        user.ok(&["sync"]);
    }
    let shown = ann.json(&["show", &post]);
    assert_eq!(shown["thread"][0]["author_name"], format!("Cat#{}", &cat.id()[..8]));
    assert_eq!((&shown["comments"], &shown["reactions"][0]["count"]), (&json!(1), &json!(1)));
    assert!(ann.json(&["notifications"]).as_array().unwrap().iter().any(|it| it["comment"] == comment));

    let outside = dev.json(&["show", &post]);
    assert_eq!(outside["text"], "Open letter");
    assert_eq!([&outside["can_comment"], &outside["has_sealed_comments"]], [false, true]);
    assert!(thread(&dev, &post).is_empty());
    dev.run(&["comment", &post, "Me too"]).fails_saying(&["outside its gate"]);
    dev.run(&["react", &post, "👍"]).fails_saying(&["outside its gate"]);

    ann.ok(&["comment", &comment, "Thanks"]);
    ann.ok(&["edit", &post, "Open letter, revised"]);
    outwards();
    let shown = cat.json(&["show", &comment]);
    assert_eq!((&shown["edited"], &shown["thread"][1]["reply_to"]), (&json!(true), &json!(comment)));
    ann.ok(&["delete", &comment]);
    outwards();
    assert_eq!(thread(&cat, &post), ["Thanks"]);
}

#[test]
fn a_comment_that_cannot_be_written_says_why() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["contact", "add", &bob.card()]);
    bob.ok(&["contact", "add", &ann.card()]);
    let [locked, deleted, closed, open] =
        [["friends", "friends"], ["public", "anyone"], ["public", "off"], ["public", "anyone"]]
            .map(|[to, comments]| ann.field(&["post", "words", "--to", to, "--comments", comments], "id"));
    ann.ok(&["delete", &deleted]);
    let _serving = ann.serve();
    bob.ok(&["sync"]);
    for (id, text, cause) in [
        (locked.as_str(), "hi", "locked"),
        (&deleted, "hi", "deleted"),
        (&closed, "hi", "turned them off"),
        ("0123456789abcdef", "hi", "unknown"),
        (&open, " \n", "empty"),
        (&open, &"x".repeat(70_000), "over the limit"),
    ] {
        bob.pipe(&["comment", id, "-"], text).fails_saying(&[cause]);
    }
    bob.run(&["edit", &open, "mine now"]).fails_saying(&["someone else's"]);
    bob.run(&["react", &open, "no"]).fails_saying(&["one emoji"]);
    ann.run(&["gate", "rotate", &open]).fails_saying(&["no gate"]);
}

#[test]
fn an_unvouch_rotates_gates_unless_told_not_to_and_says_what_stays_open() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    [&bob, &cat].into_iter().for_each(|friend| befriend(&ann, friend));
    let post = ann.field(&["post", "words", "--to", "friends"], "id");
    let _serving = ann.serve();
    let can_comment = |user: &User| {
        user.ok(&["sync"]);
        user.json(&["show", &post])["can_comment"] == true
    };
    assert!(can_comment(&bob));
    let said = ann.ok(&["unvouch", "bob", "--keep-gates"]);
    assert!(said.contains("still read and write comments") && said.contains("whom your friends vouch for"), "{said}");
    assert!(can_comment(&bob));
    ann.ok(&["gate", "rotate", &post]);
    assert_eq!([&bob, &cat].map(can_comment), [false, true]);
    assert_eq!(ann.json(&["block", "cat"])["gates_rotated"], 1);
    assert_eq!(column(&ann.json(&["block"]), "name"), ["Cat"]);
    assert_eq!(cat.run(&["sync"]).code, Some(1));
    ann.ok(&["unblock", "cat"]);
    assert!(!can_comment(&cat));
}

#[test]
fn messages_hold_no_grants_and_search_finds_them_beside_posts_and_comments() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    ann.ok(&["dm", "bob", "Café at nine?"]);
    let post = ann.field(&["post", "Plans"], "id");
    ann.ok(&["comment", &post, "the CAFE is shut"]);
    let _serving = ann.serve();
    bob.ok(&["sync"]);
    let messages = bob.json(&["messages"]);
    assert_eq!((column(&messages, "text"), column(&messages, "from")), (vec!["Café at nine?".into()], vec![ann.id()]));
    assert_eq!(column(&bob.json(&["search", "cafe"]), "audience"), ["fof", "direct"]);

    assert_eq!(bob.json(&["feed", "--unread"]).as_array().unwrap().len(), 1);
    assert_eq!(bob.json(&["read", &post])["unread"], 0);
    bob.ok(&["mute", "ann"]);
    assert_eq!((bob.reads().len(), bob.json(&["search", "cafe"])), (0, json!([])));
    bob.ok(&["unmute", "ann"]);
    assert_eq!(bob.reads(), ["Plans"]);
}
