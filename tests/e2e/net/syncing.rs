//! Two honest nodes converge, and then stay quiet.

use twohop_node::{Audience::*, Draft, Error, Network, NetworkOptions, Port};
use twohop_protocol::limits;

use crate::support::world::{Person, befriend, chain, meet, online, settle, texts};

fn post_many(author: &Person, count: usize) {
    let drafts: Vec<_> = (0..count).map(|number| Draft::new(number.to_string(), Fof)).collect();
    author.node.post_all(&drafts).unwrap();
}

#[tokio::test]
async fn nodes_in_step_exchange_no_records_and_few_bytes() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    post_many(&ann, 3000);
    post_many(&bob, 10);
    let first = ann.sync(&bob).await;
    assert_eq!((first.sent, first.received), (3000, 10));
    assert!(first.round_trips > 2);
    assert_eq!(bob.feed().len(), 3010);
    for again in [ann.sync(&bob).await, bob.sync(&ann).await] {
        assert_eq!((again.sent, again.received, again.round_trips), (0, 0, 2), "the hello, and one more");
        assert!(again.bytes_sent + again.bytes_received < 1024);
    }
}

#[tokio::test]
async fn both_dialling_at_once_completes() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    for round in 1..=10 {
        post_many(&ann, 5);
        post_many(&bob, 5);
        tokio::join!(ann.sync(&bob), bob.sync(&ann));
        assert_eq!((ann.feed().len(), bob.feed().len()), (round * 10, round * 10));
    }
}

#[tokio::test]
async fn two_nodes_that_are_online_only_to_sync_meet_each_other() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    meet(&ann, &bob);
    ann.post("hello", Public);
    tokio::join!(ann.sync(&bob), bob.sync(&ann));
    assert_eq!(bob.feed(), ["hello"]);
}

#[tokio::test]
async fn nodes_converge_after_one_loses_data() {
    let [ann, mut bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let mut old_bob = bob.snapshot();
    ann.post("by ann", Fof);
    bob.post("by bob", Fof);
    ann.sync(&bob).await;
    bob.go_offline().await;

    old_bob.go_online().await;
    old_bob.post("after the loss", Fof);
    old_bob.sync(&ann).await;
    for person in [&ann, &old_bob] {
        assert_eq!(
            person.feed().into_iter().collect::<std::collections::BTreeSet<_>>(),
            texts(["by ann", "by bob", "after the loss"])
        );
    }
}

#[tokio::test]
async fn nodes_converge_after_either_changes_policy() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    befriend(&ann, &bob).await;
    ann.post("two hops", Fof);
    bob.follow(&cat);
    settle(&[&ann, &bob, &cat]).await;
    bob.vouch(&cat);
    bob.sync(&cat).await;
    assert_eq!(cat.reads_from(&ann), texts([]), "a stranger brings no third party's wall");
    cat.follow(&bob);
    bob.sync(&cat).await;
    assert_eq!(cat.feed(), ["two hops"]);
}

#[tokio::test]
async fn a_vouch_travels_through_a_mutual_friend() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    ann.vouch(&cat);
    cat.follow(&ann);
    ann.post("friends only", Friends);
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!(cat.feed(), ["friends only"]);
}

#[tokio::test]
async fn a_stranger_gets_my_wall_alone_and_leaves_only_a_little() {
    let [ann, bob, stranger] = online(["ann", "bob", "stranger"]).await;
    bob.post("by bob", Public);
    befriend(&ann, &bob).await;
    ann.post("by ann", Public);
    stranger.follow(&ann);
    stranger.follow(&bob);
    for _ in 0..6 {
        post_many(&stranger, 100);
        stranger.sync(&ann).await;
    }
    assert_eq!((stranger.reads_from(&ann), stranger.reads_from(&bob)), (texts(["by ann"]), texts([])));
    let kept = ann.node.status().unwrap().locked as usize;
    assert!((1..=limits::INTRODUCTION_RECORDS).contains(&kept), "{kept}");

    stranger.vouch(&ann);
    stranger.sync(&ann).await;
    assert_eq!(ann.node.status().unwrap().locked, 0, "a full wall does not keep their vouch out");
    assert_eq!(stranger.sync(&ann).await.sent, 0);
}

#[tokio::test]
async fn a_wall_can_be_closed_to_strangers() {
    let [mut ann, stranger] = online(["ann", "stranger"]).await;
    std::fs::write(ann.home.dir().join("config.toml"), "wall_open_to_strangers = false").unwrap();
    ann.restart().await;
    ann.post("public", Public);
    stranger.follow(&ann);
    assert_eq!(stranger.sync(&ann).await.received, 0);
}

#[tokio::test]
async fn a_new_address_is_learned_from_the_peers_dial() {
    let [ann, mut bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    bob.go_offline().await;
    let moved = Network::start(&bob.home, NetworkOptions::with_port(bob.id(), Port::Set(0))).await.unwrap();
    assert!(matches!(Network::start(&bob.home, NetworkOptions::default()).await, Err(Error::AlreadyServing)));
    bob.sync(&ann).await;
    let mut ann = ann;
    ann.restart().await;
    ann.sync(&bob).await;
    moved.stop().await;
}

#[tokio::test]
async fn a_removed_friend_learns_of_the_lapse_even_from_a_closed_wall() {
    let [mut ann, bob] = online(["ann", "bob"]).await;
    std::fs::write(ann.home.dir().join("config.toml"), "wall_open_to_strangers = false").unwrap();
    ann.restart().await;
    befriend(&ann, &bob).await;
    ann.node.remove_contact(bob.id()).unwrap();
    bob.sync(&ann).await;
    assert!(bob.node.vouches().unwrap().received[0].lapsed);
}

/// QUIC's handshake takes one more.
#[tokio::test]
async fn one_new_post_takes_three_round_trips_either_way_and_one_more_from_a_third() {
    let [ann, bo, cy] = online(["ann", "bo", "cy"]).await;
    crate::support::world::chain(&[&ann, &bo, &cy]).await;
    crate::support::world::settle(&[&ann, &bo, &cy]).await;
    for (number, (dialler, other)) in [(&ann, &bo), (&bo, &ann), (&ann, &bo)].into_iter().enumerate() {
        ann.post(&number.to_string(), twohop_node::Audience::Fof);
        for (report, most) in [(dialler.sync(other).await, 3), (cy.sync(&bo).await, 4)] {
            assert!(report.sent + report.received == 1 && report.round_trips <= most, "{number}: {report:?}");
            // The post takes 1,200 of them, so a second copy would show.
            assert!(report.bytes_sent + report.bytes_received < 4000, "{report:?}");
        }
        assert_eq!((cy.feed().len(), ann.node.feed(&Default::default()).unwrap()[0].held_by), (number + 1, Some(1)));
    }
}
