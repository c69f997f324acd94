//! Handing out cards and invites, and comparing fingerprints.

use twohop_node::Who;

use super::{Confirmation, time, vouching::MUTUAL_VOUCH};
use crate::invites::ShareKind;

pub const PASTE_CARD_OR_INVITE: &str = "Paste the card or the invite that your friend sent you over a channel you both trust. With a card, they need yours too.";
pub const COMPARE_FINGERPRINTS: &str = "Read both aloud to each other. If either differs even after a sync, someone stands between you: remove the contact.";
const FIRST_USER_IS_VOUCHED: &str = "Whoever uses it first becomes a contact whom you vouch for.";

/// What is said around a card or an invite.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Caption {
    pub title: &'static str,
    /// How secret it is, in a few words.
    pub note: &'static str,
    pub advice: String,
}

pub fn caption(kind: ShareKind) -> Caption {
    match kind {
        ShareKind::Card => Caption {
            title: "My card",
            note: "it holds no secret",
            advice: "Send this to a friend over a channel you both trust, and ask for theirs. It holds your name and addresses.".to_owned(),
        },
        ShareKind::Invite => Caption {
            title: "An invite",
            note: "keep it between you two",
            advice: format!("Send this privately to one friend, and stay online for them to use it. {FIRST_USER_IS_VOUCHED}"),
        },
        ShareKind::TribeInvite => Caption {
            title: "An invite to your tribe",
            note: "it admits nobody by itself",
            advice: "Whoever has this can ask to join, and you decide.".to_owned(),
        },
    }
}

pub fn confirm_new_invite() -> Confirmation {
    let detail =
        format!("You get one line to send privately, good for 7 days while twohop runs here. {FIRST_USER_IS_VOUCHED}");
    Confirmation::new("Invite a friend?", detail, "make an invite")
}

pub fn good_until(expires_at_ms: u64) -> String {
    format!("It is good until {}, while twohop runs here.", time(expires_at_ms))
}

pub fn confirm_accept(by: &Who, fingerprint: &str) -> Confirmation {
    let detail = format!(
        "You become contacts, and each vouches for the other. {MUTUAL_VOUCH} They must be online.\n\n{}",
        their_fingerprint(fingerprint)
    );
    Confirmation::new(format!("Accept the invite of {by}?"), detail, "accept")
}

pub fn my_fingerprint(digits: &str) -> String {
    format!("Your fingerprint is {digits}.")
}

pub fn their_fingerprint(digits: &str) -> String {
    format!("Their fingerprint, to compare aloud, is {digits}.")
}
