//! Between my devices, what narrows wins.

use std::time::Duration;

use twohop_node::{Audience::*, NarrowingKind, VouchMode};

use super::Calendar;
use crate::{
    audience::shutting_out::through,
    support::world::{befriend, online},
};

#[tokio::test]
async fn a_block_stands_however_many_changes_its_device_has_missed() {
    let [ann, bob, _, eve] = Calendar::default().circle().await;
    let spare = ann.second_device().await;
    ann.node.block(eve.id()).unwrap();
    ann.node.unblock(eve.id()).unwrap();
    ann.node.vouch(eve.id(), VouchMode::Current).unwrap();
    ann.sync(&bob).await;

    spare.node.block(eve.id()).unwrap();
    through(&bob, &[&spare, &ann]).await;
    ann.post("after the block", Friends);
    through(&bob, &[&ann, &eve]).await;
    assert_eq!((eve.feed().len(), bob.feed().len(), ann.node.blocked().unwrap().len()), (0, 1, 1));

    ann.node.unblock(eve.id()).unwrap();
    through(&bob, &[&ann, &spare]).await;
    assert_eq!(spare.node.blocked().unwrap(), [], "an unblock that has seen the block ends it");
}

#[tokio::test]
async fn a_replacement_of_keys_keeps_and_lists_what_narrows_but_no_deletion() {
    let [ann, bob, cat, eve] = Calendar::default().circle().await;
    let post = ann.post("stays", Friends);
    let spare = ann.second_device().await;
    let since_ms = ann.node.now_ms();
    ann.node.block(eve.id()).unwrap();
    ann.node.set_left_out(cat.id(), true).unwrap();
    ann.node.set_message_life(bob.id(), Some(Duration::from_secs(60))).unwrap();
    ann.node.delete(twohop_node::Target::Post(post)).unwrap();
    ann.sync(&bob).await;
    spare.take_from(&ann, |record| record.header().kind == twohop_protocol::record::Kind::DIRECT);

    let kept = spare.node.without_catching_up().replace_stolen_keys(Some(since_ms)).unwrap().kept_narrowings;
    let kept: Vec<_> = kept.iter().map(|it| (it.kind, it.who.id)).collect();
    use NarrowingKind::*;
    assert_eq!(
        kept,
        [(Unvouched, eve.id()), (Blocked, eve.id()), (CircleLeftOut, cat.id()), (MessagesExpire, bob.id())]
    );
    through(&bob, &[&spare]).await;
    assert_eq!(spare.node.default_audience().unwrap().left_out(), [cat.id()]);
    assert_eq!((spare.feed(), bob.feed()), (vec!["stays".into()], vec!["stays".into()]));
}

#[tokio::test]
async fn a_device_that_only_hears_of_a_block_keeps_the_blocked_out_of_its_edits() {
    let [laptop, bob, ..] = Calendar::default().circle().await;
    let [zed] = online(["zed"]).await;
    laptop.follow(&zed);
    let (phone, tablet) = (laptop.second_device().await, laptop.second_device().await);
    let post = tablet.post("first words", Friends);
    through(&bob, &[&phone, &tablet, &laptop]).await;
    phone.node.vouch(zed.id(), VouchMode::Current).unwrap();
    zed.take_all_from(&phone);

    laptop.node.block(zed.id()).unwrap();
    tablet.take_all_from(&laptop);
    tablet.node.edit(twohop_node::Target::Post(post), "after the block").unwrap();
    through(&bob, &[&tablet]).await;
    zed.take_all_from(&bob);
    assert_eq!(
        [&zed, &bob].map(|it| it.node.show(post).unwrap().text.raw().to_owned()),
        [twohop_protocol::post::REPLACED, "after the block"]
    );
}

#[tokio::test]
async fn a_widening_lets_in_no_circle_that_my_default_leaves_out() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let post = ann.post("my address", Fof);
    ann.node.rotate().unwrap();
    befriend(&ann, &bob).await;
    befriend(&bob, &cat).await;
    for (is_left_out, read_by_cat) in [(true, 0), (false, 1)] {
        ann.node.set_left_out(bob.id(), is_left_out).unwrap();
        ann.node.rotate_gate(post, true).unwrap();
        through(&bob, &[&ann, &cat]).await;
        assert_eq!((bob.feed().len(), cat.feed().len()), (1, read_by_cat));
    }
}

#[tokio::test]
async fn a_name_and_a_bio_are_separate_and_a_cleared_bio_wins() {
    let [laptop, bob, ..] = Calendar::default().circle().await;
    let phone = laptop.second_device().await;
    let seen_by_bob = || {
        let ann = bob.node.contacts().unwrap().into_iter().find(|it| it.who.id == laptop.id()).unwrap();
        (ann.profile_name.to_string(), ann.bio.raw().to_owned())
    };
    laptop.node.set_profile(None, Some("Keeps bees")).unwrap();
    phone.node.set_profile(Some("Annika"), None).unwrap();
    through(&bob, &[&laptop, &phone]).await;
    assert_eq!(seen_by_bob(), ("Annika".into(), "Keeps bees".into()));

    laptop.node.set_profile(None, Some("")).unwrap();
    ["one", "two"].iter().for_each(|bio| _ = phone.node.set_profile(None, Some(bio)).unwrap());
    through(&bob, &[&laptop, &phone]).await;
    assert_eq!(seen_by_bob(), ("Annika".into(), String::new()));
}

#[tokio::test]
async fn someone_who_gets_only_my_wall_gets_each_new_key() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    befriend(&ann, &bob).await;
    befriend(&bob, &cat).await;
    through(&bob, &[&cat, &ann]).await;
    ann.node.add_known_contact(cat.id(), None).unwrap();
    ann.node.vouch(cat.id(), VouchMode::Current).unwrap();
    ann.node.rotate().unwrap();
    ann.post("for friends", Friends);
    through(&bob, &[&ann, &cat]).await;
    assert_eq!(cat.feed(), ["for friends"]);
}
