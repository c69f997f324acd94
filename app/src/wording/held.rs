//! What I have written that is held back: why, and what ends the wait.

use twohop_node::{Held, HeldKind, Wait};

use super::{Confirmation, count, excerpt};

pub const TITLE: &str = "Held";
pub const WHAT_HELD_IS: &str = "Written on this device, and not sent yet.";
pub const NOT_SENT: &str = "not sent";
pub const NOTHING: &str = "Nothing is held.";
pub const RELEASED: &str = "It is no longer held, and goes with the next sync.";
pub const DISCARDED: &str = "Deleted. It will not be sent.";

fn noun(kind: HeldKind) -> &'static str {
    match kind {
        HeldKind::Post => "post",
        HeldKind::Comment => "comment",
        HeldKind::Reaction => "reaction",
        HeldKind::Vote => "vote",
        HeldKind::Edit => "edit",
        HeldKind::Message => "message",
        HeldKind::Deletion => "deletion of a message",
        _ => "request about a tribe",
    }
}

/// Such as "message to Bo".
pub fn what(Held { kind, who, .. }: &Held) -> String {
    match kind {
        HeldKind::Message | HeldKind::Deletion => format!("{} to {who}", noun(*kind)),
        HeldKind::Request => format!("request to {who} about a tribe"),
        _ => noun(*kind).to_owned(),
    }
}

/// The cause, and then what ends the wait.
pub fn why(Held { waits_for, who, .. }: &Held) -> String {
    let Some(wait) = waits_for else { return "It goes with the next sync.".to_owned() };
    match wait {
        Wait::Revoked => "This persona is revoked. It can never be sent.".to_owned(),
        Wait::Retired => "This device is retired. Write it again on one that is in use.".to_owned(),
 Wait::CutOff => "This device is cut off from your new keys. Write it again on one that has them.".to_owned(),
        Wait::KeysBehind => {
            "Another device of yours has rotated your keys. It goes once a sync has brought the new ones.".to_owned()
        }
        Wait::VouchKeyBehind => {
            "Another device of yours has a newer vouch key. It goes once a sync has brought that, or you rotate the key."
                .to_owned()
        }
        Wait::MyGateIsStale => {
            "Your post needs a new gate. It goes at the next sync with someone who stays in.".to_owned()
        }
        Wait::GateOutOfReach => {
            "Your post needs a new gate, and this device lacks the keys. It goes once a device that has them has synced."
                .to_owned()
        }
        Wait::TheirGateIsStale => format!(
            "Someone who is shut out could still read this thread. It goes once the node of {who} has given the post a new gate."
        ),
        Wait::TribeNeedsKey => {
            "Someone who is out could still read the tribe, or it has a new founder. It goes once a new key has come from its founder's node."
                .to_owned()
        }
        Wait::CommentsOff => "Comments on that post are off. It cannot be sent.".to_owned(),
        Wait::OutsideGate => "That post is not open to you now. It goes if you are let in again.".to_owned(),
        Wait::OutsideTribe => "You are not in that tribe now. It goes only if you are let in again.".to_owned(),
        Wait::ThreadFull => format!("The thread is full. It goes once the node of {who} has given it a new gate."),
        Wait::CommentQuota => {
            "You have written all that one person may on that post. It goes once you delete a comment there.".to_owned()
        }
        Wait::Newcomers => {
            "People let in after you wrote it would read it. It goes only if you send it.".to_owned()
        }
        Wait::HeldTooLong => "It has waited for more than a week. It goes only if you send it.".to_owned(),
        Wait::MustUpdate => format!(
            "The post-quantum key of {who} is not known here. It goes once a sync has brought that; they may have to update twohop."
        ),
        Wait::Recovering => format!(
            "{who} is being recovered, and a lost device could read it. It goes once you accept their new fingerprint, or the recovery is vetoed or takes effect after 7 days."
        ),
        Wait::Contested => format!("Two people may hold the keys of {who}. It goes once you add a fresh card of theirs."),
        Wait::RecipientRevoked => format!("{who} has revoked their persona. It can never be sent."),
        Wait::NoContact => format!("{who} is not a contact. It goes if you add them again."),
        Wait::Blocked => format!("{who} is blocked. It goes if you unblock them."),
    }
}

pub fn is_held(held: &Held) -> String {
    format!("Your {} is held as {}.", what(held), held.id.short())
}

pub fn in_brief(held: &Held) -> String {
    format!("Held. {}", why(held))
}

/// Beside the post that it is, answers or edits.
pub fn in_thread(held: &Held) -> String {
    if held.kind == HeldKind::Vote {
        return format!("Your vote is held, and not counted yet. {}", why(held));
    }
    format!("Your {} “{}” is held. {}", noun(held.kind), excerpt(&held.text), why(held))
}

/// None if nothing is.
pub fn summary(all: &[Held]) -> Option<String> {
    let waiting = all.iter().filter(|held| held.needs_my_word()).count();
    let for_my_word = (waiting > 0).then(|| format!(" {} for your word.", count(waiting, "waits", "wait")));
    let things = count(all.len(), "thing that you wrote is", "things that you wrote are");
    (!all.is_empty()).then(|| format!("{things} held.{}", for_my_word.unwrap_or_default()))
}

pub fn confirm_send(held: &Held) -> Confirmation {
    let detail = "It goes to those who are inside today, who may not be those for whom you wrote it.";
    Confirmation::new(format!("Send this {}?", noun(held.kind)), detail, "send").quoting(Some(&held.text))
}

pub fn confirm_discard(held: &Held) -> Confirmation {
    let detail = match held.kind {
        HeldKind::Deletion => format!("{} is then never told, and keeps the message.", held.who),
        HeldKind::Request => format!("{} is then never told that you want to join or leave.", held.who),
        _ => "It is then never sent. This cannot be undone.".to_owned(),
    };
    Confirmation::new(format!("Delete this held {}?", noun(held.kind)), detail, "delete").quoting(Some(&held.text))
}
