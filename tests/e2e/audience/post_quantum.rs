//! What someone opens who has every record and every X25519 secret, and what keeps letters from falling back to that.

use std::collections::BTreeSet;

use twohop_node::{Audience, Draft, Error, Gates, VouchMode, Wait};
use twohop_protocol::{
    card::Card,
    record::{Kind, Record, Topic},
};

use crate::{
    simulation::keyholder::{self, Holds},
    support::{released_home, world::*},
};

fn records_of(people: &[&Person]) -> Vec<Record> {
    let all: BTreeSet<_> = people.iter().flat_map(|it| it.node.export_records().unwrap()).collect();
    all.into_iter().map(|bytes| Record::verify(bytes).unwrap()).collect()
}

fn opened(person: &Person, holds: Holds, records: &[Record]) -> BTreeSet<String> {
    let texts = keyholder::open_with(person.id(), &person.seeds(), holds, records).into_iter();
    texts.map(|(_, text)| text.raw().to_owned()).filter(|text| !text.is_empty()).collect()
}

fn opened_by_quantum_computer(people: &[&Person]) -> BTreeSet<String> {
    let records = records_of(people);
    people.iter().flat_map(|person| opened(person, Holds::X25519, &records)).collect()
}

fn only(person: &Person, is_wanted: impl Fn(Kind) -> bool) -> Vec<Vec<u8>> {
    records_of(&[person]).into_iter().filter(|it| is_wanted(it.header().kind)).map(Record::into_bytes).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn x25519_alone_opens_nothing_closed_in_a_circle_of_current_nodes() {
    let [ann, bob, cat, dan] = online(["Ann", "Bob", "Cat", "Dan"]).await;
    // The first letters: after a card and before any sync, after an invite, and after a tribe's invite.
    ann.vouch(&bob);
    ann.node.send_message(bob.id(), "by card").unwrap();
    bob.vouch(&ann);
    cat.home.accept_invite(&cat.node, &bob.node.invite().unwrap().invite, None).await.unwrap();
    let tribe = ann.node.create_tribe("Choir", true).unwrap().id;
    dan.node.join_tribe(&ann.node.tribe_invite(tribe).unwrap(), None).unwrap();
    dan.sync(&ann).await;
    ann.node.approve(tribe, dan.id()).unwrap();
    ann.node.rotate_keys().unwrap();
    ann.node.rotate().unwrap();
    let everyone = [&dan, &ann, &bob, &cat];
    settle(&everyone).await;

    let post = ann.post("to friends of friends", Audience::Fof);
    ann.post("public", Audience::Public);
    dan.node.post(&Draft::new("to the tribe", tribe)).unwrap();
    cat.node.send_message(bob.id(), "by invite").unwrap();
    settle(&everyone).await;
    cat.comment(post, "a comment");
    settle(&everyone).await;

    assert_eq!(opened_by_quantum_computer(&everyone), texts(["public"]));
    let records = records_of(&everyone);
    let with_seeds: BTreeSet<_> = [&bob, &dan].iter().flat_map(|it| opened(it, Holds::Seeds, &records)).collect();
    assert_eq!(
        with_seeds,
        texts(["a comment", "by card", "by invite", "public", "to friends of friends", "to the tribe"])
    );
    assert!(ann.node.protection().unwrap().post_quantum && ann.node.contacts().unwrap()[0].post_quantum);
}

#[test]
fn the_same_attack_opens_what_the_first_release_wrote() {
    let (_dir, open, _) = released_home::copy();
    let home = open();
    home.set_passphrase(None).unwrap();
    for node in home.nodes().unwrap() {
        let records = Vec::from_iter(node.export_records().unwrap().into_iter().map(|it| Record::verify(it).unwrap()));
        let opened = keyholder::open_with(node.id(), &seeds_in(&home, node.id()), Holds::X25519, &records);
        let opened: BTreeSet<_> = opened.iter().map(|(_, text)| text.raw()).collect();
        let closed = node.feed(&Default::default()).unwrap().into_iter().filter(|it| it.audience != Audience::Public);
        let closed: Vec<_> =
            closed.map(|it| it.text).chain(node.messages(None, 99).unwrap().into_iter().map(|it| it.text)).collect();
        if !closed.is_empty() {
            return assert!(closed.iter().all(|text| opened.contains(text.raw())), "{opened:?}");
        }
    }
    panic!("the fixture holds nothing closed");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_card_without_its_key_holds_letters_back_until_the_key_comes() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    let mut card = Card::from_text(&bob.node.card().unwrap()).unwrap();
    card.post_quantum = Card::from_text(&ann.node.card().unwrap()).unwrap().post_quantum;
    assert!(matches!(ann.node.add_contact(&card.to_line(), None), Err(Error::BadCard(_))));
    card.post_quantum = None;
    ann.node.add_contact(&card.to_line(), None).unwrap();
    ann.node.vouch(bob.id(), VouchMode::Current).unwrap();
    ann.post("closed", Audience::Friends);
    ann.node.import_records(only(&bob, |kind| kind != Kind::POST_QUANTUM)).unwrap();
    ann.node.send_message(bob.id(), "early").unwrap();
    assert_eq!(ann.node.held().unwrap()[0].waits_for, Some(Wait::MustUpdate));

    bob.follow(&ann);
    ann.sync(&bob).await;
    assert_eq!((bob.feed(), bob.node.messages(None, 9).unwrap().len()), (vec!["closed".into()], 1));
    assert_eq!(opened_by_quantum_computer(&[&ann, &bob]), texts([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn withholding_the_key_after_a_rotation_brings_no_classical_letter() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    bob.node.rotate_keys().unwrap();
    ann.node.import_records(only(&bob, |kind| kind == Kind::KEY_LOG)).unwrap();
    assert_eq!(ann.node.rotate().unwrap().regranted, 0);
    ann.post("closed", Audience::Friends);
    ann.node.send_message(bob.id(), "early").unwrap();
    assert_eq!(ann.node.held().unwrap()[0].waits_for, Some(Wait::MustUpdate));
    ann.sync(&bob).await;
    assert_eq!((bob.feed(), bob.node.messages(None, 9).unwrap().len()), (vec!["closed".into()], 1));
    assert_eq!(opened_by_quantum_computer(&[&ann, &bob]), texts([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_friend_who_has_not_updated_gets_no_letter_and_pulls_no_circle_back() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    let mut card = crate::support::forger::Forger::new().card();
    card.post_quantum = None;
    let old = bob.node.add_contact(&card.to_line(), Some("Olly")).unwrap().who.id;
    bob.node.vouch(old, VouchMode::Current).unwrap();
    bob.post("closed", Audience::Friends);
    bob.node.send_message(old, "for later").unwrap();
    ann.sync(&bob).await;
    assert_eq!(bob.node.held().unwrap()[0].waits_for, Some(Wait::MustUpdate));
    assert!(ann.node.protection().unwrap().post_quantum && bob.node.protection().unwrap().post_quantum);
    assert_eq!(opened_by_quantum_computer(&[&ann, &bob]), texts([]));
}

#[test]
fn a_rotation_and_an_unvouch_write_the_same_number_of_letters_for_a_range_of_friends() {
    let (ann, friends) = (Person::offline("Ann"), ["A", "B", "C", "D"].map(Person::offline));
    let mail =
        || records_of(&[&ann]).into_iter().filter(|it| it.header().topic == Topic::Mail(ann.id())).collect::<Vec<_>>();
    let burst = |step: &dyn Fn()| {
        let before = mail();
        step();
        Vec::from_iter(mail().iter().filter(|it| !before.contains(it)).map(|it| it.bytes().len()))
    };
    let mut bursts = Vec::new();
    for friend in &friends {
        ann.vouch(friend);
        bursts.push(burst(&|| _ = ann.node.rotate().unwrap()));
    }
    bursts.push(burst(&|| _ = ann.node.unvouch(friends[0].id(), Gates::Rotate).unwrap()));
    assert_eq!(bursts, vec![vec![bursts[0][0]; 8]; 5]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_healing_rotation_reaches_the_named_device_and_not_a_copy_of_the_seed() {
    let [ann, bob] = online(["Ann", "Bob"]).await;
    befriend(&ann, &bob).await;
    ann.post("before", Audience::Friends);
    let (phone, copy) = (ann.second_device().await, ann.second_device().await);
    let meet_at_bob = async || {
        for _ in 0..3 {
            for device in [&ann, &phone, &copy] {
                device.sync(&bob).await;
            }
        }
    };
    meet_at_bob().await;
    let (old_seeds, stolen_phone) = (ann.seeds(), phone.snapshot());
    let id_of = |device: &Person| device.node.devices().unwrap()[0].id;

    // These make later epochs than the healing does, under the old seed.
    (0..2).for_each(|_| _ = phone.node.rotate().unwrap());
    ann.node.rotate_keys_for(&[id_of(&phone)]).unwrap();
    meet_at_bob().await;
    copy.node.rotate().unwrap();
    meet_at_bob().await;
    phone.post("after", Audience::Friends);
    bob.node.send_message(ann.id(), "to the new keys").unwrap();
    meet_at_bob().await;
    stolen_phone.take_all_from(&bob);

    assert_eq!(stolen_phone.seeds(), old_seeds);
    assert!(matches!(copy.node.send_message(bob.id(), "x"), Err(Error::KeysBehind)));
    assert!(ann.node.rotate_keys_for(&[id_of(&copy)]).is_err());
    assert_eq!(bob.feed(), ["after", "before"]);
    assert_eq!([&ann, &phone, &copy].map(|it| it.node.messages(None, 9).unwrap().len()), [1, 1, 0]);
    assert_eq!(copy.feed(), ["before"]);
    assert_eq!(copy.seeds(), old_seeds);
    assert_eq!(opened(&copy, Holds::Seeds, &records_of(&[&ann, &bob])), texts(["before"]));
}
