//! Bookmarks, on all my devices.

use twohop_node::{Audience::Friends, FeedQuery, PruneLimits};

use crate::support::{
    tribes::{gossip, tribe_of},
    world::{Person, befriend, online},
};

fn bookmarks(person: &Person) -> Vec<String> {
    let mut query = FeedQuery::default();
    query.bookmarked = true;
    person
        .node
        .feed(&query)
        .unwrap()
        .iter()
        .inspect(|it| assert!(it.is_bookmarked))
        .map(|it| it.text.to_string())
        .collect()
}

#[tokio::test]
async fn a_bookmark_reaches_my_other_device_and_outlasts_a_mute_and_a_prune() {
    let [ann, bo] = online(["ann", "bo"]).await;
    befriend(&ann, &bo).await;
    let tribe = tribe_of(&[&bo, &ann]).await;
    let [recipe, date, _, _] =
        [bo.post("recipe", Friends), bo.tell(tribe, "date"), bo.post("chat", Friends), bo.tell(tribe, "noise")];
    gossip(&[&ann, &bo]).await;
    let laptop = ann.second_device().await;
    [recipe, date].into_iter().for_each(|post| ann.node.set_bookmarked(post, true).unwrap());
    laptop.settle_with_device(&ann).await;
    let mut limits = PruneLimits::default();
    limits.before_ms = Some(u64::MAX);
    laptop.node.prune(limits).unwrap();
    assert_eq!(laptop.feed(), ["date", "recipe"]);
    laptop.node.set_muted(bo.id(), true).unwrap();
    assert_eq!(bookmarks(&laptop), ["date", "recipe"]);
    laptop.node.set_bookmarked(date, false).unwrap();
    laptop.settle_with_device(&ann).await;
    assert_eq!((bookmarks(&ann), bookmarks(&bo)), (vec!["recipe".into()], vec![]));
}
