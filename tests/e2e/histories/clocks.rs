//! A clock that no peer has confirmed does nothing lasting.

use std::time::Duration;

use twohop_node::{Audience::*, Draft, PruneLimits, Target};

use super::{Calendar, DAY_MS, said};
use crate::support::world::{Person, befriend};

/// Ann, with a calendar of her own, and Bob.
async fn friends() -> (Calendar, Person, Person) {
    let anns = Calendar::default();
    let (ann, bob) = (anns.person("ann").await, Calendar::default().person("bob").await);
    befriend(&ann, &bob).await;
    (anns, ann, bob)
}

#[tokio::test]
async fn my_post_returns_after_a_clock_that_ran_ahead_whether_or_not_it_had_been_sent() {
    for is_sent in [true, false] {
        let (anns, ann, bob) = friends().await;
        let mut draft = Draft::new("away this month", Friends);
        draft.expires_after = Some(Duration::from_secs(28 * 24 * 3600));
        let post = ann.node.post(&draft).unwrap();
        if is_sent {
            ann.sync(&bob).await;
        }
        anns.set_day(365);
        assert!(ann.feed().is_empty());
        ann.sync(&bob).await;
        anns.set_day(0);
        ann.sync(&bob).await;
        assert_eq!([ann.feed(), bob.feed()], [["away this month"]; 2], "{is_sent}");

        ann.node.delete(Target::Post(post)).unwrap();
        ann.sync(&bob).await;
        assert!(bob.feed().is_empty());
    }
}

#[tokio::test]
async fn what_came_under_a_slow_clock_takes_its_place_once_the_clock_is_right() {
    let (anns, ann, bob) = friends().await;
    bob.post("earlier", Friends);
    ann.sync(&bob).await;
    bob.post("today's news", Friends);
    anns.set_day(-365);
    ann.sync(&bob).await;
    anns.set_day(0);
    ann.sync(&bob).await;

    let mut limits = PruneLimits::default();
    limits.before_ms = Some(ann.node.now_ms() - 90 * DAY_MS as u64);
    ann.node.prune(limits).unwrap();
    assert_eq!(ann.feed(), ["today's news", "earlier"]);
}

#[tokio::test]
async fn a_home_put_back_from_a_copy_opens_new_expiring_messages() {
    let calendar = Calendar::default();
    let [mut ann, bob, ..] = calendar.circle().await;
    let mut copy = ann.snapshot();
    bob.node.set_message_life(ann.id(), Some(Duration::from_secs(3600))).unwrap();
    bob.node.send_message(ann.id(), "first").unwrap();
    ann.sync(&bob).await;
    calendar.set_day(2);
    ann.sync(&bob).await;
    ann.go_offline().await;

    copy.go_online().await;
    copy.sync(&bob).await;
    bob.node.send_message(ann.id(), "under the pot").unwrap();
    copy.sync(&bob).await;
    assert_eq!(said(&copy.node), ["under the pot"]);
}
