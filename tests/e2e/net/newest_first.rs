//! A long first sync shows today's posts early, and ends with the same feed.

use twohop_node::{Audience::Fof, Draft, Event, Target};

use crate::support::world::{befriend, online};

#[tokio::test]
async fn todays_post_comes_early_with_its_thread_and_a_batch_keeps_its_order() {
    let [ann, bo] = online(["ann", "bo"]).await;
    befriend(&ann, &bo).await;
    let old = |number: u64| {
        let mut draft = Draft::new(number.to_string(), Fof);
        draft.created_at_ms = Some(1_500_000_000_000 + number / 100);
        draft
    };
    let ids = ann.node.post_all(&Vec::from_iter((0..3000).map(old))).unwrap();
    ann.node.delete(Target::Comment(ann.comment(ids[0], "taken back"))).unwrap();
    let today = ann.post("today", Fof);
    ann.comment(today, "and a comment");
    let mut watch = bo.node.watch().unwrap();
    bo.sync(&ann).await;
    let events = Vec::from_iter(
        std::iter::repeat_with(|| watch.next_events().unwrap()).take_while(|it| !it.is_empty()).flatten(),
    );
    let place = events.iter().position(|it| matches!(it, Event::Post(post) if post.id == today));
    assert!(events.len() == 3002 && place < Some(450) && place.is_some(), "{place:?} of {}", events.len());
    assert_eq!((bo.feed(), bo.thread(today), bo.node.status().unwrap().waiting), (ann.feed(), ann.thread(today), 0));
}
