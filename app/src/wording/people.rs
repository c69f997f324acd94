//! How someone stands to me, and what adding, removing, blocking or muting them does.

use twohop_node::{Contact, KeyState, Name, StillReads, Voucher, Who, is_called};

use super::{
    Confirmation, list,
    vouching::{KEEP_WHAT_THEY_READ, STILL_READ_THROUGH_FRIENDS},
};

pub const NAMES_ARE_CLAIMS: &str = "Anyone can claim a name.";
pub const CHECK_THE_ID: &str = "Check their id with them, over a channel you trust:";
pub const ID_HAS_NO_ADDRESS: &str = "An id brings no address. A vouch reaches them through a friend you share; all else once they add you too, or you add their card.";
pub const NAME_IS_PRIVATE: &str = "Only you see this name.";
pub const BLOCK_EFFECTS: [&str; 3] = [
    "What they wrote is hidden, and stays on this device. You take nothing more from them, and they cannot connect.",
    "New comments of theirs on your posts are deleted for everyone once they reach you.",
    "They can still get your public posts through others, and share them. Your shares of theirs are taken back.",
];

/// What each tier means, from 0 up.
const TIERS: [&str; 5] = [
    "blocked",
    "a stranger",
    "a contact or a friend's friend",
    "someone you vouch for, or in a tribe with you",
    "you, or your own device",
];

/// One fact at two lengths.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StatusLabel {
    /// For a narrow column.
    pub brief: &'static str,
    pub full: &'static str,
}

pub fn contact_status(contact: &Contact) -> StatusLabel {
    const IN_DOUBT: &str = "keys in doubt";
    let (brief, full) = match (contact.vouched, contact.vouches_for_me) {
        _ if contact.keys == KeyState::Revoked => (IN_DOUBT, "revoked"),
        _ if contact.keys == KeyState::Contested => (IN_DOUBT, "contested: add a fresh card"),
        _ if contact.keys != KeyState::Sound => (IN_DOUBT, "being recovered"),
        (true, true) => ("mutual", "you vouch for each other"),
        (true, false) => ("one way", "you vouch for them"),
        (false, true) => ("vouch back?", "vouches for you"),
        (false, false) => ("no vouch", "no vouch yet"),
    };
    StatusLabel { brief, full }
}

pub fn voucher_status(voucher: &Voucher) -> StatusLabel {
    let (brief, full) = match voucher {
        Voucher { lapsed: true, .. } => ("lapsed", "lapsed: their key opens only older posts"),
        Voucher { vouched_back: true, .. } => ("mutual", "mutual"),
        Voucher { is_contact: true, .. } => ("vouch back?", "you do not vouch back"),
        _ => ("vouch back?", "pending: not a contact"),
    };
    StatusLabel { brief, full }
}

/// What they call themself, if I call them something else.
pub fn own_name(Contact { who, profile_name, .. }: &Contact) -> Option<&Name> {
    let mine = who.name.as_str().split('#').next().unwrap_or_default();
    Some(profile_name).filter(|name| !name.as_str().is_empty() && !is_called(name.as_str(), mine))
}

/// `introducer` is the friend who passed their posts on.
pub fn how_i_know(contact: Option<&Contact>, introducer: Option<&Who>) -> String {
    match (contact, introducer) {
        (Some(contact), _) => {
            let own_name = own_name(contact).map(|name| format!(" They go by {name}.")).unwrap_or_default();
            format!("A contact: {}.{own_name}", contact_status(contact).full)
        }
        (None, Some(friend)) => format!("A friend of {friend}."),
        (None, None) => format!("Not a contact. {NAMES_ARE_CLAIMS}"),
    }
}

pub fn tier(tier: u8) -> Option<&'static str> {
    TIERS.get(usize::from(tier)).copied()
}

pub(crate) fn tier_legend() -> String {
    format!(
        "Tiers as seen from here: {}.",
        list(TIERS.iter().enumerate().rev().map(|(tier, who)| format!("{tier} ({who})")))
    )
}

pub fn added(who: &Who) -> String {
    format!("{who} is a contact.")
}

pub fn confirm_pasted_card() -> Confirmation {
    Confirmation::new(
        "Add this card?",
        "Its owner becomes a contact, and reads only your public posts until you vouch.",
        "add",
    )
}

pub fn confirm_add_by_id(who: &Who) -> Confirmation {
    Confirmation::new(format!("Add {who}?"), format!("{NAMES_ARE_CLAIMS} {CHECK_THE_ID}\n\n{}", who.id), "add")
}

/// `warning` is the node's `card_warning`.
pub fn confirm_disputed_card(warning: String) -> Confirmation {
    Confirmation::new("Go by this card?", warning, "add")
}

pub fn renamed(who: &Who) -> String {
    format!("You now call them {who}. {NAME_IS_PRIVATE}")
}

pub fn confirm_remove(Contact { who, vouched, .. }: &Contact) -> Confirmation {
    let also = if *vouched { ", and stop vouching for them" } else { "" };
    Confirmation::new(
        format!("Remove {who}?"),
        format!("You stop syncing with them{also}. {KEEP_WHAT_THEY_READ}"),
        "remove",
    )
}

pub fn removed(who: &Who) -> String {
    format!("{who} is no longer a contact.")
}

pub fn confirm_block(who: &Who, through: &[Who], keeps_circles: bool) -> Confirmation {
    let circles = match through {
        _ if keeps_circles => STILL_READ_THROUGH_FRIENDS.to_owned(),
        [] => "While the block lasts, your posts leave out the circle of each friend who turns out to vouch for them."
            .to_owned(),
        _ => barred_circles(who, through),
    };
    let detail = format!(
        "You stop vouching for them, and their posts, comments and messages are hidden. {KEEP_WHAT_THEY_READ} {circles}"
    );
    Confirmation::new(format!("Block {who}?"), detail, "block")
}

pub fn barred_circles(who: &Who, through: &[Who]) -> String {
    let friends = list(through);
    format!(
        "{who} would read on through {friends}. So while the block lasts, those whom you know only through {friends} lose your new posts too."
    )
}

pub fn still_reads(who: &Who, StillReads { through, tribes, .. }: &StillReads) -> String {
    let circles = match through.as_slice() {
        [] => format!(
            "No friend is known to pass your new posts on to {who}, but you cannot see whom your friends vouch for."
        ),
        _ => format!(
            "{who} still reads your posts to friends of friends, through {}. There may be others: you cannot see whom your friends vouch for.",
            list(through)
        ),
    };
    let in_tribes = (!tribes.is_empty()).then(|| format!("{who} still reads what you write in {}. ", list(tribes)));
    in_tribes.unwrap_or_default() + &circles
}

pub const HIDDEN_WORDS: &str = "Hidden from you, but others see these. You can delete them.";

pub fn blocked(who: &Who) -> String {
    format!("{who} is blocked.")
}

pub fn unblocked(who: &Who) -> String {
    format!(
        "{who} is no longer blocked. What they wrote shows again, and no circle is left out of your posts because of them. Your vouch does not return."
    )
}

pub fn muted(who: &Who) -> String {
    format!("{who} is muted: hidden from you, and not told. What they can read has not changed.")
}

pub fn unmuted(who: &Who) -> String {
    format!("{who} is no longer muted.")
}

pub fn message_request(who: &Who) -> String {
    format!("{who} is no contact of yours. An answer makes them one, which opens none of your closed posts.")
}

pub fn message_adds(who: &Who) -> String {
    format!(
        "A message makes {who} your contact, which opens none of your closed posts. They can answer it or refuse it."
    )
}

pub(crate) fn added_by_message(who: &Who) -> String {
    format!("{who} is your contact now. That opens none of your closed posts.")
}
