//! Personas and their keys: the recovery phrase, rotation, theft, recovery and the end.

use twohop_node::{KeyState, Name, Narrowing, NarrowingKind, Who};

use super::{Confirmation, count, list, time};

pub const KEEP_THE_PHRASE: &str = "Write these twelve words on paper, in order, and keep them secret. With them you can be yourself again if you lose all your devices. Once you confirm that, they are erased here and never shown again.";
pub const PHRASE_IS_UNCONFIRMED: &str = "Your recovery phrase is not on paper yet, as far as twohop knows.";
pub const PHRASE_IS_ERASED: &str = "The recovery phrase is erased here. Your paper is its only copy.";
pub const CHOOSE_A_NAME: &str = "Choose the name that your friends will see.";
pub const NAME_FIRST: &str = "Choose your name first, and then try that again.";
pub const PHRASE_IS_KEPT: &str = "I have written them down";
pub const WHICH_PERSONA: &str = "Who are you today?";
pub const HOME_IS_PROTECTED: &str = "This home is protected.";
pub const PERSONAS_ARE_SEPARATE: &str =
    "It gets keys and contacts of its own. Nothing but your network address links it to your other personas.";
pub const PROFILE_IS_PUBLIC: &str = "Anyone may see your name and bio.";
pub const ROTATED: &str = "You have new keys.";
pub const ROTATION_EFFECTS: &str = "Your id stays, and your contacts and other devices follow by themselves. The old keys still count, so this is no answer to a theft.";
pub const NOBODY_HAS_HEARD: &str = "Nobody has heard of them yet.";
pub const REPLACED: &str = "You have new keys; make a new backup.";
pub const THEFT_LIMITS: [&str; 2] = [
    "Every other device and every older backup is cut off.",
    "A thief keeps what they could already read, and reads on until each friend has heard of this.",
];
pub const REVOKED: &str = "This persona is revoked. What it has written stays readable.";
pub const RECOVERY_STARTED: &str =
    "The recovery has started. Each friend takes it 7 days after first seeing it, unless the old keys veto it.";
pub const RECOVERY_BRINGS_BACK: &str =
    "Then your posts and your friends' vouches come back. Messages do not, and you must vouch again.";
pub const RECOVERY_NARROWS: &str =
    "Your default audience is now friends, since this device cannot know what you chose last. No browser stays paired.";
pub const ONLY_FROM_THEIR_MOUTH: &str =
    "Take the digits only from them, in person or in a call where you know their voice.";
pub const ACCEPTANCE_EFFECTS: &str =
    "What was held for them goes with the next sync, and so do your keys if you vouch for them.";
pub const VETOED: &str = "The recovery is vetoed.";
pub const VETO_DEADLINE: &str = "Each friend must hear of the veto within 7 days of seeing the recovery.";
pub const PHRASE_STAYS_VALID: &str =
    "Whoever has your phrase can try again, and it cannot be changed. Consider a new persona.";

pub fn confirm_rotation() -> Confirmation {
    Confirmation::new("Rotate my keys?", ROTATION_EFFECTS, "rotate")
}

pub fn confirm_replace_stolen() -> Confirmation {
    let [cut_off, thief] = THEFT_LIMITS;
    let detail = format!("{cut_off} Whatever of yours this device does not hold is voided. {thief}");
    Confirmation::new("Replace my keys as stolen?", detail, "replace")
}

/// `times_ms` are those of the posts that came from other devices in the time to be voided, oldest first.
pub fn voids_recent_posts(times_ms: &[u64]) -> Option<String> {
    let (posts, oldest) = (count(times_ms.len(), "post", "posts"), time(*times_ms.first()?));
    Some(format!("this voids {posts} that reached this device in that time, the oldest dated {oldest}"))
}

/// A thief may have added to them.
pub fn check_vouchees(vouchees: &[Who]) -> Option<String> {
    (!vouchees.is_empty()).then(|| format!("Check that you mean to vouch for each: {}.", list(vouchees)))
}

fn narrowing(Narrowing { kind, who, .. }: &Narrowing) -> String {
    match kind {
        NarrowingKind::ContactRemoved => format!("{who} is no contact"),
        NarrowingKind::Unvouched => format!("you do not vouch for {who}"),
        NarrowingKind::Blocked => format!("{who} is blocked"),
        NarrowingKind::Muted => format!("{who} is muted"),
        NarrowingKind::CircleLeftOut => format!("the circle of {who} is left out"),
        NarrowingKind::DefaultIsFriends => "your default audience is friends".to_owned(),
        NarrowingKind::MessagesExpire => format!("your messages to {who} expire"),
        NarrowingKind::RemovedFromTribe => format!("{who} is out of a tribe of yours"),
        NarrowingKind::LeftTheirTribe => format!("you have left a tribe of {who}"),
        NarrowingKind::KeyRemoved => format!("the imported key {} is removed", who.id.short()),
        NarrowingKind::BioCleared => "your bio is empty".to_owned(),
        NarrowingKind::KeeperRemoved => format!("{who} is not your keeper"),
    }
}

/// The choices from other devices that outlive a replacement of keys. None if there are none.
pub fn kept_narrowings(kept: &[Narrowing]) -> Option<String> {
    let all = kept.iter().map(narrowing).collect::<Vec<_>>().join("; ");
    (!kept.is_empty())
        .then(|| format!("These choices from another device stay, so undo any that was not yours: {all}."))
}

/// For the one who is recovering.
pub fn read_out(fingerprint: &str) -> String {
    format!("Your new fingerprint is {fingerprint}. A friend to whom you read it can accept the recovery at once.")
}

pub fn confirm_accept_recovery(who: &Who) -> Confirmation {
    let detail =
        format!("{ONLY_FROM_THEIR_MOUTH} Whoever has these keys is then {who} to you, and no veto undoes that.");
    Confirmation::new(format!("Accept the new keys of {who}?"), detail, "accept")
}

pub fn recovery_accepted(who: &Who) -> String {
    format!("You have accepted the new keys of {who}.")
}

pub fn confirm_veto() -> Confirmation {
    let detail = format!("The recovery that someone started with your phrase is stopped. {VETO_DEADLINE}");
    Confirmation::new("Veto the recovery?", detail, "veto")
}

pub fn confirm_revoke(persona: &Name) -> Confirmation {
    Confirmation::new(
        format!("End the persona {persona} for good?"),
        "Not even the recovery phrase undoes this.",
        "revoke",
    )
}

pub fn confirm_delete_persona(persona: &Name) -> Confirmation {
    Confirmation::new(format!("Delete {persona} for good?"), "Its keys, contacts and posts go with it.", "delete")
}

pub fn persona_deleted(persona: &Name) -> String {
    format!("Deleted {persona}. Posts that others have already synced stay with them.")
}

/// What is still open in a key log.
pub fn log_state(state: KeyState) -> Option<String> {
    match state {
        KeyState::Recovering { takes_effect_at_ms } => Some(format!(
            "The recovery takes effect here at {}, unless the current key vetoes it.",
            time(takes_effect_at_ms)
        )),
        KeyState::Contested => {
            Some("Contested: another entry has one of these numbers. Only a fresh card settles that.".to_owned())
        }
        _ => None,
    }
}
