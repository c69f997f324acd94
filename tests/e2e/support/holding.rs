//! People who have written something that is held back.

use std::time::SystemTime;

use twohop_node::{Audience, Gates, RecordId};

use super::world::{Person, meet, stopped_clock};

/// Ann, and her post. Eight days ago she un-vouched Cy and commented "too late" on it, and has not synced since.
pub fn with_a_stale_comment() -> (Person, RecordId) {
    let now_ms = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
    let (clock, _) = stopped_clock(now_ms - 8 * 24 * 60 * 60 * 1000);
    let [ann, bo, cy] = ["Ann", "Bo", "Cy"].map(|name| Person::with_clock(name, clock.clone()));
    for friend in [&bo, &cy] {
        meet(&ann, friend);
        ann.vouch(friend);
        friend.vouch(&ann);
        ann.take_all_from(friend);
    }
    let post = ann.post("plans", Audience::Friends);
    bo.take_all_from(&ann);
    ann.node.unvouch(cy.id(), Gates::Rotate).unwrap();
    ann.comment(post, "too late");
    (ann, post)
}
