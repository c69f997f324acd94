//! The one check before anything is sealed: are the keys current, and are the readers within what I have chosen?

use crate::DAY_MS;

/// After this, held words may no longer be what their writer wants to say.
pub const GOES_STALE_MS: u64 = 7 * DAY_MS;

/// How this device's keys stand to the persona's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnKeys {
    Current,
    /// Another device has rotated them, and the new seed has not come.
    Behind,
    /// Another device has retired this one.
    Retired,
    CutOff,
    Revoked,
}

/// The newest gate of a thread, as a writer sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gate {
    /// Or there is none, or what is written behind it is public anyway.
    Current,
    MineAndStale {
        can_rotate: bool,
    },
    TheirsAndStale,
    /// A tribe's, which may open for someone who is out of it.
    TribeAndStale,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Comment {
    pub gate: Gate,
    pub are_comments_off: bool,
    /// It is on the wall of someone whom I block, which I pass on to nobody.
    pub is_author_blocked: bool,
    pub is_outside_tribe: bool,
    pub is_outside_gate: bool,
    pub is_thread_full: bool,
    pub is_over_quota: bool,
    /// People have joined a tribe that shares no history since it was written.
    pub has_newcomers: bool,
    pub held_for_ms: u64,
}

/// How someone stands whom a letter is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recipient {
    Sound,
    /// Their ML-KEM key is not known.
    MustUpdate,
    Recovering,
    Contested,
    Revoked,
    NoContact,
    Blocked,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Item {
    /// A hello, a card or a bundle's cover. It says who I am, and hands nothing over.
    Proof,
    /// A note to my devices, or something public.
    Statement,
    /// A post, a rotation or a widening.
    Gate {
        has_vouch_key: bool,
        has_newcomers: bool,
    },
    Edit(Gate),
    Comment(Comment),
    Message(Recipient),
    /// One that has been held for so long since I shut its recipient out.
    BarredMessage(Recipient, u64),
    /// A grant, a seat or a handout.
    Key(Recipient),
    /// A wish or a deletion, which holds no secret.
    Request(Recipient),
}

/// Why something is not sealed now.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Revoked,
    CutOff,
    Retired,
    KeysBehind,
    VouchKeyBehind,
    MyGateIsStale,
    GateOutOfReach,
    TheirGateIsStale,
    TribeNeedsKey,
    CommentsOff,
    OutsideGate,
    OutsideTribe,
    ThreadFull,
    CommentQuota,
    Newcomers,
    HeldTooLong,
    MustUpdate,
    Recovering,
    Contested,
    RecipientRevoked,
    NoContact,
    Blocked,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    Seal,
    Hold(Cause),
    Refuse(Cause),
}

/// Whether the writer is there to hear a refusal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    New,
    /// It was accepted earlier, so a refusal would lose it.
    Held,
}

pub fn decide(own: OwnKeys, item: Item, moment: Moment) -> Decision {
    use Cause::*;
    match obstacle(own, item) {
        None => Decision::Seal,
        // These pass with nothing more from the writer.
        Some(cause @ (MyGateIsStale | TheirGateIsStale | TribeNeedsKey | MustUpdate | Recovering)) => {
            Decision::Hold(cause)
        }
        Some(cause) if moment == Moment::Held => Decision::Hold(cause),
        Some(cause) => Decision::Refuse(cause),
    }
}

fn obstacle(own: OwnKeys, item: Item) -> Option<Cause> {
    match (own, item) {
        (_, Item::Proof) => None,
        (OwnKeys::Revoked, _) => Some(Cause::Revoked),
        (OwnKeys::CutOff, _) => Some(Cause::CutOff),
        (OwnKeys::Retired, _) => Some(Cause::Retired),
        // The seed that this device has may be one that a healing rotation has left behind.
        (OwnKeys::Behind, Item::Message(_) | Item::BarredMessage(..)) => Some(Cause::KeysBehind),
        (_, Item::Statement) => None,
        // A vouch key of its own would not help: the device with the new seed would replace it.
        (OwnKeys::Behind, Item::Gate { has_vouch_key: false, .. }) => Some(Cause::KeysBehind),
        (_, Item::Gate { has_vouch_key: false, .. }) => Some(Cause::VouchKeyBehind),
        (_, Item::Gate { has_newcomers, .. }) => has_newcomers.then_some(Cause::Newcomers),
        (_, Item::Edit(gate)) => at_gate(gate),
        (_, Item::Comment(comment)) => in_thread(comment),
        (_, Item::Message(recipient) | Item::Key(recipient)) => with_recipient(recipient),
        (_, Item::BarredMessage(recipient, held_for_ms)) => {
            with_recipient(recipient).or((held_for_ms > GOES_STALE_MS).then_some(Cause::HeldTooLong))
        }
        (_, Item::Request(recipient @ (Recipient::MustUpdate | Recipient::Recovering))) => with_recipient(recipient),
        (_, Item::Request(_)) => None,
    }
}

fn at_gate(gate: Gate) -> Option<Cause> {
    match gate {
        Gate::Current => None,
        Gate::MineAndStale { can_rotate: true } => Some(Cause::MyGateIsStale),
        Gate::MineAndStale { can_rotate: false } => Some(Cause::GateOutOfReach),
        Gate::TheirsAndStale => Some(Cause::TheirGateIsStale),
        Gate::TribeAndStale => Some(Cause::TribeNeedsKey),
    }
}

fn in_thread(comment: Comment) -> Option<Cause> {
    Some(match comment.gate {
        _ if comment.are_comments_off => Cause::CommentsOff,
        _ if comment.is_author_blocked => Cause::Blocked,
        _ if comment.is_outside_tribe => Cause::OutsideTribe,
        _ if comment.held_for_ms > GOES_STALE_MS => Cause::HeldTooLong,
        _ if comment.has_newcomers => Cause::Newcomers,
        // I can let myself into a thread of my own, and a founder gives each member the next key.
        Gate::MineAndStale { .. } | Gate::TribeAndStale => return at_gate(comment.gate),
        _ if comment.is_outside_gate => Cause::OutsideGate,
        Gate::TheirsAndStale => Cause::TheirGateIsStale,
        _ if comment.is_thread_full => Cause::ThreadFull,
        _ if comment.is_over_quota => Cause::CommentQuota,
        Gate::Current => return None,
    })
}

fn with_recipient(recipient: Recipient) -> Option<Cause> {
    match recipient {
        Recipient::Sound => None,
        Recipient::MustUpdate => Some(Cause::MustUpdate),
        Recipient::Recovering => Some(Cause::Recovering),
        Recipient::Contested => Some(Cause::Contested),
        Recipient::Revoked => Some(Cause::RecipientRevoked),
        Recipient::NoContact => Some(Cause::NoContact),
        Recipient::Blocked => Some(Cause::Blocked),
    }
}

#[cfg(test)]
mod tests {
    use super::{Cause::*, Decision::*, *};

    const OPEN: Comment = Comment {
        gate: Gate::Current,
        are_comments_off: false,
        is_author_blocked: false,
        is_outside_tribe: false,
        is_outside_gate: false,
        is_thread_full: false,
        is_over_quota: false,
        has_newcomers: false,
        held_for_ms: 0,
    };

    #[test]
    fn something_new_is_sealed_held_or_refused() {
        let mine = |can_rotate| Gate::MineAndStale { can_rotate };
        for (item, expected) in [
            (Item::Gate { has_vouch_key: true, has_newcomers: false }, Seal),
            (Item::Gate { has_vouch_key: false, has_newcomers: false }, Refuse(VouchKeyBehind)),
            (Item::Edit(Gate::Current), Seal),
            (Item::Edit(mine(true)), Hold(MyGateIsStale)),
            (Item::Edit(mine(false)), Refuse(GateOutOfReach)),
            (Item::Comment(OPEN), Seal),
            (Item::Comment(Comment { gate: Gate::TheirsAndStale, ..OPEN }), Hold(TheirGateIsStale)),
            (Item::Comment(Comment { gate: Gate::TheirsAndStale, is_outside_gate: true, ..OPEN }), Refuse(OutsideGate)),
            (Item::Comment(Comment { gate: mine(true), is_outside_gate: true, ..OPEN }), Hold(MyGateIsStale)),
            (Item::Comment(Comment { gate: mine(true), are_comments_off: true, ..OPEN }), Refuse(CommentsOff)),
            (Item::Comment(Comment { gate: Gate::TribeAndStale, ..OPEN }), Hold(TribeNeedsKey)),
            (Item::Comment(Comment { is_outside_tribe: true, ..OPEN }), Refuse(OutsideTribe)),
            (Item::Comment(Comment { has_newcomers: true, ..OPEN }), Refuse(Newcomers)),
            (Item::Comment(Comment { is_thread_full: true, ..OPEN }), Refuse(ThreadFull)),
            (Item::Comment(Comment { is_over_quota: true, ..OPEN }), Refuse(CommentQuota)),
            (Item::Message(Recipient::Sound), Seal),
            (Item::Message(Recipient::Recovering), Hold(Recovering)),
            (Item::Message(Recipient::MustUpdate), Hold(MustUpdate)),
            (Item::Message(Recipient::Blocked), Refuse(Blocked)),
            (Item::Comment(Comment { is_author_blocked: true, ..OPEN }), Refuse(Blocked)),
            (Item::Key(Recipient::Recovering), Hold(Recovering)),
            (Item::Key(Recipient::Contested), Refuse(Contested)),
            (Item::Request(Recipient::MustUpdate), Hold(MustUpdate)),
        ] {
            assert_eq!(decide(OwnKeys::Current, item, Moment::New), expected, "{item:?}");
        }
    }

    #[test]
    fn something_held_is_never_refused() {
        for (item, expected) in [
            (Item::Comment(Comment { held_for_ms: 7 * DAY_MS, ..OPEN }), Seal),
            (Item::Comment(Comment { held_for_ms: 8 * DAY_MS, ..OPEN }), Hold(HeldTooLong)),
            (Item::Comment(Comment { is_outside_gate: true, ..OPEN }), Hold(OutsideGate)),
            (Item::Gate { has_vouch_key: true, has_newcomers: true }, Hold(Newcomers)),
            (Item::Message(Recipient::Blocked), Hold(Blocked)),
        ] {
            assert_eq!(decide(OwnKeys::Current, item, Moment::Held), expected, "{item:?}");
        }
    }

    #[test]
    fn keys_that_no_longer_count_only_say_who_i_am() {
        for (own, item, expected) in [
            (OwnKeys::Revoked, Item::Proof, Seal),
            (OwnKeys::Revoked, Item::Statement, Refuse(Revoked)),
            (OwnKeys::CutOff, Item::Comment(OPEN), Refuse(CutOff)),
            (OwnKeys::Behind, Item::Statement, Seal),
            (OwnKeys::Behind, Item::Gate { has_vouch_key: false, has_newcomers: false }, Refuse(KeysBehind)),
            (OwnKeys::Behind, Item::Message(Recipient::Sound), Refuse(KeysBehind)),
        ] {
            assert_eq!(decide(own, item, Moment::New), expected, "{own:?} with {item:?}");
        }
    }

    #[test]
    fn a_message_to_someone_let_back_in_waits_for_my_word_after_a_week() {
        for (recipient, held_for_ms, decision) in [
            (Recipient::Blocked, 8 * DAY_MS, Decision::Hold(Cause::Blocked)),
            (Recipient::Sound, 8 * DAY_MS, Decision::Hold(Cause::HeldTooLong)),
            (Recipient::Sound, DAY_MS, Decision::Seal),
        ] {
            assert_eq!(decide(OwnKeys::Current, Item::BarredMessage(recipient, held_for_ms), Moment::Held), decision);
        }
    }
}
