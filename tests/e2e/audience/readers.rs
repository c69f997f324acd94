//! Exactly the right people read a post.

use twohop_node::{Audience::*, Draft, Error};

use crate::support::world::{Person, befriend, chain, online, settle, texts};

#[tokio::test]
async fn a_post_reaches_two_hops_and_no_further() {
    let [ann, bob, cat, dan] = online(["ann", "bob", "cat", "dan"]).await;
    let everyone = [&ann, &bob, &cat, &dan];
    chain(&everyone).await;
    let [_, fof, _] = [("open", Public), ("two hops", Fof), ("one hop", Friends)].map(|(text, to)| ann.post(text, to));
    settle(&everyone).await;

    assert_eq!(bob.feed(), ["one hop", "two hops", "open"]);
    assert_eq!(cat.feed(), ["two hops", "open"]);
    assert_eq!(cat.node.status().unwrap().locked, 1);
    assert_eq!(bob.node.show(fof).unwrap().via, []);
    assert_eq!(cat.node.show(fof).unwrap().via, [bob.id()]);
    assert!(matches!(dan.node.show(fof), Err(Error::UnknownPost(_))));

    dan.take_all_from(&ann);
    dan.take_all_from(&bob);
    assert_eq!(dan.reads_from(&ann), texts(["open"]));
    assert!(matches!(dan.node.show(fof), Err(Error::Locked)));
}

#[tokio::test]
async fn a_stranger_who_vouches_for_me_reads_nothing_closed() {
    let [me, stranger] = online(["me", "stranger"]).await;
    stranger.vouch(&me);
    stranger.post("for those I vouch for", Friends);
    stranger.sync(&me).await;
    assert_eq!(me.node.vouches().unwrap().received.len(), 1);
    assert_eq!(me.reads_from(&stranger), texts(["for those I vouch for"]));
    assert!(me.feed().is_empty(), "a stranger stays out of the home feed");

    me.post("closed", Fof);
    me.node.add_known_contact(stranger.id(), None).unwrap();
    me.post("closed to mere contacts too", Fof);
    stranger.take_all_from(&me);
    assert_eq!(stranger.reads_from(&me), texts([]));
    assert_eq!(stranger.node.status().unwrap().locked, 2);
    assert_eq!(me.feed().len(), 3);
}

#[tokio::test]
async fn not_via_leaves_out_a_friends_circle_but_not_the_friend() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let mut draft = Draft::new("a surprise for cat", Fof);
    draft.not_via = vec![bob.id()];
    ann.node.post(&draft).unwrap();
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!((bob.feed().len(), cat.feed().len(), cat.node.status().unwrap().locked), (1, 0, 1));
}

#[tokio::test]
async fn two_personas_of_one_home_share_neither_keys_nor_records() {
    let [ann, bob] = online(["ann", "bob"]).await;
    let other = bob.home.add_persona("bob at work").unwrap().node;
    befriend(&ann, &bob).await;
    let post = ann.post("for bob", Fof);
    ann.sync(&bob).await;
    assert!(matches!(other.show(post), Err(Error::UnknownPost(_))));
    other.import_records(bob.node.export_records().unwrap()).unwrap();
    assert!(matches!(other.show(post), Err(Error::Locked)));
    assert_eq!(other.vouches().unwrap().received, []);
}

#[test]
fn a_name_that_only_its_owner_claims_carries_a_short_id() {
    let [me, bob, impostor] = ["me", "bob", "bob"].map(Person::offline);
    me.follow(&bob);
    let [real, fake] = [&bob, &impostor].map(|author| {
        let post = author.post("hello", Public);
        me.take_all_from(author);
        me.node.show(post).unwrap().author_name.to_string()
    });
    assert_eq!((real, fake), ("bob".to_owned(), format!("bob#{}", impostor.id().short())));
    assert_eq!(me.node.resolve("BOB").unwrap().id, bob.id());
}
