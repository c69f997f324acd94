//! Getting a persona back with its phrase, and stopping someone else who tries.

use std::{
    collections::BTreeSet,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use twohop_node::{Audience::*, BundleScope, Draft, Error, KeyNews, KeyState, Target, VouchMode};
use twohop_protocol::{
    Secret,
    card::Card,
    key_log::Change,
    keys::{PersonaKeys, RecoveryPhrase},
    record::{Kind, Record, Topic},
};

use crate::{
    simulation::keyholder::open_all,
    support::world::{Person, befriend, settle, stopped_clock, texts},
};

const START: u64 = 1_800_000_000_000;
const WEEK: u64 = 7 * 24 * 60 * 60 * 1000;

/// Two friends with some history, and the hand that sets their clock.
async fn friends() -> (Person, Person, Arc<AtomicU64>) {
    let (clock, time) = stopped_clock(START);
    let [mut ann, mut bob] = ["ann", "bob"].map(|name| Person::with_clock(name, clock.clone()));
    ann.go_online().await;
    bob.go_online().await;
    befriend(&ann, &bob).await;
    ann.post("ann's old post", Friends);
    bob.post("bob's old post", Friends);
    ann.node.rotate().unwrap();
    settle(&[&ann, &bob]).await;
    (ann, bob, time)
}

#[tokio::test]
async fn a_recovery_takes_effect_after_seven_days_and_brings_back_posts_and_vouches() {
    let (mut lost, mut bob, time) = friends().await;
    lost.go_offline().await;
    let ann = lost.recovered().await;
    assert!(ann.node.replace_stolen_keys(None).is_err() && ann.node.revoke().is_err());
    ann.vouch(&bob);
    ann.post("while waiting", Friends);
    assert!(ann.try_sync(bob.id()).await.error.unwrap().contains("7 days"));
    assert!(ann.node.key_warnings().unwrap()[0].contains("You are recovering"));
    assert_eq!(bob.key_news(), [KeyNews::Recovering]);

    bob.restart().await;
    time.store(START + WEEK - 1, Ordering::Relaxed);
    assert!(!ann.try_sync(bob.id()).await.ok);
    assert_eq!(bob.node.contacts().unwrap()[0].keys, KeyState::Recovering { takes_effect_at_ms: START + WEEK });
    time.store(START + WEEK, Ordering::Relaxed);
    settle(&[&ann, &bob]).await;
    ann.post("back again", Fof);
    bob.post("bob's new post", Fof);
    settle(&[&ann, &bob]).await;

    for reader in [&ann, &bob] {
        assert_eq!(reader.reads_from(&ann), texts(["ann's old post", "while waiting", "back again"]));
        assert!(reader.node.contacts().unwrap()[0].vouches_for_me);
    }
    assert_eq!((ann.reads_from(&bob).len(), bob.key_news()), (2, vec![KeyNews::Recovered]));
    assert!(ann.node.key_warnings().unwrap().is_empty());
    lost.take_all_from(&bob);
    assert_eq!((lost.reads_from(&bob).len(), lost.reads_from(&ann).len()), (1, 1));
}

#[tokio::test]
async fn the_owner_hears_of_a_recovery_through_a_friend_and_a_veto_stops_it() {
    let (ann, bob, time) = friends().await;
    assert!(matches!(ann.node.veto(), Err(Error::NoRecovery)));
    let thief = ann.recovered().await;
    thief.follow(&bob);
    assert!(!thief.try_sync(bob.id()).await.ok);
    ann.sync(&bob).await;
    assert!(ann.node.key_warnings().unwrap()[0].contains("veto it now"));

    time.store(START + WEEK - 1, Ordering::Relaxed);
    ann.node.veto().unwrap();
    ann.sync(&bob).await;
    time.store(START + 2 * WEEK, Ordering::Relaxed);
    assert!(!thief.try_sync(bob.id()).await.ok);
    bob.post("still for ann", Friends);
    ann.sync(&bob).await;
    thief.take_all_from(&bob);
    assert_eq!((ann.reads_from(&bob).len(), thief.reads_from(&bob).len()), (2, 0));
    assert!(bob.key_news() == [KeyNews::Vetoed] && ann.node.key_warnings().unwrap().is_empty());
}

#[tokio::test]
async fn a_recovery_cools_off_only_in_the_form_that_travels_on_to_the_owner() {
    let (ann, bob, _) = friends().await;
    let (phrase, keys) =
        (RecoveryPhrase::parse(&ann.phrase).unwrap(), PersonaKeys::from_seed(Secret::random(&mut rand::rng())));
    let log = Card::from_text(&ann.node.card().unwrap()).unwrap().log;
    let log = log.with(Change::Recover(keys.public()), &[&phrase.signer(), keys.signer()]).unwrap();
    for (time_ms, news) in [(1, vec![]), (0, vec![KeyNews::Recovering])] {
        let record = Record::sign(Kind::KEY_LOG, Topic::Wall(ann.id()), keys.signer(), time_ms, |_| log.to_bytes());
        bob.node.import_records(vec![record.unwrap().bytes().to_vec()]).unwrap();
        assert_eq!(bob.key_news(), news);
    }
}

#[tokio::test]
async fn a_vetoed_key_cannot_comment_as_the_owner() {
    let (ann, bob, _) = friends().await;
    let mut draft = twohop_node::Draft::new("for all", Public);
    draft.comments = Some(twohop_node::CommentPolicy::Anyone);
    let (post, thief) = (bob.node.post(&draft).unwrap(), ann.recovered().await);
    thief.follow(&bob);
    assert!(!thief.try_sync(bob.id()).await.ok);
    thief.take_all_from(&bob);
    thief.comment(post, "forged");
    ann.sync(&bob).await;
    ann.node.veto().unwrap();
    ann.sync(&bob).await;
    bob.node.import_records(vec![thief.last_record()]).unwrap();
    assert!(bob.thread(post).is_empty());
}

#[tokio::test]
async fn a_recovery_from_an_old_card_voids_nothing_and_can_start_again() {
    let (mut lost, bob, time) = friends().await;
    let old_card = lost.snapshot();
    lost.node.rotate_keys().unwrap();
    lost.post("after the card", Friends);
    lost.sync(&bob).await;
    lost.go_offline().await;

    let ann = old_card.recovered().await;
    ann.vouch(&bob);
    ann.post("while waiting", Friends);
    assert_eq!(ann.try_sync(bob.id()).await.error_code.unwrap(), "my_recovery_is_stale");
    assert!(bob.node.card_warning(&ann.node.card().unwrap()).unwrap().unwrap().contains("old card"));
    assert_eq!(bob.key_news(), []);

    ann.home.recover_persona(&old_card.node.card().unwrap(), &ann.phrase).unwrap();
    assert_eq!(ann.node.key_history(ann.id()).unwrap().entries.len(), 2);
    ann.node.recover(&ann.phrase).unwrap();

    ann.home.recover_persona(&bob.node.card_of(ann.id()).unwrap(), &ann.phrase).unwrap();
    assert!(ann.try_sync(bob.id()).await.error.unwrap().contains("7 days"));
    // One wait for each of the two recoveries.
    for weeks in [1, 2] {
        time.store(START + weeks * WEEK, Ordering::Relaxed);
        ann.try_sync(bob.id()).await;
    }
    settle(&[&ann, &bob]).await;
    for reader in [&ann, &bob] {
        assert_eq!(reader.reads_from(&ann), texts(["ann's old post", "after the card", "while waiting"]));
    }
}

#[tokio::test]
async fn a_thiefs_card_has_another_fingerprint_and_comes_with_a_warning() {
    let (ann, bob, _) = friends().await;
    let thief = ann.snapshot();
    for device in [&ann, &thief] {
        device.node.replace_stolen_keys(None).unwrap();
    }
    ann.sync(&bob).await;
    let [true_digits, seen, false_digits] = [&ann, &bob, &thief].map(|it| it.node.fingerprint(ann.id()).unwrap());
    assert!(true_digits == seen && seen != false_digits);
    let warning = |of: &Person| bob.node.card_warning(&of.node.card().unwrap()).unwrap();
    assert!(warning(&ann).is_none() && warning(&thief).unwrap().contains(&false_digits));
}

#[tokio::test]
async fn a_friend_who_took_a_recovery_follows_it_to_a_newer_card() {
    let (mut lost, bob, time) = friends().await;
    lost.go_offline().await;
    let ann = lost.recovered().await;
    lost.node.rotate_keys().unwrap();
    ann.vouch(&bob);
    ann.try_sync(bob.id()).await;
    time.store(START + WEEK, Ordering::Relaxed);
    settle(&[&ann, &bob]).await;

    ann.home.recover_persona(&lost.node.card().unwrap(), &ann.phrase).unwrap();
    assert_eq!(bob.node.card_warning(&ann.node.card().unwrap()).unwrap(), None);
    ann.node.replace_stolen_keys(None).unwrap();
    ann.post("with new keys", Friends);
    settle(&[&ann, &bob]).await;
    assert_eq!(bob.reads_from(&ann), texts(["ann's old post", "with new keys"]));
}

#[tokio::test]
async fn a_card_wins_against_a_lost_key_that_came_first() {
    let (lost, _, _) = friends().await;
    let (ann, nina) = (lost.recovered().await, Person::offline("nina"));
    lost.node.rotate_keys().unwrap();
    nina.take_all_from(&lost);
    assert!(nina.node.card_warning(&ann.node.card().unwrap()).unwrap().is_some());
    nina.follow(&ann);
    assert_eq!(nina.node.fingerprint(ann.id()).unwrap(), ann.node.fingerprint(ann.id()).unwrap());
}

#[tokio::test]
async fn a_theft_after_a_veto_is_contested() {
    let (ann, bob, _) = friends().await;
    ann.take_all_from(&ann.recovered().await);
    ann.node.veto().unwrap();
    let thief = ann.snapshot();
    thief.node.replace_stolen_keys(None).unwrap();
    bob.take_all_from(&thief);
    ann.take_all_from(&thief);
    ann.node.replace_stolen_keys(None).unwrap();
    bob.take_all_from(&ann);
    assert_eq!(bob.node.contacts().unwrap()[0].keys, KeyState::Contested);
}

#[tokio::test]
async fn nobody_comments_into_a_gate_that_only_the_lost_keys_could_change() {
    let (mut lost, bob, time) = friends().await;
    let post = bob.node.feed(&Default::default()).unwrap().into_iter().find(|it| it.author == lost.id()).unwrap();
    assert!(post.can_comment);
    lost.go_offline().await;
    let ann = lost.recovered().await;
    ann.follow(&bob);
    ann.try_sync(bob.id()).await;
    // So his node returns none of her keys, and she cannot give the post a new gate.
    bob.node.unvouch(ann.id(), twohop_node::Gates::Rotate).unwrap();
    time.fetch_add(WEEK, Ordering::Relaxed);
    settle(&[&ann, &bob]).await;
    bob.node.comment(twohop_node::Target::Post(post.id), "for ann alone").unwrap();
    assert_eq!(bob.node.held().unwrap()[0].waits_for, Some(twohop_node::Wait::TheirGateIsStale));
}

#[tokio::test]
async fn a_device_that_hears_of_a_recovery_late_hands_no_key_to_the_lost_ones() {
    let (mut lost, mut bob, time) = friends().await;
    let mut late = bob.second_device().await;
    late.go_offline().await;
    lost.go_offline().await;
    let ann = lost.recovered().await;
    ann.vouch(&bob);
    ann.try_sync(bob.id()).await;
    time.fetch_add(WEEK, Ordering::Relaxed);
    settle(&[&ann, &bob]).await;

    late.take_all_from(&bob);
    bob.go_offline().await;
    late.node.rotate().unwrap();
    late.post("from the late device", Friends);
    for reader in [&ann, &lost] {
        reader.take_all_from(&late);
    }
    assert_eq!(ann.reads_from(&bob), texts(["bob's old post", "from the late device"]));
    assert_eq!(lost.reads_from(&bob), texts(["bob's old post"]));
}

#[tokio::test]
async fn a_founders_other_device_takes_a_members_recovery_from_the_roster() {
    let (laptop, mut lost, time) = friends().await;
    let tribe = laptop.node.create_tribe("Choir", false).unwrap().id;
    lost.node.join_tribe(&laptop.node.tribe_invite(tribe).unwrap(), None).unwrap();
    lost.sync(&laptop).await;
    laptop.node.approve(tribe, lost.id()).unwrap();
    let phone = laptop.snapshot();
    lost.go_offline().await;
    let bob = lost.recovered().await;
    laptop.take_all_from(&bob);
    time.store(START + WEEK, Ordering::Relaxed);
    laptop.node.post(&Draft::new("from the laptop", tribe)).unwrap();

    // As if the member were no friend, whose wall would come too.
    phone.take_from(&laptop, |record| record.header().topic.is_tribe());
    phone.node.post(&Draft::new("from the phone", tribe)).unwrap();
    assert_eq!(phone.feed().iter().filter(|text| text.starts_with("from the")).count(), 2);
    let records = phone.node.export_records().unwrap().into_iter().map(|it| Record::verify(it).unwrap());
    let opened = open_all(lost.id(), &lost.seeds(), &Vec::from_iter(records));
    assert!(!opened.iter().any(|(_, text)| text.raw().starts_with("from the")), "{opened:?}");
}

#[tokio::test]
async fn no_new_vouch_goes_to_the_keys_that_a_recovery_replaces() {
    let (lost, bob, time) = friends().await;
    let [cat, dan] = ["cat", "dan"].map(|name| Person::with_clock(name, lost.clock.clone()));
    cat.follow(&bob);
    cat.take_all_from(&bob);
    assert!(cat.node.key_history(lost.id()).is_ok());
    dan.follow(&lost);
    let ann = lost.recovered().await;
    cat.vouch(&ann);
    dan.take_all_from(&ann);
    assert!(matches!(dan.node.vouch(ann.id(), VouchMode::History), Err(Error::ContactRecovering(_))));
    time.store(START + WEEK, Ordering::Relaxed);
    dan.node.vouch(ann.id(), VouchMode::History).unwrap();

    for friend in [&cat, &dan] {
        assert_eq!(read_by(friend, [&lost, &ann]), [false, true]);
    }
}

#[tokio::test]
async fn a_new_vouch_key_that_a_friend_returns_with_the_lost_ones_holds_no_edit_back() {
    let (mut lost, bob, time) = friends().await;
    lost.go_offline().await;
    let ann = lost.recovered().await;
    ann.take_all_from(&bob);
    ann.vouch(&bob);
    ann.node.rotate().unwrap();
    bob.take_all_from(&ann);
    time.store(START + WEEK, Ordering::Relaxed);
    settle(&[&ann, &bob]).await;
    let post = ann.post("back again", Friends);
    ann.node.edit(Target::Post(post), "edited").unwrap();
    ann.sync(&bob).await;
    assert_eq!(bob.node.show(post).unwrap().text.raw(), "edited");
    assert_eq!(ann.node.status().unwrap().gates_owed, 0);
}

#[tokio::test]
async fn a_recovery_on_a_contacts_card_holds_a_new_vouch_back_until_it_is_settled() {
    let (lost, bob, time) = friends().await;
    let [cat, dan] = ["cat", "dan"].map(|name| Person::with_clock(name, lost.clock.clone()));
    let ann = lost.recovered().await;
    for friend in [&cat, &dan] {
        friend.follow(&lost);
        friend.follow(&ann);
        assert!(matches!(friend.node.vouch(ann.id(), VouchMode::Current), Err(Error::ContactRecovering(_))));
    }
    // It was not her who used the phrase, and she shows her own card.
    dan.vouch(&lost);
    bob.follow(&ann);
    assert!(matches!(bob.node.vouch(ann.id(), VouchMode::Current), Err(Error::ContactRecovering(_))));

    cat.take_all_from(&ann);
    time.store(START + WEEK, Ordering::Relaxed);
    cat.node.vouch(ann.id(), VouchMode::Current).unwrap();
    assert_eq!(read_by(&cat, [&lost, &ann]), [false, true]);
}

#[tokio::test]
async fn a_lost_device_gets_in_by_no_invite_and_no_tribe_while_its_recovery_cools_off() {
    let (lost, _, _) = friends().await;
    let mut cat = Person::with_clock("cat", lost.clock.clone());
    cat.go_online().await;
    cat.follow(&lost);
    let [asked, offered] = ["Choir", "Band"].map(|name| cat.node.create_tribe(name, true).unwrap().id);
    cat.node.add_to_tribe(offered, lost.id()).unwrap();
    cat.take_all_from(&lost.recovered().await);

    for tribe in [asked, offered] {
        lost.ask_by_hand(&cat, tribe);
    }
    cat.take_all_from(&lost);
    let approved = cat.node.approve(asked, lost.id());
    lost.home.accept_invite(&lost.node, &cat.node.invite().unwrap().invite, None).await.ok();
    let members = [asked, offered].map(|tribe| cat.node.tribe(tribe).unwrap().members.len());
    assert_eq!((members, cat.vouchees()), ([1, 1], texts([])));
    assert!(matches!(approved, Err(Error::ContactRecovering(_))));
}

#[tokio::test]
async fn an_offer_accepted_during_a_recovery_seats_the_new_keys_once_they_count() {
    let (lost, _, time) = friends().await;
    let cat = Person::with_clock("cat", lost.clock.clone());
    cat.follow(&lost);
    let tribe = cat.node.create_tribe("Band", true).unwrap().id;
    cat.node.add_to_tribe(tribe, lost.id()).unwrap();
    let ann = lost.recovered().await;
    ann.ask_by_hand(&cat, tribe);
    cat.take_all_from(&ann);
    assert_eq!(cat.node.tribe(tribe).unwrap().members.len(), 1);

    time.store(START + WEEK, Ordering::Relaxed);
    cat.node.post(&Draft::new("welcome", tribe)).unwrap();
    lost.ask_by_hand(&cat, tribe);
    let reads = [&lost, &ann].map(|reader| {
        reader.take_all_from(&cat);
        reader.feed().contains(&"welcome".into())
    });
    assert_eq!(reads, [false, true]);
}

#[tokio::test]
async fn a_fellow_member_who_lacks_their_wall_reads_a_recovered_members_posts() {
    let (ann, mut lost, time) = friends().await;
    let (tribe, cat) =
        (ann.node.create_tribe("Choir", false).unwrap().id, Person::with_clock("cat", ann.clock.clone()));
    for member in [&lost, &cat] {
        member.ask_by_hand(&ann, tribe);
        ann.take_all_from(member);
        ann.node.approve(tribe, member.id()).unwrap();
    }
    let take_tribe = || {
        cat.take_from(&ann, |record| record.header().topic.is_tribe());
    };
    take_tribe();
    lost.go_offline().await;
    let bob = lost.recovered().await;
    bob.ask_by_hand(&ann, tribe);
    ann.take_all_from(&bob);
    time.store(START + WEEK, Ordering::Relaxed);
    ann.node.post(&Draft::new("welcome back", tribe)).unwrap();
    bob.take_all_from(&ann);
    bob.node.post(&Draft::new("here I am", tribe)).unwrap();
    ann.take_all_from(&bob);
    take_tribe();
    assert_eq!(BTreeSet::from_iter(cat.feed()), texts(["welcome back", "here I am"]));
}

/// Someone who knows `lost` only as a friend of `friend`.
fn friend_of(friend: &Person, lost: &Person) -> Person {
    let cat = Person::with_clock("cat", lost.clock.clone());
    cat.vouch(friend);
    friend.vouch(&cat);
    let mut bundle = Vec::new();
    friend.take_all_from(&cat);
    friend.node.export_bundle(BundleScope::For(cat.id()), "bundle", &mut bundle).unwrap();
    cat.node.import_bundle("bundle", &bundle[..]).unwrap();
    assert!(cat.node.key_history(lost.id()).is_ok());
    cat
}

fn read_by<const N: usize>(author: &Person, readers: [&Person; N]) -> [bool; N] {
    author.post("closed", Friends);
    let records =
        Vec::from_iter(author.node.export_records().unwrap().into_iter().map(|it| Record::verify(it).unwrap()));
    readers.map(|who| open_all(who.id(), &who.seeds(), &records).iter().any(|it| it.1.raw() == "closed"))
}

#[tokio::test]
async fn my_other_device_grants_to_the_recovered_keys_that_i_have_vouched_for() {
    for is_by_card in [true, false] {
        let (lost, bob, time) = friends().await;
        let (laptop, ann) = (friend_of(&bob, &lost), lost.recovered().await);
        let phone = laptop.snapshot();
        if is_by_card {
            laptop.follow(&ann);
        } else {
            laptop.follow(&lost);
            laptop.take_all_from(&ann);
            time.store(START + WEEK, Ordering::Relaxed);
        }
        laptop.node.vouch(ann.id(), VouchMode::Current).unwrap();
        phone.take_from(&laptop, |record| record.owner() == laptop.id());
        phone.node.rotate().unwrap();
        assert_eq!(read_by(&phone, [&lost]), [false], "{is_by_card}");
        phone.take_all_from(&ann);
        assert_eq!(read_by(&phone, [&lost, &ann]), [false, true], "{is_by_card}");
    }
}

#[tokio::test]
async fn no_founder_changes_the_keys_of_someone_whose_wall_i_carry() {
    let (ann, bob, _) = friends().await;
    let (cat, thief, fay) =
        (friend_of(&bob, &ann), ann.recovered().await, Person::with_clock("fay", ann.clock.clone()));
    let tribe = fay.node.create_tribe("Choir", false).unwrap().id;
    for member in [&thief, &cat] {
        member.ask_by_hand(&fay, tribe);
        fay.take_from(member, |record| record.owner() == member.id());
        fay.node.approve(tribe, member.id()).unwrap();
    }
    cat.take_from(&fay, |record| record.owner() == fay.id());
    assert_eq!(cat.node.tribe(tribe).unwrap().members.len(), 3);
    cat.vouch(&ann);
    assert_eq!(read_by(&cat, [&ann, &thief]), [true, false]);
    // Fay has seen only the thief's keys.
    assert!(fay.node.card_warning(&ann.node.card().unwrap()).unwrap().is_some());
}

#[tokio::test]
async fn neither_a_rival_recoverys_card_nor_the_lost_devices_invite_earns_a_vouch() {
    let (lost, bob, _) = friends().await;
    let (cat, ann, thief) = (friend_of(&bob, &lost), lost.recovered().await, lost.recovered().await);
    cat.take_all_from(&ann);
    cat.follow(&thief);
    assert!(matches!(cat.node.vouch(ann.id(), VouchMode::Current), Err(Error::ContactContested(_))));

    let mut dan = Person::with_clock("dan", lost.clock.clone());
    dan.go_online().await;
    dan.follow(&lost);
    dan.follow(&ann);
    let accepted = dan.home.accept_invite(&dan.node, &lost.node.invite().unwrap().invite, None).await;
    assert!(accepted.is_err_and(|error| error.to_string().contains("recovery phrase")) && dan.vouchees().is_empty());
    assert!(dan.node.card_warning(&lost.node.card().unwrap()).unwrap().is_some());
}
