//! An un-vouch closes every old thread, but rewrites only those in use.

use twohop_node::{Audience::*, Draft, Gates, Target, Wait};

use super::Calendar;
use crate::{
    audience::shutting_out::through,
    support::world::{befriend, online},
};

#[tokio::test]
async fn an_answer_in_a_dormant_thread_waits_for_its_author_and_then_keeps_the_unvouched_out() {
    let calendar = Calendar::default();
    let [ann, bob, cat, eve] = calendar.circle().await;
    let post = ann.post("harvest supper", Friends);
    through(&bob, &[&ann, &cat, &eve]).await;
    calendar.set_day(31);
    assert_eq!(ann.node.unvouch(eve.id(), Gates::Rotate).unwrap().gates_owed, 0);
    through(&bob, &[&ann, &cat]).await;

    cat.comment(post, "now that she is gone");
    let held = cat.node.held().unwrap().remove(0);
    assert_eq!((held.waits_for, held.who.id, held.post), (Some(Wait::TheirGateIsStale), ann.id(), Some(post)));
    through(&bob, &[&cat, &ann, &cat, &eve]).await;
    assert_eq!([&ann, &bob, &eve].map(|reader| reader.thread(post).len()), [1, 1, 0]);
    assert_eq!(cat.node.held().unwrap(), []);
}

#[tokio::test]
async fn a_friends_unvouch_closes_the_threads_that_their_key_opened_however_old() {
    for day in [0, 31] {
        let calendar = Calendar::default();
        let [ann, bob, cat, _] = calendar.circle().await;
        let far = calendar.person("far").await;
        befriend(&bob, &far).await;
        let post = ann.post("harvest supper", Fof);
        through(&bob, &[&ann, &cat, &far]).await;
        assert_eq!(far.feed().len(), 1);

        calendar.set_day(day);
        bob.node.unvouch(far.id(), Gates::Rotate).unwrap();
        bob.comment(post, "from Bob");
        // Written before Cat's device has heard of it.
        cat.comment(post, "from Cat");
        through(&bob, &[&cat, &ann, &cat]).await;
        far.take_all_from(&bob);
        assert_eq!([&ann, &far].map(|reader| reader.thread(post).len()), [2, 0], "day {day}");
    }
}

#[tokio::test]
async fn what_the_unvouched_write_into_a_dormant_thread_is_dropped_whatever_its_date() {
    let calendar = Calendar::default();
    let [ann, bob, _, eve] = calendar.circle().await;
    let post = ann.post("old", Friends);
    through(&bob, &[&ann, &eve]).await;
    calendar.set_day(31);
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    ann.sync(&bob).await;

    calendar.set_day(1);
    eve.node.comment(Target::Post(post), "backdated").unwrap();
    calendar.set_day(32);
    bob.take_all_from(&eve);
    through(&bob, &[&ann]).await;
    assert_eq!([ann.thread(post).len(), bob.thread(post).len()], [0, 0]);
}

/// The bytes that Bob fetches, and those that he stores, for an un-vouch after `posts` of Ann's.
async fn cost_of_unvouch(posts: usize) -> [u64; 2] {
    let [ann, bob, eve] = online(["ann", "bob", "eve"]).await;
    befriend(&ann, &bob).await;
    befriend(&ann, &eve).await;
    ann.node.post_all(&vec![Draft::new("old", Fof); posts]).unwrap();
    bob.sync(&ann).await;
    let stored =
        || bob.database().query_row("SELECT sum(length(bytes)) FROM records", [], |row| row.get::<_, u64>(0)).unwrap();
    let before = stored();
    ann.node.unvouch(eve.id(), Gates::Rotate).unwrap();
    let report = bob.sync(&ann).await;
    assert_eq!(ann.node.status().unwrap().gates_owed, 0);
    [report.bytes_received + report.bytes_sent, stored() - before]
}

/// `TWOHOP_OLD_POSTS=20000` runs it at full size.
#[tokio::test]
async fn an_unvouch_costs_a_carrier_the_same_however_many_posts_there_are() {
    let many = crate::support::world::setting("TWOHOP_OLD_POSTS", 2000) as usize;
    let (few, many) = (cost_of_unvouch(200).await, cost_of_unvouch(many).await);
    println!("moved and stored: {few:?} and {many:?}");
    assert!(many[0] < 2 * few[0] && many[1] < 2 * few[1], "{few:?} and {many:?}");
}
