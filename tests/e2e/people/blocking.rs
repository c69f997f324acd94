//! Blocking and muting.

use twohop_node::Audience::*;
use twohop_protocol::record::{Kind, Record};

use crate::support::world::{Person, chain, online, settle};

/// How much of `other` shows anywhere: posts, comments, messages, notifications and search hits.
fn traces(person: &Person, other: &Person, post: twohop_node::RecordId) -> [usize; 5] {
    let node = &person.node;
    [
        person.feed().iter().filter(|text| text.contains("pest")).count(),
        person.thread(post).len(),
        node.messages(None, 99).unwrap().len(),
        node.notifications(99).unwrap().iter().filter(|it| it.from.id == other.id()).count(),
        node.search("pest", 99).unwrap().len(),
    ]
}

#[tokio::test]
async fn someone_blocked_appears_nowhere_even_through_a_third_peer() {
    let [ann, bob, pest] = online(["ann", "bob", "pest"]).await;
    chain(&[&ann, &bob, &pest, &ann]).await;
    let post = ann.post("post", Fof);
    let pester = async || {
        settle(&[&ann, &bob, &pest]).await;
        pest.post("a pest's post", Fof);
        pest.comment(post, "a pest's comment");
        pest.node.send_message(ann.id(), "a pest's message").unwrap();
        settle(&[&ann, &bob, &pest]).await;
    };
    pester().await;
    assert_eq!(traces(&ann, &pest, post), [1, 1, 1, 3, 3]);

    assert_eq!(ann.node.block_keeping_circles(pest.id()).unwrap().unwrap().regranted, 1);
    pester().await;
    assert_eq!(bob.thread(post).len(), 1, "the comment from before the block stays for others");
    assert_eq!(traces(&ann, &pest, post), [0; 5]);
    assert_eq!(ann.node.show(post).unwrap().comments, 0);
    assert!(ann.node.vouches().unwrap().received.iter().all(|it| it.who.id != pest.id()));
    let [hidden] = &ann.node.hidden(pest.id()).unwrap()[..] else { panic!("one comment is hidden") };
    assert_eq!((hidden.text.raw(), ann.node.messages(Some(pest.id()), 9).unwrap().len()), ("a pest's comment", 1));
    assert!(!pest.try_sync(ann.id()).await.ok);

    ann.node.unblock(pest.id()).unwrap();
    settle(&[&ann, &bob]).await;
    assert_eq!(traces(&ann, &pest, post)[..3], [2, 1, 2]);
}

#[tokio::test]
async fn muting_hides_but_still_carries() {
    let [pest, ann, cat] = online(["pest", "ann", "cat"]).await;
    chain(&[&pest, &ann, &cat]).await;
    ann.node.set_muted(pest.id(), true).unwrap();
    let post = ann.post("post", Fof);
    settle(&[&pest, &ann, &cat]).await;
    pest.post("a pest's post", Fof);
    pest.comment(post, "a pest's comment");
    settle(&[&pest, &ann, &cat]).await;
    assert_eq!(traces(&ann, &pest, post), [0; 5]);
    assert_eq!(traces(&cat, &pest, post)[..2], [1, 1]);
    ann.node.set_muted(pest.id(), false).unwrap();
    assert_eq!(traces(&ann, &pest, post)[..2], [1, 1]);
}

#[test]
fn a_rebuild_keeps_the_keys_whose_letters_a_block_removed() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    ann.vouch(&bob);
    ann.post("closed", Friends);
    bob.follow(&ann);
    bob.take_all_from(&ann);
    bob.node.block(ann.id()).unwrap();
    bob.node.unblock(ann.id()).unwrap();
    let mut wall = ann.node.export_records().unwrap();
    wall.retain(|bytes| Record::claimed_kind(bytes) != Some(Kind::DIRECT));
    bob.node.import_records(wall).unwrap();
    assert_eq!(bob.feed(), ["closed"]);
    bob.node.rebuild().unwrap();
    assert_eq!(bob.feed(), ["closed"]);
}
