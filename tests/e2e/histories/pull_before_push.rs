//! A device hears its peer before it offers what it wrote, or erases anything.

use std::time::Duration;

use twohop_node::{Audience::*, Draft, Gates, Target, VouchMode, Wait};
use twohop_protocol::post::REPLACED;

use super::{Calendar, let_in, said};
use crate::{
    audience::shutting_out::through,
    support::world::{online, texts},
};

#[tokio::test]
async fn nothing_that_a_restored_device_wrote_reaches_someone_shut_out_meanwhile() {
    let [ann, bob, _, eve] = Calendar::default().circle().await;
    let old = ann.post("old", Friends);
    through(&bob, &[&ann, &eve]).await;
    let spare = ann.second_device().await;
    ann.node.block(eve.id()).unwrap();
    ann.sync(&bob).await;

    spare.node.rotate().unwrap();
    let (new, file) = spare.post_file(b"a map", Friends);
    spare.comment(new, "on the new post");
    spare.comment(old, "on the old post");
    spare.node.edit(Target::Post(old), "old, edited").unwrap();
    spare.node.send_message(eve.id(), "dear Eve").unwrap();
    through(&bob, &[&spare, &eve]).await;
    eve.take_all_from(&bob);
    eve.take_all_from(&spare);

    assert_eq!((eve.reads_from(&ann), eve.thread(old).len(), said(&eve.node).len()), (texts([REPLACED]), 0, 0));
    assert_eq!(
        (bob.reads_from(&ann), bob.thread(old)),
        (texts(["old, edited", "a file"]), vec!["on the old post".into()])
    );
    let held = spare.node.held().unwrap();
    assert_eq!(Vec::from_iter(held.iter().map(|it| it.waits_for)), [Some(Wait::Blocked)]);
    // It was sealed again, and its first id still leads to it.
    let resealed = spare.node.show(new).unwrap().id;
    assert_ne!(resealed, new);
    assert_eq!(
        (bob.thread(resealed), bob.fetch((resealed, file)).await.unwrap()),
        (vec!["on the new post".into()], b"a map".to_vec())
    );
}

#[tokio::test]
async fn a_home_put_back_from_a_copy_posts_nothing_to_the_unvouched_even_if_they_dial() {
    let [mut ann, bob, _, eve] = Calendar::default().circle().await;
    let mut copy = ann.snapshot();
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    ann.sync(&bob).await;
    ann.go_offline().await;

    copy.post("my new address", Friends);
    copy.go_online().await;
    copy.sync(&bob).await;
    eve.sync(&bob).await;
    assert_eq!((eve.feed(), bob.feed()), (vec![], vec!["my new address".into()]));
}

#[tokio::test]
async fn a_narrower_default_from_another_device_applies_to_what_is_unsent() {
    let [laptop, bob, ..] = Calendar::default().circle().await;
    let [far] = online(["far"]).await;
    crate::support::world::befriend(&bob, &far).await;
    let phone = laptop.second_device().await;
    laptop.node.set_default_audience(Friends).unwrap();
    laptop.node.set_message_life(bob.id(), Some(Duration::from_secs(3600))).unwrap();
    laptop.sync(&bob).await;

    phone.post("by the old default", Fof);
    phone.node.send_message(bob.id(), "not for ever").unwrap();
    through(&bob, &[&phone, &far]).await;
    assert_eq!((far.feed().len(), bob.feed().len()), (0, 1));
    let message = bob.node.messages(None, 9).unwrap().remove(0);
    assert!(message.text.raw() == "not for ever" && message.expires_at_ms.is_some());
}

#[tokio::test]
async fn a_post_from_before_a_fresh_vouch_is_sealed_again_only_on_my_word() {
    let [laptop, bob, _, eve] = Calendar::default().circle().await;
    let [zed] = online(["zed"]).await;
    let phone = laptop.second_device().await;
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    laptop.sync(&bob).await;

    let post = phone.post("before Zed", Friends);
    phone.follow(&zed);
    phone.node.vouch(zed.id(), VouchMode::Fresh).unwrap();
    through(&bob, &[&phone]).await;
    zed.take_all_from(&phone);
    assert_eq!(zed.reads_from(&phone), texts([]));
    assert!(phone.node.find_held(post).unwrap().unwrap().needs_my_word());

    assert_eq!(phone.node.send_held(post).unwrap(), None);
    through(&bob, &[&phone, &eve]).await;
    assert_eq!((bob.feed().len(), eve.feed().len()), (1, 0));
}

#[tokio::test]
async fn an_unvouch_on_my_only_device_erases_no_comment_that_a_friend_holds() {
    let [ann, bob, mut cat, eve] = Calendar::default().circle().await;
    let post = ann.post("who is coming?", Friends);
    through(&bob, &[&ann, &cat]).await;
    cat.comment(post, "me, with cake");
    cat.sync(&bob).await;
    cat.go_offline().await;

    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    through(&bob, &[&ann, &eve]).await;
    assert_eq!([ann.thread(post), bob.thread(post)], [["me, with cake"]; 2]);
    assert!(!eve.node.show(post).unwrap().can_comment);
}

#[tokio::test]
async fn a_newcomer_erases_no_post_and_reads_none_from_before() {
    let [ann, mut bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    let_in(&ann, tribe, &bob).await;
    bob.node.post(&Draft::new("Cat cannot sing", tribe)).unwrap();
    bob.go_offline().await;

    let_in(&ann, tribe, &cat).await;
    through(&ann, &[&bob, &cat]).await;
    assert_eq!((ann.feed(), cat.feed()), (vec!["Cat cannot sing".into()], vec![]));
}

#[tokio::test]
async fn a_removal_from_my_tribe_waits_for_a_member_who_stays() {
    let [ann, bob, cat, eve] = online(["ann", "bob", "cat", "eve"]).await;
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    for member in [&bob, &cat, &eve] {
        let_in(&ann, tribe, member).await;
    }
    through(&ann, &[&bob, &cat]).await;
    cat.node.post(&Draft::new("only Bob has this", tribe)).unwrap();
    bob.take_all_from(&cat);

    ann.node.remove_from_tribe(tribe, eve.id()).unwrap();
    eve.sync(&ann).await;
    assert!(ann.node.tribe(tribe).unwrap().is_change_owed);
    bob.sync(&ann).await;
    let after = ann.node.tribe(tribe).unwrap();
    assert_eq!((after.is_change_owed, after.members.len()), (false, 3));
    assert_eq!([ann.feed(), bob.feed()], [["only Bob has this"]; 2]);
}

#[tokio::test]
async fn a_running_node_sends_what_it_writes_at_once() {
    let [mut ann, mut bob, ..] = Calendar::default().circle().await;
    ann.go_live().await;
    bob.go_live().await;
    for number in 1..=3 {
        ann.post("live", Friends);
        bob.until(async |bob| bob.feed().len() == number).await;
    }
}
