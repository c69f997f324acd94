//! Handing out cards and invites, and comparing fingerprints.

use std::time::Duration;
use twohop_node::OpenInvite;
use twohop_node::{PendingInvite, Who};

use super::{Confirmation, Directions, count, next_steps::Anywhere, time, vouching::MUTUAL_VOUCH};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShareKind {
    Card,
    FriendsCard,
    Invite,
    TribeInvite,
    OpenTribeInvite,
    DeviceLink,
    Pairing,
}

pub const PASTE_CARD_OR_INVITE: &str =
    "Paste the invite that your friend sent you. A card works too, but then they need yours.";
pub const COMPARE_FINGERPRINTS: &str = "Read both aloud to each other. If either differs even after a sync, someone stands between you: remove the contact.";
pub const OPEN: &str = "Invites that I sent";
pub const NONE_OPEN: &str = "No invite of this device is open.";
pub const PENDING: &str = "Invites that I accepted";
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
        ShareKind::FriendsCard => Caption {
            title: "Their card",
            note: "it holds no secret",
            advice: "With this and their recovery phrase, they get their persona back.".to_owned(),
        },
        ShareKind::Invite => Caption {
            title: "An invite",
            note: "keep it between you two",
            advice: format!("Send this privately to one friend. {FIRST_USER_IS_VOUCHED}"),
        },
        ShareKind::DeviceLink => Caption {
            title: "A line for my new device",
            note: "keep it to yourself",
            advice: super::devices::LINK_ADVICE.to_owned(),
        },
        ShareKind::Pairing => Caption {
            title: "A link for my phone",
            note: "keep it to yourself",
            advice: super::browsers::link_advice(),
        },
        ShareKind::TribeInvite => Caption {
            title: "An invite to your tribe",
            note: "it admits nobody by itself",
            advice: "Whoever has this can ask to join, and the founder decides.".to_owned(),
        },
        ShareKind::OpenTribeInvite => Caption {
            title: "A link to your tribe",
            note: "whoever has it gets in",
            advice: "Paste it into your group's chat. The founder's node lets each person in by itself.".to_owned(),
        },
    }
}

/// The line comes last, so that nothing after it is taken for a part of it.
pub fn message(invite: &str, life: Option<Duration>) -> String {
    format!(
        "Let's be friends on twohop, a private social network. Start twohop and paste this whole message into it. It works once, within {}.\n\n{invite}",
        life.map_or_else(|| "7 days".to_owned(), |life| super::expiry::life(life.as_secs()))
    )
}

/// `posts` is the node's `posts_opened_by_vouch`.
pub fn earlier_posts(posts: usize) -> String {
    match posts {
        0 => "They will read only what you post from now on.".to_owned(),
        _ => {
            format!("They will also read {} that you wrote for friends.", count(posts, "earlier post", "earlier posts"))
        }
    }
}

pub fn confirm_new_invite() -> Confirmation {
    let detail = format!("You get a short message to send privately. {FIRST_USER_IS_VOUCHED} {}", earlier_posts(0));
    Confirmation::new("Invite a friend?", detail, "make an invite")
}

pub fn good_until(expires_at_ms: u64) -> String {
    format!("It is good until {}, and completes when both of you are online.", time(expires_at_ms))
}

pub fn open(invite: &OpenInvite) -> String {
    format!("Made {}, good until {}", time(invite.created_at_ms), time(invite.expires_at_ms))
}

pub fn pending(invite: &PendingInvite) -> String {
    let who = &invite.who;
    match invite.failure() {
        None => format!("The invite of {who} waits for them to come online, and then completes by itself."),
        Some(cause) => format!("The invite of {who} has failed: {}.", Anywhere.explain(&cause)),
    }
}

pub fn confirm_accept(by: &Who, fingerprint: &str) -> Confirmation {
    let detail = format!(
        "You become contacts, and each vouches for the other. {MUTUAL_VOUCH}\n\n{}",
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
