//! Search finds what this persona can read, and nothing else.

use twohop_node::{Audience::*, Gates, Hit, Target};

use crate::support::world::{Person, contains};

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
