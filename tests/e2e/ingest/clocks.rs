//! A wrong clock pins nothing and loses nothing.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use twohop_node::{Audience::Friends, Clock, FeedQuery};

use crate::support::world::Person;

const YEAR: u64 = 365 * 24 * 3600 * 1000;
const NOW: u64 = 56 * YEAR;

/// Someone whose clock starts at `start` and ticks each time it is read.
fn person_at(start: u64) -> (Person, Arc<AtomicU64>) {
    let time = Arc::new(AtomicU64::new(start));
    let ticking = time.clone();
    (Person::with_clock("someone", Clock::new(move || ticking.fetch_add(1, Ordering::Relaxed))), time)
}

#[test]
fn a_friends_wrong_clock_pins_nothing_and_loses_nothing() {
    let me = person_at(NOW).0;
    for (start, text) in [(NOW + YEAR, "ahead"), (NOW - YEAR, "behind")] {
        let friend = person_at(start).0;
        friend.vouch(&me);
        me.follow(&friend);
        friend.post(text, Friends);
        me.take_all_from(&friend);
    }
    me.post("latest", Friends);
    assert_eq!(me.feed(), ["latest", "ahead", "behind"]);
}

#[test]
fn my_own_wrong_clock_pins_nothing_and_loses_nothing() {
    let (me, time) = person_at(NOW);
    for (at, text) in [(NOW, "first"), (NOW + YEAR, "under a wrong clock"), (NOW + 1000, "latest")] {
        time.store(at, Ordering::Relaxed);
        me.post(text, Friends);
    }
    assert_eq!(me.feed(), ["latest", "first", "under a wrong clock"]);

    let (mut query, mut paged) = (FeedQuery::default(), Vec::new());
    query.limit = 1;
    while let Some(post) = me.node.feed(&query).unwrap().pop() {
        query.before = Some(post.id);
        paged.push(post.text.raw().to_owned());
    }
    assert_eq!(paged, me.feed());
}
