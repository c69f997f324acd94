//! What the commands that read show, mark and admit to lacking.

use crate::support::harness::{User, befriend, column};

#[test]
fn only_the_messages_that_were_printed_count_as_read() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = bo.serve();
    ["one", "two", "three"].iter().for_each(|text| _ = bo.ok(&["dm", "ann", text]));
    ann.ok(&["sync"]);
    assert!(ann.ok(&["messages", "bo", "--limit", "1"]).contains("2 older messages are still unread"));
    let unread: Vec<_> = ann.json(&["messages"]).as_array().unwrap().iter().map(|it| it["unread"] == true).collect();
    assert_eq!(unread, [true, true, false]);
}

#[test]
fn an_export_names_the_files_that_it_lacks() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let _serving = bo.serve();
    bo.ok(&["post", "--attach", &bo.file("recipe.txt", "flour")]);
    ann.ok(&["sync"]);
    let ran = ann.run(&["export", &ann.path("out"), "--json"]);
    assert!(ran.stderr.contains("lacks \"recipe.txt\"") && ran.stdout.contains("\"name\":\"recipe.txt\""), "{ran:?}");
    assert!(std::fs::read_to_string(ann.path("out/posts.md")).unwrap().contains("Not in this export: recipe.txt"));
}

#[test]
fn reactions_and_further_comments_notify_and_a_person_has_a_page() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    [&bob, &cat].iter().for_each(|friend| befriend(&ann, friend));
    let _serving = ann.serve();
    let pass_around = || [&bob, &cat, &bob].iter().for_each(|user| _ = user.ok(&["sync"]));
    let [post, other] = ["party", "other"].map(|text| ann.field(&["post", text], "id"));
    cat.ok(&["profile", "set", "--bio", "I keep bees."]);
    pass_around();
    cat.ok(&["post", "honey"]);
    bob.ok(&["comment", &post, "coming"]);
    bob.ok(&["react", &other, "👍"]);
    pass_around();
    [&post, &other].iter().for_each(|post| _ = cat.ok(&["comment", post, "me too"]));
    pass_around();

    let kinds = |user: &User| column(&user.json(&["notifications"]), "kind");
    assert_eq!(kinds(&bob), ["thread", "thread", "vouch"]);
    assert_eq!(kinds(&ann).iter().filter(|kind| *kind == "reaction").count(), 1);
    assert_eq!(column(&ann.json(&["show", &other])["reactions"][0]["by"], "name"), ["Bob"]);
    let page = bob.json(&["person", &cat.id()]);
    assert!(page["bio"] == "I keep bees." && page["known_as"] == "A friend of Ann.", "{page}");
    assert_eq!(column(&page["posts"], "text"), ["honey"]);

    bob.ok(&["react", &other, "👍", "--remove"]);
    pass_around();
    assert!(!kinds(&ann).contains(&"reaction".into()));
}

#[test]
fn a_message_is_found_in_the_shape_of_a_post() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    ann.ok(&["dm", "bo", "quince"]);
    ann.ok(&["post", "quince"]);
    let hits = ann.json(&["search", "quince"]);
    let (post, message) = if hits[0]["audience"] == "direct" { (&hits[1], &hits[0]) } else { (&hits[0], &hits[1]) };
    let lacking = post.as_object().unwrap().keys().filter(|it| message.get(it).is_none());
    assert_eq!(Vec::from_iter(lacking), ["held_by"]);
}

#[test]
fn a_reaction_to_a_message_does_not_pass_for_a_message() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let id = ann.field(&["dm", "bo", "quince"], "id");
    let node = twohop_node::Home::open(ann.home(), Some(twohop_node::NetMode::Loopback)).unwrap().node(None).unwrap();
    twohop_app::flows::posts::react_to_message(&node, id.parse().unwrap(), "👍").unwrap();
    assert!(ann.ok(&["messages"]).contains(&format!("reacts to {}", &id[..8])));
}
