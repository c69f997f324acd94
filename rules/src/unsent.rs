//! Pull before push: what I write stays unsent until this device has taken in what the peer knows.

use twohop_protocol::audience::Audience;

/// A peer from whom this device has just pulled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pulled {
    /// A contact, a keeper, a tribe's member or a device of mine.
    pub is_welcome: bool,
    /// Another device of mine may have narrowed something, and this one has not caught up lately.
    pub may_be_stale: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Release {
    Now,
    /// This peer may be the very one who is shut out, so the others who answer are heard first.
    AfterOtherSyncs,
    /// A stranger can tell me nothing of my other devices.
    NotToThisPeer,
}

impl Pulled {
    pub fn release(self) -> Release {
        match (self.may_be_stale, self.is_welcome) {
            (false, _) => Release::Now,
            (true, true) => Release::AfterOtherSyncs,
            (true, false) => Release::NotToThisPeer,
        }
    }
}

/// An unsent record, after word of a narrowing has come from elsewhere.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unsent {
    Post {
        is_under_stale_key: bool,
        /// My default audience has since left out a circle that is in its gate.
        reaches_beyond_default: bool,
    },
    /// A comment or an edit.
    InThread {
        is_gate_stale: bool,
    },
    Message {
        is_recipient_sound: bool,
        outlasts_my_choice: bool,
    },
    /// A grant or a handout.
    Key {
        is_recipient_owed_it: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Review {
    Send,
    /// Its words go back to be held, and pass the check anew.
    SealAgain,
    /// It is written again by itself, if it is ever owed.
    Drop,
}

impl Unsent {
    pub fn review(self) -> Review {
        match self {
            Self::Post { is_under_stale_key: false, reaches_beyond_default: false }
            | Self::InThread { is_gate_stale: false }
            | Self::Message { is_recipient_sound: true, outlasts_my_choice: false }
            | Self::Key { is_recipient_owed_it: true } => Review::Send,
            Self::Post { .. } | Self::InThread { .. } | Self::Message { .. } => Review::SealAgain,
            Self::Key { .. } => Review::Drop,
        }
    }
}

/// Whether a vouchee would read what was not meant for them, if it were sealed under today's key.
pub fn is_newcomer(holds_its_key: bool, vouched_ms: u64, written_ms: u64) -> bool {
    !holds_its_key && vouched_ms >= written_ms
}

/// The audience of a post that is sealed again. A public one stays so, since no default is public.
pub fn narrowed(audience: Audience, is_default_friends_since: bool) -> Audience {
    if audience == Audience::Fof && is_default_friends_since { Audience::Friends } else { audience }
}

#[cfg(test)]
mod tests {
    use super::{Review::*, *};

    #[test]
    fn a_device_that_may_be_stale_hears_others_first() {
        for (is_welcome, may_be_stale, expected) in [
            (true, false, Release::Now),
            (false, false, Release::Now),
            (true, true, Release::AfterOtherSyncs),
            (false, true, Release::NotToThisPeer),
        ] {
            assert_eq!(Pulled { is_welcome, may_be_stale }.release(), expected);
        }
    }

    #[test]
    fn what_has_turned_out_too_wide_is_not_sent() {
        for (unsent, expected) in [
            (Unsent::Post { is_under_stale_key: false, reaches_beyond_default: false }, Send),
            (Unsent::Post { is_under_stale_key: true, reaches_beyond_default: false }, SealAgain),
            (Unsent::Post { is_under_stale_key: false, reaches_beyond_default: true }, SealAgain),
            (Unsent::InThread { is_gate_stale: false }, Send),
            (Unsent::InThread { is_gate_stale: true }, SealAgain),
            (Unsent::Message { is_recipient_sound: true, outlasts_my_choice: false }, Send),
            (Unsent::Message { is_recipient_sound: false, outlasts_my_choice: false }, SealAgain),
            (Unsent::Message { is_recipient_sound: true, outlasts_my_choice: true }, SealAgain),
            (Unsent::Key { is_recipient_owed_it: true }, Send),
            (Unsent::Key { is_recipient_owed_it: false }, Drop),
        ] {
            assert_eq!(unsent.review(), expected, "{unsent:?}");
        }
        assert_eq!(
            Audience::ALL.map(|it| narrowed(it, true)),
            [Audience::Public, Audience::Friends, Audience::Friends]
        );
        assert_eq!(narrowed(Audience::Fof, false), Audience::Fof);
    }

    #[test]
    fn only_someone_let_in_later_under_another_key_is_a_newcomer() {
        for (holds_its_key, vouched_ms, is_new) in
            [(false, 9, true), (false, 5, true), (false, 1, false), (true, 9, false)]
        {
            assert_eq!(super::is_newcomer(holds_its_key, vouched_ms, 5), is_new, "{holds_its_key} {vouched_ms}");
        }
    }
}
