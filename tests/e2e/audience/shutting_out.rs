//! Whoever is shut out stays out, whichever of my devices wrote the post or took the decision.

use twohop_node::{Audience::*, Error, Gates, RecordId, Target};
use twohop_protocol::{
    post::REPLACED,
    record::{Kind, Record},
};

use crate::support::world::{Person, befriend, chain, meet, online, settle, texts};

/// Ann on two devices, her friend Bob who carries for everyone, and two more friends of both.
pub async fn circle() -> [Person; 5] {
    let [laptop, bob, eve, mal] = online(["ann", "bob", "eve", "mal"]).await;
    befriend(&laptop, &bob).await;
    for friend in [&eve, &mal] {
        befriend(&laptop, friend).await;
        befriend(&bob, friend).await;
    }
    let phone = laptop.second_device().await;
    through(&bob, &[&phone, &laptop, &eve, &mal]).await;
    [laptop, phone, bob, eve, mal]
}

/// Ann's two devices, Bob, and a friend of his whom her laptop has only met.
async fn circle_with_a_contact() -> [Person; 4] {
    let [laptop, phone, bob, ..] = circle().await;
    let [zed] = online(["zed"]).await;
    befriend(&bob, &zed).await;
    meet(&laptop, &zed);
    [laptop, phone, bob, zed]
}

/// Each syncs twice with `hub`, and with nobody else.
pub async fn through(hub: &Person, people: &[&Person]) {
    for person in people.iter().chain(people) {
        person.sync(hub).await;
    }
}

fn rotations_by(author: &Person, holder: &Person) -> usize {
    let records = Record::verify_all(holder.node.export_records().unwrap());
    records.iter().filter(|record| record.header().kind == Kind::ROTATION && record.owner() == author.id()).count()
}

fn can_comment(person: &Person, post: RecordId) -> bool {
    person.node.show(post).unwrap().can_comment
}

#[tokio::test]
async fn an_unvouch_covers_a_post_that_my_other_device_wrote() {
    let [laptop, phone, bob, eve, _] = circle().await;
    let post = phone.post("first", Friends);
    phone.sync(&bob).await;
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    through(&bob, &[&laptop, &phone]).await;
    bob.comment(post, "later");
    laptop.node.edit(Target::Post(post), "second").unwrap();
    through(&bob, &[&laptop, &eve]).await;
    assert_eq!(
        (eve.reads_from(&laptop), eve.thread(post).len(), can_comment(&eve, post)),
        (texts([REPLACED]), 0, false)
    );
    assert_eq!((bob.reads_from(&laptop), laptop.thread(post)), (texts(["second"]), vec!["later".to_owned()]));
}

#[tokio::test]
async fn one_device_alone_closes_what_two_opened_while_apart() {
    let [laptop, mut phone, bob, eve, mal] = circle().await;
    let posts: Vec<_> = (0..12).map(|_| laptop.post("post", Friends)).collect();
    through(&bob, &[&laptop, &phone]).await;
    laptop.node.without_catching_up().unvouch(eve.id(), Gates::Rotate).unwrap();
    phone.node.without_catching_up().unvouch(mal.id(), Gates::Rotate).unwrap();
    phone.sync(&bob).await;
    phone.go_offline().await;
    through(&bob, &[&laptop, &eve, &mal]).await;
    for post in posts {
        assert_eq!([&bob, &eve, &mal].map(|person| can_comment(person, post)), [true, false, false]);
    }
}

#[tokio::test]
async fn two_devices_that_hold_the_same_records_write_one_rotation_between_them() {
    let [laptop, phone, bob, eve, _] = circle().await;
    laptop.post("post", Fof);
    through(&bob, &[&laptop, &phone]).await;
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    phone.take_all_from(&laptop);

    for device in [&laptop, &phone] {
        let mut bundle = Vec::new();
        bob.node.export_bundle(Default::default(), "bundle", &mut bundle).unwrap();
        device.node.import_bundle("bundle", &bundle[..]).unwrap();
        assert_eq!(rotations_by(&laptop, device), 1);
    }
    through(&bob, &[&laptop, &phone]).await;
    assert_eq!(rotations_by(&laptop, &bob), 1);
}

#[tokio::test]
async fn running_devices_close_the_gates_by_themselves() {
    let [mut laptop, mut phone, mut bob, eve, _] = circle().await;
    let post = phone.post("post", Friends);
    phone.sync(&bob).await;
    for person in [&mut bob, &mut laptop, &mut phone] {
        person.go_live().await;
    }
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    bob.until(async |bob| rotations_by(&laptop, bob) > 0).await;
    eve.sync(&bob).await;
    assert!(!can_comment(&eve, post));
}

#[tokio::test]
async fn what_i_write_before_the_gate_has_closed_waits_for_it() {
    let [laptop, _phone, bob, eve, _] = circle().await;
    let post = laptop.post("first", Friends);
    through(&bob, &[&laptop, &eve]).await;
    let rotation = laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    assert_eq!((rotation.gates_rotated, rotation.gates_owed, laptop.node.status().unwrap().gates_owed), (0, 1, 1));
    laptop.node.edit(Target::Post(post), "second").unwrap();
    laptop.comment(post, "why Eve is out");
    laptop.node.react(Target::Post(post), "👍").unwrap();
    assert!(laptop.node.unreact(Target::Post(post), "👍").unwrap());
    assert_eq!((laptop.feed(), laptop.node.conversation(post).unwrap().unsent.len()), (vec!["second".to_owned()], 1));

    eve.take_all_from(&laptop);
    through(&bob, &[&laptop, &eve]).await;
    assert_eq!((eve.reads_from(&laptop), eve.thread(post).len()), (texts([REPLACED]), 0));
    assert_eq!((bob.reads_from(&laptop), bob.thread(post)), (texts(["second"]), vec!["why Eve is out".to_owned()]));
    assert_eq!((bob.node.show(post).unwrap().reactions.len(), laptop.node.status().unwrap().gates_owed), (0, 0));
}

#[tokio::test]
async fn kept_gates_stay_on_every_device_until_a_block() {
    let [laptop, phone, bob, eve, _] = circle().await;
    let post = phone.post("post", Friends);
    phone.sync(&bob).await;
    laptop.node.unvouch(eve.id(), Gates::Keep).unwrap();
    through(&bob, &[&laptop, &phone, &eve]).await;
    phone.node.rebuild().unwrap();
    through(&bob, &[&phone, &eve]).await;
    assert!(can_comment(&eve, post));
    laptop.node.block(eve.id()).unwrap();
    through(&bob, &[&laptop, &eve]).await;
    assert!(!can_comment(&eve, post));
}

#[tokio::test]
async fn a_block_beats_a_vouch_that_another_device_makes_meanwhile() {
    let [laptop, phone, bob, zed] = circle_with_a_contact().await;
    let old = laptop.post("old", Friends);
    through(&bob, &[&laptop, &phone]).await;
    laptop.node.block(zed.id()).unwrap();
    phone.vouch(&zed);
    zed.take_all_from(&phone);
    laptop.comment(old, "after the block");
    zed.take_all_from(&laptop);
    assert_eq!(zed.thread(old), [""; 0]);
    laptop.post("before hearing of the vouch", Friends);
    through(&bob, &[&phone, &laptop]).await;
    laptop.post("while blocked", Friends);
    laptop.node.unblock(zed.id()).unwrap();
    through(&bob, &[&laptop, &phone, &zed]).await;
    assert_eq!((zed.reads_from(&laptop), bob.thread(old)), (texts(["old"]), vec!["after the block".into()]));
    assert!([&laptop, &phone].iter().all(|device| !device.vouchees().contains("zed")));
}

#[tokio::test]
async fn a_block_on_a_device_that_lacks_the_newest_key_still_beats_a_vouch_made_meanwhile() {
    let [laptop, phone, bob, zed] = circle_with_a_contact().await;
    through(&bob, &[&laptop, &phone]).await;
    phone.node.rotate().unwrap();
    laptop.take_from(&phone, |record| record.header().kind != Kind::DIRECT);
    laptop.node.block(zed.id()).unwrap();
    laptop.take_all_from(&phone);
    phone.vouch(&zed);
    laptop.post("after the block", Friends);
    for reader in [&zed, &bob] {
        reader.take_all_from(&phone);
        reader.take_all_from(&laptop);
    }
    assert_eq!([&zed, &bob].map(|reader| reader.reads_from(&laptop).contains("after the block")), [false, true]);
}

#[tokio::test]
async fn withdrawing_invites_reaches_my_other_device_and_spares_later_ones() {
    let [laptop, phone, bob, ..] = circle().await;
    let [guest] = online(["guest"]).await;
    let withdrawn = phone.node.invite().unwrap().invite;
    laptop.node.withdraw_invites().unwrap();
    through(&bob, &[&laptop, &phone]).await;
    let later = phone.node.invite().unwrap().invite;
    phone.node.rebuild().unwrap();
    let refusal = guest.home.accept_invite(&guest.node, &withdrawn, None).await.unwrap_err();
    assert_eq!(refusal.to_string(), Error::InviteUnknown.to_string());
    guest.home.accept_invite(&guest.node, &later, None).await.unwrap();
}

#[tokio::test]
async fn a_friends_circle_returns_to_my_threads_with_their_new_key() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    chain(&[&ann, &bob, &cat]).await;
    let post = ann.post("post", Fof);
    settle(&[&ann, &bob, &cat]).await;
    let thief = bob.snapshot();
    bob.node.replace_stolen_keys(None).unwrap();
    let records = bob.node.export_records().unwrap().into_iter();
    ann.node.import_records(records.filter(|it| Record::claimed_kind(it) != Some(Kind::DIRECT)).collect()).unwrap();
    thief.take_all_from(&ann);
    assert!(!can_comment(&thief, post), "the thief is out before the new key has come");

    settle(&[&ann, &bob, &cat]).await;
    cat.comment(post, "still here");
    settle(&[&ann, &bob, &cat]).await;
    assert_eq!(ann.thread(post), ["still here"]);
}

#[tokio::test]
async fn a_friends_theft_does_not_make_an_idle_device_erase_comments() {
    let [laptop, phone, bob, eve, mut mal] = circle().await;
    let post = laptop.post("post", Fof);
    through(&bob, &[&laptop, &phone, &mal]).await;
    mal.comment(post, "seen on the laptop");
    through(&bob, &[&mal, &laptop]).await;
    mal.go_offline().await;
    eve.node.replace_stolen_keys(None).unwrap();
    let news = Record::verify_all(eve.node.export_records().unwrap()).into_iter().filter(|it| it.owner() == eve.id());
    phone.node.import_records(news.map(Record::into_bytes).collect()).unwrap();
    through(&bob, &[&eve, &phone, &laptop]).await;
    assert!(rotations_by(&laptop, &bob) > 0);
    for person in [&laptop, &phone, &bob] {
        assert_eq!(person.thread(post), ["seen on the laptop"]);
    }
}

#[tokio::test]
async fn someone_whom_two_friends_unvouch_in_turn_is_out_of_both_their_threads() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    chain(&[&ann, &bob, &eve, &ann]).await;
    let post = ann.post("post", Fof);
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    settle(&[&ann, &bob, &eve]).await;
    assert!(can_comment(&eve, post), "through Bob");
    bob.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    settle(&[&ann, &bob, &eve]).await;
    assert!(!can_comment(&eve, post) && can_comment(&bob, post));
}

#[tokio::test]
async fn a_friend_who_keeps_changing_their_key_soon_has_to_wait() {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    chain(&[&bob, &ann, &eve]).await;
    ann.post("post", Fof);
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    for _ in 0..10 {
        bob.vouch(&eve);
        bob.node.unvouch(eve.id(), Gates::Rotate).unwrap();
        bob.sync(&ann).await;
    }
    assert_eq!(rotations_by(&ann, &ann), 3);
}

#[tokio::test]
async fn a_friend_who_keeps_replacing_their_keys_costs_two_rewrites_and_no_thief_reads_on() {
    let time = std::sync::Arc::new(std::sync::atomic::AtomicU64::new(1_800_000_000_000));
    let clock = twohop_node::Clock::new({
        let time = time.clone();
        move || time.load(std::sync::atomic::Ordering::Relaxed)
    });
    let [mut ann, mut bob, mut cat] = ["ann", "bob", "cat"].map(|name| Person::with_clock(name, clock.clone()));
    for person in [&mut ann, &mut bob, &mut cat] {
        person.go_online().await;
    }
    chain(&[&bob, &ann, &cat]).await;
    let (post, mut thieves) = (ann.post("old", Fof), Vec::new());
    for _ in 0..10 {
        settle(&[&bob, &ann]).await;
        thieves.push(bob.snapshot());
        bob.node.replace_stolen_keys(None).unwrap();
    }
    settle(&[&bob, &ann, &cat]).await;
    let kinds = ann.node.export_records().unwrap().into_iter().map(|bytes| Record::claimed_kind(&bytes));
    assert_eq!(kinds.filter(|&kind| kind == Some(Kind::ROTATION)).count(), 2);
    cat.comment(post, "after the thefts");
    ann.post("new", Fof);
    settle(&[&bob, &ann, &cat]).await;
    for thief in &thieves {
        thief.take_all_from(&ann);
        assert_eq!((thief.reads_from(&ann), thief.thread(post).len()), (texts(["old"]), 0));
    }

    time.fetch_add(10 * 60 * 1000, std::sync::atomic::Ordering::Relaxed);
    settle(&[&bob, &ann, &cat]).await;
    assert_eq!((bob.reads_from(&ann), bob.thread(post)), (texts(["old", "new"]), vec!["after the thefts".into()]));
}
