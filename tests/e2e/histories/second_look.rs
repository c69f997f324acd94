//! What is unsent or held follows all that happens elsewhere before it goes, and is never lost to it.

use std::time::Duration;

use twohop_node::{Audience::*, Draft, Gates, NewMessage, RecordId, Target, VouchMode, Wait};
use twohop_protocol::post::REPLACED;

use super::{Calendar, let_in, said};
use crate::{
    audience::shutting_out::through,
    support::world::{Person, befriend, texts},
};

const FOUR_WEEKS: Duration = Duration::from_secs(28 * 24 * 3600);

fn expiring(text: &str, audience: twohop_node::Audience) -> Draft {
    let mut draft = Draft::new(text, audience);
    draft.expires_after = Some(FOUR_WEEKS);
    draft
}

fn send_expiring(from: &Person, to: &Person, text: &str) {
    let mut message = NewMessage::from(text);
    message.life = twohop_node::Life::Limited(FOUR_WEEKS);
    from.node.send_message(to.id(), message).unwrap();
}

/// Ann with a calendar of her own, Bob, and Eve, who is only Bob's friend.
async fn chain() -> (Calendar, [Person; 3]) {
    let (anns, right) = (Calendar::default(), Calendar::default());
    let [ann, bob, eve] = [anns.person("ann").await, right.person("bob").await, right.person("eve").await];
    befriend(&ann, &bob).await;
    befriend(&bob, &eve).await;
    through(&bob, &[&ann, &eve]).await;
    (anns, [ann, bob, eve])
}

/// Ann's phone has an unsent post that her laptop has sealed again.
async fn resealed_elsewhere() -> (Person, Person, RecordId) {
    let (_, [laptop, bob, eve]) = chain().await;
    let post = laptop.post("first words", Fof);
    let phone = laptop.second_device().await;
    bob.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    through(&bob, &[&laptop]).await;
    assert_ne!(laptop.node.show(post).unwrap().id, post);
    (phone, bob, post)
}

#[tokio::test]
async fn an_unsent_edit_heeds_a_rotation_that_no_choice_came_with() {
    let [laptop, bob, _, eve] = Calendar::default().circle().await;
    let post = laptop.post("first words", Friends);
    through(&bob, &[&laptop, &eve]).await;
    let phone = laptop.second_device().await;
    laptop.node.unvouch(eve.id(), Gates::Keep).unwrap();
    through(&bob, &[&laptop, &phone]).await;
    laptop.node.rotate_gate(post, false).unwrap();
    through(&bob, &[&laptop]).await;
    phone.node.edit(Target::Post(post), "my new address").unwrap();
    through(&bob, &[&phone, &eve]).await;
    assert_eq!([bob.feed(), eve.feed()], [["my new address"], [REPLACED]]);
}

#[tokio::test]
async fn an_unsent_post_heeds_a_friends_unvouch_that_keeps_the_gates() {
    let (_, [ann, bob, eve]) = chain().await;
    bob.node.unvouch(eve.id(), Gates::Keep).unwrap();
    ann.post("my new address", Fof);
    through(&bob, &[&ann]).await;
    eve.take_all_from(&bob);
    assert_eq!((bob.feed().len(), eve.feed().len()), (1, 0));
}

#[tokio::test]
async fn a_deletion_follows_a_post_to_its_new_id() {
    let (phone, bob, post) = resealed_elsewhere().await;
    phone.node.delete(Target::Post(post)).unwrap();
    through(&bob, &[&phone]).await;
    assert_eq!((bob.feed().len(), phone.feed().len()), (0, 0));
}

#[tokio::test]
async fn an_edit_and_a_comment_follow_a_post_to_its_new_id() {
    let (phone, bob, post) = resealed_elsewhere().await;
    phone.node.edit(Target::Post(post), "corrected").unwrap();
    phone.comment(post, "and bring cake");
    through(&bob, &[&phone]).await;
    assert_eq!([bob.feed(), bob.thread(phone.node.show(post).unwrap().id)], [["corrected"], ["and bring cake"]]);
}

#[tokio::test]
async fn a_fresh_vouch_elsewhere_gets_no_earlier_post_and_no_earlier_widening() {
    let [laptop, bob, _, eve] = Calendar::default().circle().await;
    let old = laptop.post("old", Friends);
    through(&bob, &[&laptop]).await;
    let (phone, di) = (laptop.second_device().await, Person::offline("di"));
    phone.post("before I knew Di", Friends);
    assert!(!phone.node.rotate_gate(old, true).unwrap());
    laptop.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    laptop.follow(&di);
    laptop.node.vouch(di.id(), VouchMode::Fresh).unwrap();
    through(&bob, &[&laptop, &phone]).await;
    di.vouch(&laptop);
    [&laptop, &phone].into_iter().for_each(|device| _ = di.take_all_from(device));
    assert_eq!(di.reads_from(&laptop), texts([]));
    assert_eq!(phone.node.held().unwrap()[0].waits_for, Some(Wait::Newcomers));
}

#[tokio::test]
async fn a_post_that_a_wrong_clock_has_held_keeps_out_a_fresh_vouch() {
    let (anns, [ann, bob, eve]) = chain().await;
    ann.node.post(&expiring("before I knew Eve", Friends)).unwrap();
    ann.follow(&eve);
    ann.node.vouch(eve.id(), VouchMode::Fresh).unwrap();
    anns.set_day(365);
    assert!(ann.feed().is_empty());
    anns.set_day(0);
    through(&bob, &[&ann]).await;
    eve.vouch(&ann);
    eve.take_all_from(&ann);
    assert_eq!(eve.reads_from(&ann), texts([]));
}

#[tokio::test]
async fn a_held_post_heeds_a_narrower_default_from_elsewhere() {
    let (anns, [laptop, bob, eve]) = chain().await;
    let phone = laptop.second_device().await;
    laptop.node.set_default_audience(Friends).unwrap();
    through(&bob, &[&laptop]).await;
    phone.node.post(&expiring("away this month", Fof)).unwrap();
    anns.set_day(365);
    phone.sync(&bob).await;
    anns.set_day(0);
    through(&bob, &[&phone, &eve]).await;
    assert_eq!((bob.feed().len(), eve.feed().len()), (1, 0));
}

#[tokio::test]
async fn a_wrong_clock_loses_no_message_whether_unsent_sent_or_received() {
    let (anns, [ann, bob, _]) = chain().await;
    send_expiring(&ann, &bob, "sent");
    send_expiring(&bob, &ann, "received");
    through(&bob, &[&ann]).await;
    send_expiring(&ann, &bob, "unsent");
    anns.set_day(365);
    assert!(!said(&ann.node).contains(&"sent".into()));
    anns.set_day(0);
    through(&bob, &[&ann]).await;
    for person in [&ann, &bob] {
        assert_eq!(std::collections::BTreeSet::from_iter(said(&person.node)), texts(["received", "sent", "unsent"]));
    }
}

#[tokio::test]
async fn an_expiring_message_to_a_lost_device_reaches_the_recovered_one() {
    let calendar = Calendar::default();
    let (mut lost, bob) = (calendar.person("ann").await, calendar.person("bob").await);
    befriend(&lost, &bob).await;
    lost.go_offline().await;
    send_expiring(&bob, &lost, "the code is 4711");
    bob.node.export_records().unwrap();
    let ann = lost.recovered().await;
    ann.follow(&bob);
    ann.try_sync(bob.id()).await;
    calendar.set_day(8);
    through(&bob, &[&ann]).await;
    through(&bob, &[&ann]).await;
    assert_eq!(said(&ann.node), ["the code is 4711"]);
}

#[tokio::test]
async fn a_copy_of_the_home_does_not_send_an_edit_that_i_gave_up() {
    let [mut ann, bob, _, eve] = Calendar::default().circle().await;
    let post = ann.post("first words", Friends);
    through(&bob, &[&ann]).await;
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    ann.node.edit(Target::Post(post), "words that I regret").unwrap();
    let mut copy = ann.snapshot();
    ann.node.discard_held(ann.node.held().unwrap()[0].id).unwrap();
    through(&bob, &[&ann]).await;
    ann.go_offline().await;
    copy.go_online().await;
    through(&bob, &[&copy]).await;
    assert_eq!((bob.feed(), copy.node.held().unwrap().len()), (vec!["first words".into()], 0));
}

#[tokio::test]
async fn blocking_a_founder_keeps_my_unsent_post_in_their_tribe() {
    let (_, [ann, bob, _]) = chain().await;
    let tribe = bob.node.create_tribe("Choir", false).unwrap().id;
    let_in(&bob, tribe, &ann).await;
    ann.node.post(&Draft::new("my score", tribe)).unwrap();
    ann.node.block(bob.id()).unwrap();
    assert_eq!(ann.feed(), ["my score"]);
}

#[tokio::test]
async fn a_message_to_someone_blocked_meanwhile_does_not_go_a_year_later() {
    let calendar = Calendar::default();
    let [laptop, bob, _, eve] = calendar.circle().await;
    let phone = laptop.second_device().await;
    laptop.node.block(eve.id()).unwrap();
    through(&bob, &[&laptop]).await;
    phone.node.send_message(eve.id(), "come tonight").unwrap();
    through(&bob, &[&phone]).await;
    calendar.set_day(365);
    phone.node.unblock(eve.id()).unwrap();
    phone.vouch(&eve);
    through(&bob, &[&phone, &eve]).await;
    assert_eq!((said(&eve.node).len(), phone.node.held().unwrap()[0].waits_for), (0, Some(Wait::HeldTooLong)));
}

#[tokio::test]
async fn a_deletion_follows_a_message_that_is_sent_again_after_a_recovery() {
    let calendar = Calendar::default();
    let (mut lost, bob) = (calendar.person("ann").await, calendar.person("bob").await);
    befriend(&lost, &bob).await;
    lost.go_offline().await;
    let message = bob.node.send_message(lost.id(), "words that I regret").unwrap();
    bob.node.export_records().unwrap();
    let (phone, ann) = (bob.snapshot(), lost.recovered().await);
    ann.follow(&bob);
    ann.try_sync(bob.id()).await;
    calendar.set_day(8);
    through(&bob, &[&ann]).await;
    assert_eq!(said(&ann.node).len(), 1);
    phone.node.delete_message(message).unwrap();
    bob.take_all_from(&phone);
    through(&bob, &[&ann]).await;
    assert_eq!((said(&ann.node).len(), said(&bob.node).len()), (0, 0));
}

#[tokio::test]
async fn a_message_that_a_peer_did_not_take_still_heeds_a_theft() {
    let [ann, bob, cat, _] = Calendar::default().circle().await;
    let (thief, dan) = (cat.snapshot(), Calendar::default().person("dan").await);
    cat.node.replace_stolen_keys(None).unwrap();
    through(&bob, &[&cat]).await;
    ann.follow(&dan);
    ann.node.send_message(cat.id(), "the code is 4711").unwrap();
    ann.sync(&dan).await;
    through(&bob, &[&ann, &cat]).await;
    thief.take_from(&ann, |record| record.header().topic == twohop_protocol::record::Topic::Mail(ann.id()));
    assert_eq!((said(&thief.node).len(), said(&cat.node).len()), (0, 1));
}
