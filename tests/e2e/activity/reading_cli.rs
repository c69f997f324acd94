//! What the commands that read show, mark and admit to lacking.

use crate::support::harness::{User, befriend};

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
