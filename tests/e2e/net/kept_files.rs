//! Which of my devices can make my keeper drop a file.

use std::sync::atomic::Ordering;

use twohop_node::{Audience::*, Clock, PruneLimits, Target};

use crate::support::world::{Person, stopped_clock};

/// A keeper, its member, and a way to let days pass for both.
async fn keeper_and_member() -> (Person, Person, impl Fn(u64)) {
    let (clock, time) = stopped_clock(Clock::system().now_ms());
    let [mut keeper, ann] = ["keeper", "ann"].map(|name| Person::with_clock(name, clock.clone()));
    keeper.keep().await;
    ann.join(&keeper, None);
    (keeper, ann, move |days| _ = time.fetch_add(days * 24 * 60 * 60 * 1000, Ordering::Relaxed))
}

#[tokio::test]
async fn a_device_that_lacks_the_post_cannot_until_nobody_has_listed_the_file_for_months() {
    let (keeper, ann, pass_days) = keeper_and_member().await;
    let stale = ann.second_device().await;
    let (post, file) = ann.post_file(b"a photo", Friends);
    ann.sync(&keeper).await;
    let mut limits = PruneLimits::default();
    limits.before_ms = Some(u64::MAX);
    assert_eq!(keeper.node.prune(limits).unwrap().posts, 1);
    for device in [&stale, &stale, &ann, &stale, &stale] {
        device.sync(&keeper).await;
        assert!(keeper.stored_file(file).exists());
        pass_days(50);
    }
    assert!(stale.node.show(post).is_err());
    stale.sync(&keeper).await;
    assert!(!keeper.stored_file(file).exists());
}

#[tokio::test]
async fn a_recovered_device_that_cannot_open_the_post_yet_cannot() {
    let (keeper, ann, pass_days) = keeper_and_member().await;
    let (_, file) = ann.post_file(b"a photo", Friends);
    ann.sync(&keeper).await;
    let recovered = ann.recovered().await;
    recovered.node.add_keeper(&keeper.node.card().unwrap()).unwrap();
    recovered.try_sync(keeper.id()).await;
    pass_days(8);
    recovered.sync(&keeper).await;
    assert_eq!(recovered.node.status().unwrap().locked, 1);
    assert!(keeper.stored_file(file).exists());
}

#[tokio::test]
async fn a_device_that_lacks_only_the_file_keeps_it_there_and_can_delete_it() {
    let (keeper, ann, _) = keeper_and_member().await;
    let other = ann.second_device().await;
    let (post, file) = ann.post_file(b"a photo", Friends);
    ann.sync(&keeper).await;
    other.sync(&keeper).await;
    assert!(keeper.stored_file(file).exists());
    other.node.delete(Target::Post(post)).unwrap();
    other.sync(&keeper).await;
    assert!(!keeper.stored_file(file).exists());
}
