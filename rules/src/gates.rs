//! When a post of mine gets a new gate, and which comments it keeps.
//!
//! Shutting someone out makes every earlier gate stale. Only the threads in use rotate at once. For the rest, my wall
//! says that they are stale, and a reader who wants to answer knocks.

use twohop_protocol::{audience::Audience, wall::Stale};

use crate::{DAY_MS, backoff::wait_ms};

/// A thread is in use if it is among so many that were written or answered last, and no longer ago than this.
pub const THREADS_IN_USE: usize = 32;
pub const IN_USE_MS: u64 = 30 * DAY_MS;
/// Rotations of one post under one vouch key that need no wait.
const PROMPT_ROTATIONS: usize = 3;

/// A friend's circle that an earlier gate had, and the newest lacks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MissingCircle {
    #[default]
    None,
    KeyAwaited,
    KeyAtHand,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Facts {
    /// Someone who is shut out, or a thief, may be able to open a head.
    pub is_stale: bool,
    /// A head is under no key of mine that is here. That key may have gone down with a device.
    pub lacks_my_key: bool,
    pub is_forked: bool,
    pub missing_circle: MissingCircle,
    /// I have asked for a rotation.
    pub is_asked: bool,
    /// A reader has knocked, or something of mine is held for the post.
    pub is_awaited: bool,
    pub is_in_use: bool,
    pub wrote_greatest_head: bool,
    pub rotations_under_current_key: usize,
    pub last_rotated_ms: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Asked,
    Awaited,
    Stale,
    Forked,
    CircleReturns,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Due {
    No,
    /// It is to be looked at again when a key comes.
    AwaitsKey,
    From(u64, Cause),
}

impl Facts {
    pub fn rotation(&self, now_ms: u64) -> Due {
        // Neither friends nor two of my devices may have a post rewritten again and again.
        let after_wait = match self.rotations_under_current_key.checked_sub(PROMPT_ROTATIONS) {
            None => 0,
            Some(waits) => self.last_rotated_ms.min(now_ms) + wait_ms(waits),
        };
        match self.missing_circle {
            _ if self.is_asked => Due::From(0, Cause::Asked),
            _ if self.is_awaited && (self.is_stale || self.lacks_my_key) => Due::From(0, Cause::Awaited),
            _ if self.is_stale && self.is_in_use => Due::From(after_wait, Cause::Stale),
            _ if self.lacks_my_key => Due::AwaitsKey,
            // Of two devices that have both mended a fork, only one goes on at once.
            _ if self.is_forked => Due::From(if self.wrote_greatest_head { 0 } else { after_wait }, Cause::Forked),
            MissingCircle::KeyAtHand => Due::From(after_wait, Cause::CircleReturns),
            MissingCircle::KeyAwaited => Due::AwaitsKey,
            MissingCircle::None => Due::No,
        }
    }
}

/// What my wall must say once a gate of `era` for `audience` has turned out to be under a stale key.
pub fn declare_stale(said: Stale, audience: Audience, era: u32) -> Stale {
    if said.covers(audience, era) {
        return said;
    }
    // Past every gate that has been made so far, so that one notice serves for all.
    let next = said.era().max(era).saturating_add(1);
    match audience {
        Audience::Friends => Stale { friends_gates_below: next, fof_gates_below: next, ..said },
        _ => Stale { fof_gates_below: next, ..said },
    }
}

/// A comment in a generation that is being closed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Closed {
    /// It is a knock, or its writer's signature failed.
    pub is_void: bool,
    /// The rotation is to shut its writer out of this generation.
    pub is_by_shut_out: bool,
    pub came_after_shutting_out: bool,
    pub is_dated_after_shutting_out: bool,
    /// This device had caught up since, without getting it.
    pub came_after_catching_up: bool,
}

impl Closed {
    /// A new device gets old comments late, and a clock may be wrong. So until the device has caught up, only both
    /// signs together drop one. After that the date counts for nothing, since its writer chooses it.
    pub fn stays(self) -> bool {
        let is_late = self.came_after_catching_up || (self.came_after_shutting_out && self.is_dated_after_shutting_out);
        !(self.is_void || (self.is_by_shut_out && is_late))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MINUTE_MS;

    #[test]
    fn only_threads_that_someone_uses_are_rotated() {
        use {Cause::*, Due::*};
        let (now, sound) = (50 * DAY_MS, Facts::default());
        let stale = Facts { is_stale: true, ..sound };
        let worn = Facts { rotations_under_current_key: 4, last_rotated_ms: now, ..sound };
        for (facts, expected) in [
            (Facts { is_in_use: true, is_awaited: true, ..sound }, No),
            (stale, No),
            (Facts { is_in_use: true, ..stale }, From(0, Stale)),
            (Facts { is_awaited: true, ..stale }, From(0, Awaited)),
            (Facts { is_stale: true, is_in_use: true, ..worn }, From(now + 60 * MINUTE_MS, Stale)),
            (Facts { is_stale: true, is_awaited: true, ..worn }, From(0, Awaited)),
            (Facts { is_asked: true, ..worn }, From(0, Asked)),
            (Facts { lacks_my_key: true, is_forked: true, ..sound }, AwaitsKey),
            (Facts { lacks_my_key: true, is_awaited: true, ..sound }, From(0, Awaited)),
            (Facts { is_forked: true, ..worn }, From(now + 60 * MINUTE_MS, Forked)),
            (Facts { is_forked: true, wrote_greatest_head: true, ..worn }, From(0, Forked)),
            (Facts { missing_circle: MissingCircle::KeyAwaited, ..sound }, AwaitsKey),
            (Facts { missing_circle: MissingCircle::KeyAtHand, ..sound }, From(0, CircleReturns)),
        ] {
            assert_eq!(facts.rotation(now), expected, "{facts:?}");
        }
    }

    #[test]
    fn a_friends_key_makes_no_gate_for_friends_stale() {
        let said = |friends_gates_below, fof_gates_below| Stale { keys_below: 0, friends_gates_below, fof_gates_below };
        for (before, audience, era, after) in [
            (said(0, 0), Audience::Fof, 0, said(0, 1)),
            (said(0, 3), Audience::Friends, 1, said(4, 4)),
            (said(0, 3), Audience::Fof, 2, said(0, 3)),
            (said(1, 1), Audience::Fof, 5, said(1, 6)),
        ] {
            assert_eq!(declare_stale(before, audience, era), after);
        }
    }

    #[test]
    fn a_rotation_drops_only_what_the_shut_out_wrote_since() {
        let late = Closed {
            is_void: false,
            is_by_shut_out: true,
            came_after_shutting_out: true,
            is_dated_after_shutting_out: true,
            came_after_catching_up: false,
        };
        for (comment, stays) in [
            (late, false),
            (Closed { is_by_shut_out: false, ..late }, true),
            (Closed { came_after_shutting_out: false, ..late }, true),
            (Closed { is_dated_after_shutting_out: false, ..late }, true),
            (Closed { is_dated_after_shutting_out: false, came_after_catching_up: true, ..late }, false),
            (Closed { is_by_shut_out: false, came_after_catching_up: true, ..late }, true),
            (Closed { is_void: true, ..Closed::default() }, false),
        ] {
            assert_eq!(comment.stays(), stays, "{comment:?}");
        }
    }
}
