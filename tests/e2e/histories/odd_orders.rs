//! Steps that are harmless one by one, in an order that is rare.

use std::time::Duration;

use twohop_node::{
    Audience::{Fof, Friends, Public},
    BundleScope, Draft, Gates, Target,
};

use super::{Calendar, let_in, said};
use crate::{
    audience::shutting_out::through,
    support::world::{befriend, online},
};

#[tokio::test]
async fn a_message_from_someone_whom_i_have_not_added_reaches_my_other_device() {
    let [laptop, stranger] = online(["ann", "zoe"]).await;
    let phone = laptop.second_device().await;
    phone.settle_with_device(&laptop).await;
    stranger.follow(&laptop);
    stranger.node.send_message(laptop.id(), "hello").unwrap();
    stranger.settle_with_device(&laptop).await;
    phone.settle_with_device(&laptop).await;
    assert_eq!(said(&phone.node), ["hello"]);
}

#[tokio::test]
async fn an_invite_that_is_withdrawn_while_my_clock_is_ahead_stays_withdrawn() {
    let calendar = Calendar::default();
    let (ann, [eve]) = (calendar.person("ann").await, online(["eve"]).await);
    let invite = ann.node.invite().unwrap().invite;
    calendar.set_day(400);
    ann.node.withdraw_invites().unwrap();
    calendar.set_day(0);
    assert_eq!(eve.home.accept_invite(&eve.node, &invite, None).await.unwrap_err().code(), "invite_unknown");
}

#[tokio::test]
async fn a_post_that_came_twice_while_my_clock_was_ahead_returns_with_the_clock() {
    let calendar = Calendar::default();
    let (ann, [bob]) = (calendar.person("ann").await, online(["bob"]).await);
    befriend(&ann, &bob).await;
    let mut draft = Draft::new("for sixty days", Friends);
    draft.expires_after = Some(Duration::from_secs(60 * 24 * 3600));
    bob.node.post(&draft).unwrap();
    for _ in 0..2 {
        calendar.set_day(400);
        assert!(ann.feed().is_empty());
        ann.sync(&bob).await;
        calendar.set_day(0);
        assert!(ann.feed().is_empty());
    }
    ann.sync(&bob).await;
    assert_eq!(ann.feed(), ["for sixty days"]);
}

#[tokio::test]
async fn a_bundle_that_is_refused_lets_nothing_go() {
    let [ann, bob, _, eve] = Calendar::default().circle().await;
    let [stranger] = online(["zoe"]).await;
    ann.node.block(eve.id()).unwrap();
    ann.sync(&bob).await;
    ann.post("after the un-vouch", Fof);
    bob.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    assert!(ann.node.export_bundle(BundleScope::For(stranger.id()), "bundle", Vec::new()).is_err());
    through(&bob, &[&ann]).await;
    eve.take_all_from(&bob);
    assert_eq!((bob.feed().len(), eve.feed().len()), (1, 0));
}

#[tokio::test]
async fn my_post_waits_until_my_friend_has_heard_what_i_know_of_their_friend() {
    for does_ann_dial in [false, true] {
        let [ann, bob, lost] = online(["ann", "bob", "cat"]).await;
        befriend(&ann, &bob).await;
        befriend(&bob, &lost).await;
        ann.follow(&lost);
        through(&bob, &[&lost, &ann]).await;
        let recovered = lost.recovered().await;
        recovered.follow(&ann);
        recovered.try_sync(ann.id()).await;
        ann.post("not for a thief", Fof);
        bob.post("news", Public);
        bob.node.export_records().unwrap();
        if does_ann_dial {
            ann.sync(&bob).await
        } else {
            bob.sync(&ann).await
        };
        lost.take_all_from(&bob);
        assert!(bob.reads_from(&ann).len() == 1 && lost.reads_from(&ann).is_empty());
    }
}

#[tokio::test]
async fn an_edit_outlives_the_voided_gate_that_it_was_sealed_behind() {
    let calendar = Calendar::default();
    let [laptop, bob, ..] = calendar.circle().await;
    let post = laptop.post("first words", Friends);
    through(&bob, &[&laptop]).await;
    let stolen = laptop.second_device().await;
    stolen.settle_with_device(&laptop).await;
    let theft_ms = laptop.node.now_ms() + 1;
    calendar.set_day(1);
    stolen.node.without_catching_up().rotate_gate(post, false).unwrap();
    stolen.settle_with_device(&laptop).await;
    laptop.node.edit(Target::Post(post), "other words").unwrap();
    laptop.node.without_catching_up().replace_stolen_keys(Some(theft_ms)).unwrap();
    through(&bob, &[&laptop, &laptop]).await;
    assert_eq!([laptop.feed(), bob.feed()], [["other words"]; 2]);
}

#[tokio::test]
async fn a_founder_passes_nothing_on_to_a_member_whose_removal_is_owed() {
    let calendar = Calendar::default();
    let [ann, bob, _, eve] = calendar.circle().await;
    let tribe = ann.node.create_tribe("choir", false).unwrap().id;
    let_in(&ann, tribe, &bob).await;
    let_in(&ann, tribe, &eve).await;
    bob.sync(&ann).await;
    bob.node.post(&Draft::new("after the removal", tribe)).unwrap();
    ann.second_device().await.settle_with_device(&ann).await;
    calendar.set_day(1);
    ann.node.remove_from_tribe(tribe, eve.id()).unwrap();
    ann.take_all_from(&bob);

    eve.try_sync(ann.id()).await;
    assert!(ann.feed().len() == 1 && eve.feed().is_empty());
}
