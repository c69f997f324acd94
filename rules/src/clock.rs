//! What this device's clock may do. Until a peer's clock has confirmed it, it does nothing that cannot be undone.

use crate::MINUTE_MS;

/// Clocks that differ by no more are taken to agree.
const AGREE_MS: u64 = MINUTE_MS;

/// The time by this device's clock, and by that of the last friend who said hello, if one has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clocks {
    pub mine_ms: u64,
    pub theirs_ms: Option<u64>,
    /// False for someone who knows nobody: no clock will ever confirm theirs.
    pub has_peers: bool,
}

/// What becomes of something that expires.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Expiry {
    NotYet,
    /// It is erased here in such a way that it returns if the clock does. Nobody else is told.
    ByMyClockAlone,
    /// It goes for good, and its author tells everyone.
    Confirmed,
}

impl Clocks {
    /// The latest time that has passed by both clocks.
    pub fn confirmed_ms(self) -> u64 {
        if !self.has_peers {
            return self.mine_ms;
        }
        self.theirs_ms.map_or(0, |theirs| self.mine_ms.min(theirs.saturating_add(AGREE_MS)))
    }

    /// Only then does the time of a record's arrival fix its place in the feed.
    pub fn agree(self) -> bool {
        self.theirs_ms.is_some_and(|theirs| theirs.abs_diff(self.mine_ms) <= AGREE_MS)
    }

    pub fn expiry(self, at_ms: u64) -> Expiry {
        if at_ms > self.mine_ms {
            Expiry::NotYet
        } else if at_ms <= self.confirmed_ms() {
            Expiry::Confirmed
        } else {
            Expiry::ByMyClockAlone
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DAY_MS;

    #[test]
    fn only_a_time_that_both_clocks_have_passed_is_final() {
        let (before, at, after) = (9 * DAY_MS, 10 * DAY_MS, 11 * DAY_MS);
        for (mine_ms, theirs_ms, has_peers, expected, agree) in [
            (before, Some(before), true, Expiry::NotYet, true),
            (before, Some(after), true, Expiry::NotYet, false),
            (after, None, true, Expiry::ByMyClockAlone, false),
            (after, Some(before), true, Expiry::ByMyClockAlone, false),
            (after, Some(after), true, Expiry::Confirmed, true),
            (at, Some(at - AGREE_MS), true, Expiry::Confirmed, true),
            (after, Some(u64::MAX), true, Expiry::Confirmed, false),
            (after, None, false, Expiry::Confirmed, false),
        ] {
            let clocks = Clocks { mine_ms, theirs_ms, has_peers };
            assert_eq!((clocks.expiry(at), clocks.agree()), (expected, agree), "{clocks:?}");
        }
    }
}
