//! When a tribe of mine starts a new generation, whether that closes the earlier ones, and whom an open invite lets in.

use twohop_protocol::choice::Terms;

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
    Owed,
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
            Next::Owed
        }
    }
}

/// An open invite to a tribe of mine.
#[derive(Debug, Clone, Copy)]
pub struct Invite {
    pub terms: Terms,
    pub uses: u32,
    pub has_makers_office_ended: bool,
}

impl Invite {
    /// A removal ends those made before it, or the removed could return under a new name.
    pub fn is_open(self, now_ms: u64, last_removal_ms: Option<u64>) -> bool {
        let Self { terms, uses, has_makers_office_ended } = self;
        now_ms < terms.expires_at_ms
            && Some(terms.made_ms) > last_removal_ms
            && uses < terms.uses
            && !has_makers_office_ended
    }
}

/// What becomes of someone who comes with an open invite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Admitted,
    /// Only one device counts an invite's uses.
    LeftToOtherDevice,
    NeedsApproval,
}

/// `was_removed` also counts the tribes that this one carries on.
pub fn entry(has_use_left: bool, is_counted_here: bool, was_removed: bool) -> Entry {
    match () {
        () if !has_use_left || was_removed => Entry::NeedsApproval,
        () if is_counted_here => Entry::Admitted,
        () => Entry::LeftToOtherDevice,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_invite_ends_with_its_time_its_uses_its_maker_or_any_removal() {
        let terms = Terms { uses: 2, made_ms: 10, expires_at_ms: 20 };
        let invite = Invite { terms, uses: 1, has_makers_office_ended: false };
        for (invite, now_ms, last_removal_ms, expected) in [
            (invite, 19, None, true),
            (invite, 19, Some(9), true),
            (invite, 19, Some(10), false),
            (invite, 20, None, false),
            (Invite { uses: 2, ..invite }, 19, None, false),
            (Invite { has_makers_office_ended: true, ..invite }, 19, None, false),
        ] {
            assert_eq!(invite.is_open(now_ms, last_removal_ms), expected, "{invite:?} {now_ms} {last_removal_ms:?}");
        }
    }

    #[test]
    fn an_open_invite_readmits_nobody() {
        assert_eq!([entry(true, true, false), entry(true, false, false)], [Entry::Admitted, Entry::LeftToOtherDevice]);
        assert_eq!([entry(true, true, true), entry(false, true, false)], [Entry::NeedsApproval; 2]);
    }

    #[test]
    fn only_shutting_someone_out_erases_and_waits_for_a_sync() {
        let offline = Facts { knows_my_choices: true, ..Facts::default() };
        let synced = Facts { is_caught_up: true, ..Facts::default() };
        for (facts, expected) in [
            (synced, Next::Nothing),
            (Facts { open_generations: 32, ..synced }, Next::Nothing),
            (Facts { has_joiners: true, ..offline }, Next::Open),
            (Facts { has_joiners: true, ..Facts::default() }, Next::Owed),
            (Facts { has_joiners: true, open_generations: 32, ..offline }, Next::Owed),
            (Facts { has_joiners: true, open_generations: 32, ..synced }, Next::Close),
            (Facts { has_better_slots: true, ..offline }, Next::Open),
            (Facts { is_forked: true, ..synced }, Next::Open),
            (Facts { has_leavers: true, has_joiners: true, ..offline }, Next::Owed),
            (Facts { has_leavers: true, ..synced }, Next::Close),
            (Facts { is_stale: true, is_forked: true, ..synced }, Next::Close),
        ] {
            assert_eq!(facts.next_generation(), expected, "{facts:?}");
        }
    }
}
