//! When this device may take a step that erases what it lacks, such as closing a generation.

use crate::{DAY_MS, MINUTE_MS};

/// So long after a sync, a step on my keys still counts as taken on what the peer knew.
pub const JUST_NOW_MS: u64 = 2 * MINUTE_MS;
/// So long after a sync, a device is not taken to have been off. A running node syncs more often.
pub const LATELY_MS: u64 = 20 * MINUTE_MS;
/// After an un-vouch. My other devices and my keepers may hold comments that no contact has.
const WAIT_FOR_OWN_DEVICES_MS: u64 = 3 * DAY_MS;

/// A peer of whose offer this device has everything.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Peer {
    pub asks_for_my_wall: bool,
    pub asks_for_my_mail: bool,
    /// Whoever is being shut out could hold back the others' comments.
    pub is_unvouched: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Circle {
    pub is_only_device: bool,
    pub has_mutual_friend: bool,
    /// Someone who stays in, or a keeper, keeps my wall up to date.
    pub has_carriers: bool,
    pub since_last_unvouch_ms: Option<u64>,
}

/// What such a peer's word is good for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CaughtUp {
    No,
    /// For the gates that I owe, since nobody better may ever come.
    OnWall,
    OnWallAndMail,
}

pub fn caught_up(peer: Peer, circle: Circle) -> CaughtUp {
    let has_waited =
        circle.is_only_device || circle.since_last_unvouch_ms.is_none_or(|ms| ms >= WAIT_FOR_OWN_DEVICES_MS);
    if !peer.asks_for_my_wall {
        if has_waited && !circle.has_carriers { CaughtUp::OnWall } else { CaughtUp::No }
    } else if peer.asks_for_my_mail && !peer.is_unvouched {
        CaughtUp::OnWallAndMail
    } else if !circle.has_mutual_friend && has_waited {
        CaughtUp::OnWall
    } else {
        CaughtUp::No
    }
}

/// Whether to close a generation with no sync first. `has_carriers` says that someone who stays in may hold more.
pub fn may_erase_unsynced(is_only_device: bool, has_carriers: bool, user_accepts_loss: bool) -> bool {
    user_accepts_loss || (is_only_device && !has_carriers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_friend_who_carries_my_records_catches_me_up() {
        let friend = Peer { asks_for_my_wall: true, asks_for_my_mail: true, is_unvouched: false };
        let former = Peer { is_unvouched: true, ..friend };
        let alone = |days| Circle { since_last_unvouch_ms: Some(days * DAY_MS), ..Circle::default() };
        for (peer, circle, expected) in [
            (friend, alone(0), CaughtUp::OnWallAndMail),
            (Peer::default(), Circle { has_carriers: true, ..alone(9) }, CaughtUp::No),
            (Peer::default(), alone(2), CaughtUp::No),
            (Peer::default(), alone(3), CaughtUp::OnWall),
            (former, Circle { has_mutual_friend: true, is_only_device: true, ..alone(9) }, CaughtUp::No),
            (former, alone(2), CaughtUp::No),
            (former, alone(3), CaughtUp::OnWall),
            (former, Circle { is_only_device: true, ..alone(0) }, CaughtUp::OnWall),
        ] {
            assert_eq!(caught_up(peer, circle), expected, "{peer:?} in {circle:?}");
        }
    }

    #[test]
    fn an_only_device_waits_for_a_sync_too() {
        for (is_only_device, has_carriers, user_accepts_loss, expected) in [
            (true, true, false, false),
            (true, false, false, true),
            (false, false, false, false),
            (false, true, true, true),
        ] {
            assert_eq!(may_erase_unsynced(is_only_device, has_carriers, user_accepts_loss), expected);
        }
    }
}
