//! When a tribe of mine starts a new generation, and whether that closes the earlier ones.

/// A generation can name only so many that it closes, so after this many open ones the next closes them.
const MOST_OPEN: usize = 32;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Facts {
    /// Someone seated has left, or is removed, blocked, contested or revoked.
    pub has_leavers: bool,
    /// A head may open for stolen or lost keys, or for someone whom another head has removed.
    pub is_stale: bool,
    /// Two devices each started one, and it is this one's turn to mend that.
    pub is_forked: bool,
    pub has_joiners: bool,
    /// A member has new keys, or all can now have hybrid slots.
    pub has_better_slots: bool,
    pub open_generations: usize,
    /// No other device of mine can have removed anyone unseen.
    pub knows_my_choices: bool,
    /// This device has all that the members hold, or there is nobody to ask.
    pub is_caught_up: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Nothing,
    /// It lets people in, and late posts under the earlier keys still count. So it erases nothing.
    Open,
    /// It shuts someone out, and erases the posts that this device lacks.
    Close,
    /// At the next sync. Until then, what I write to the tribe is held if someone is to be shut out.
    Owed {
        shuts_out: bool,
    },
}

impl Facts {
    pub fn next_generation(self) -> Next {
        let shuts_out = self.has_leavers || self.is_stale;
        let closes = shuts_out || self.open_generations >= MOST_OPEN;
        if !(shuts_out || self.is_forked || self.has_joiners || self.has_better_slots) {
            Next::Nothing
        } else if closes && self.is_caught_up {
            Next::Close
        } else if !closes && (self.is_caught_up || self.knows_my_choices) {
            Next::Open
        } else {
            Next::Owed { shuts_out }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_shutting_someone_out_erases_and_waits_for_a_sync() {
        let offline = Facts { knows_my_choices: true, ..Facts::default() };
        let synced = Facts { is_caught_up: true, ..Facts::default() };
        for (facts, expected) in [
            (synced, Next::Nothing),
            (Facts { open_generations: 32, ..synced }, Next::Nothing),
            (Facts { has_joiners: true, ..offline }, Next::Open),
            (Facts { has_joiners: true, ..Facts::default() }, Next::Owed { shuts_out: false }),
            (Facts { has_joiners: true, open_generations: 32, ..offline }, Next::Owed { shuts_out: false }),
            (Facts { has_joiners: true, open_generations: 32, ..synced }, Next::Close),
            (Facts { has_better_slots: true, ..offline }, Next::Open),
            (Facts { is_forked: true, ..synced }, Next::Open),
            (Facts { has_leavers: true, has_joiners: true, ..offline }, Next::Owed { shuts_out: true }),
            (Facts { has_leavers: true, ..synced }, Next::Close),
            (Facts { is_stale: true, is_forked: true, ..synced }, Next::Close),
        ] {
            assert_eq!(facts.next_generation(), expected, "{facts:?}");
        }
    }
}
