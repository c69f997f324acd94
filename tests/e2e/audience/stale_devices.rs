//! A device that has not caught up erases nothing.

use std::sync::atomic::Ordering;

use twohop_node::{Audience::*, Draft, Error, Gates};

use crate::{
    audience::shutting_out::{circle, through},
    support::world::{Person, befriend, chain, online, settle, stopped_clock, texts},
};

#[tokio::test]
async fn an_unvouch_keeps_the_comments_that_only_my_other_device_has_seen() {
    let [laptop, phone, bob, eve, mal] = circle().await;
    let post = laptop.post("post", Friends);
    through(&bob, &[&laptop, &phone, &eve, &mal]).await;
    eve.comment(post, "from someone who cannot send it again");
    through(&bob, &[&eve, &laptop]).await;

    phone.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    through(&bob, &[&phone, &laptop, &eve]).await;
    for person in [&laptop, &phone, &bob] {
        assert_eq!(person.thread(post), ["from someone who cannot send it again"]);
    }
    assert!(!eve.node.show(post).unwrap().can_comment);
}

#[tokio::test]
async fn neither_someone_being_shut_out_nor_a_stranger_brings_a_device_up_to_date() {
    let [laptop, _phone, bob, eve, _] = circle().await;
    let [stranger] = online(["stranger"]).await;
    laptop.post("post", Friends);
    laptop.follow(&stranger);
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    for (peer, owed) in [(&eve, 1), (&stranger, 1), (&bob, 0)] {
        laptop.sync(peer).await;
        assert_eq!(laptop.node.status().unwrap().gates_owed, owed);
    }
}

#[tokio::test]
async fn with_no_mutual_friend_left_a_sync_with_the_last_one_closes_my_gates() {
    let (clock, time) = stopped_clock(1_800_000_000_000);
    let mut people = ["ann", "eve", "cat"].map(|name| Person::with_clock(name, clock.clone()));
    for person in &mut people {
        person.go_online().await;
    }
    let [lost, eve, cat] = people;
    chain(&[&lost, &eve, &cat]).await;
    lost.vouch(&cat);
    let post = lost.post("post", Fof);
    through(&eve, &[&lost, &cat]).await;
    cat.take_all_from(&lost);
    let ann = lost.second_device().await;
    assert_eq!(ann.node.unvouch(eve.id(), Gates::Rotate).unwrap().gates_owed, 1);

    // Her other device may still come, with comments that Eve lacks.
    ann.sync(&eve).await;
    assert_eq!(ann.node.status().unwrap().gates_owed, 1);
    time.fetch_add(3 * 24 * 60 * 60 * 1000, Ordering::Relaxed);
    ann.sync(&eve).await;
    cat.take_all_from(&ann);
    cat.comment(post, "not for eve");
    for reader in [&ann, &eve] {
        reader.take_all_from(&cat);
    }
    assert_eq!([&ann, &eve].map(|reader| reader.thread(post).len()), [1, 0]);
    // Eve may have held her messages back.
    assert!(matches!(ann.node.replace_stolen_keys(None), Err(Error::NotCaughtUp(_))));
}

#[tokio::test]
async fn a_restored_device_takes_no_step_that_erases_until_it_has_synced() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let (post, tribe) = (ann.post("old", Friends), ann.node.create_tribe("Choir", false).unwrap().id);
    bob.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    bob.sync(&ann).await;
    ann.node.approve(tribe, bob.id()).unwrap();
    let spare = ann.second_device().await;
    ann.post("after the backup", Friends);
    settle(&[&ann, &bob]).await;
    bob.node.post(&Draft::new("to the choir", tribe)).unwrap();

    let steps = [spare.node.replace_stolen_keys(None).map(drop), spare.node.revoke(), spare.node.rotate_keys()];
    assert!(steps.iter().all(|step| matches!(step, Err(Error::NotCaughtUp(_)))), "{steps:?}");
    assert!(!spare.node.rotate_gate(post, false).unwrap());
    spare.sync(&bob).await;
    spare.node.remove_from_tribe(tribe, bob.id()).unwrap();
    spare.node.replace_stolen_keys(None).unwrap();
    spare.sync(&bob).await;
    assert_eq!(bob.reads_from(&ann), texts(["old", "after the backup"]));
    assert_eq!(spare.reads_from(&bob), texts(["to the choir"]));
}

#[tokio::test]
async fn a_block_changes_my_tribes_key_only_after_a_sync_and_my_posts_wait_for_it() {
    let [laptop, phone, bob, eve, _] = circle().await;
    let tribe = laptop.node.create_tribe("Choir", false).unwrap().id;
    for member in [&bob, &eve] {
        member.node.join_tribe(&laptop.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync(&laptop).await;
        laptop.node.approve(tribe, member.id()).unwrap();
        member.sync(&laptop).await;
    }
    through(&bob, &[&laptop, &phone]).await;
    laptop.node.post(&Draft::new("from the laptop", tribe)).unwrap();
    laptop.sync(&bob).await;

    phone.node.block(eve.id()).unwrap();
    phone.node.post(&Draft::new("about Eve", tribe)).unwrap();
    eve.take_all_from(&phone);
    through(&bob, &[&phone, &eve]).await;
    eve.take_all_from(&bob);
    assert_eq!(bob.reads_from(&laptop), texts(["from the laptop", "about Eve"]));
    assert_eq!(eve.reads_from(&laptop), texts(["from the laptop"]));
}

#[tokio::test]
async fn what_this_device_lacks_is_counted_and_not_taken_in() {
    let [laptop, phone, bob, ..] = circle().await;
    let theirs = bob.post("bob's", Friends);
    laptop.sync(&bob).await;
    (0..2).for_each(|_| _ = laptop.post("later", Friends));
    laptop.comment(theirs, "on another wall");
    laptop.node.send_message(bob.id(), "hello").unwrap();
    laptop.sync(&bob).await;

    let records = phone.node.status().unwrap().records;
    let unseen = phone.home.unseen(&phone.node).await.unwrap();
    assert_eq!(unseen.describe().unwrap(), "2 posts, 1 comment, 1 message");
    assert!(unseen.clear_to_void(&phone.node).is_err() && phone.node.status().unwrap().records == records);
    phone.sync(&bob).await;
    phone.home.unseen(&phone.node).await.unwrap().clear_to_void(&phone.node).unwrap();
}

#[tokio::test]
async fn a_rebuild_does_not_forget_the_gates_that_are_owed() {
    let [laptop, _phone, bob, eve, _] = circle().await;
    let post = laptop.post("before", Friends);
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    laptop.node.rebuild().unwrap();
    laptop.sync(&bob).await;
    bob.comment(post, "after");
    eve.take_all_from(&bob);
    assert_eq!((eve.thread(post).len(), bob.thread(post).len()), (0, 1));
}

#[tokio::test]
async fn a_bundle_without_my_mail_says_nothing_of_my_other_devices() {
    use std::sync::atomic::Ordering::Relaxed;
    use twohop_node::BundleScope;
    let (clock, now_ms) = crate::support::world::stopped_clock(1_800_000_000_000);
    let [mut ann, mut bo] = ["Ann", "Bo"].map(|name| Person::with_clock(name, clock.clone()));
    ann.go_online().await;
    bo.go_online().await;
    befriend(&ann, &bo).await;
    ann.second_device().await.settle_with_device(&ann).await;
    ann.sync(&bo).await;
    now_ms.fetch_add(3_600_000, Relaxed);
    let may_rotate = [BundleScope::Friends, BundleScope::Everything].map(|scope| {
        let mut bundle = Vec::new();
        bo.node.export_bundle(scope, "bundle", &mut bundle).unwrap();
        ann.node.import_bundle("bundle", &bundle[..]).unwrap();
        ann.node.rotate_keys().is_ok()
    });
    assert_eq!(may_rotate, [false, true]);
}
