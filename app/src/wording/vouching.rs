//! What a vouch opens, and what taking it back does and does not close.

use twohop_node::{Gates, Rotation, VouchMode, Who};

use super::{Confirmation, audience::CIRCLES_ARE_UNSEEN, count, count_people};

pub const MUTUAL_VOUCH: &str =
    "They read your posts to friends, and whoever they vouch for reads your posts to friends of friends.";
pub(super) const KEEP_WHAT_THEY_READ: &str = "They keep what they could already read.";
pub(super) const STILL_READ_THROUGH_FRIENDS: &str =
    "While a friend of yours vouches for them, they still read your posts to friends of friends, old and new.";
pub const ROTATION_IN_BRIEF: &str = "Makes a new key and sends it to everyone you vouch for.";
pub const OLD_KEYS_STILL_OPEN: &str = "Old keys still open old posts.";
pub const STRANGERS_VOUCH: &str = "Their vouch gives them none of your posts.";
pub const NO_VOUCH_NO_POSTS: &str = "What someone writes for friends shows here once they vouch for you.";
const GATES_KEPT: &str = "They still read and write comments on your existing posts.";
const SHUT_OUT: &str = "They are shut out of further comments and edits on your existing posts.";
const GATES_FOLLOW: &str =
    "Threads in use get a new gate at the next sync, and older ones when someone next writes in them.";
const GATES_MADE: &str = "Threads in use have a new gate, and older ones get one when someone next writes in them.";
pub const GATES_OWED: &str = "A new gate is owed. It is made at the next sync with someone who stays in.";

pub fn vouched(who: &Who) -> String {
    format!("You vouch for {who}.")
}

pub fn vouch_effects(who: &Who, mode: VouchMode) -> [String; 3] {
    let opened = match mode {
        VouchMode::Current => "your posts to friends since your last key rotation, or all if you never rotated",
        VouchMode::Fresh => "what you post to friends from now on",
        VouchMode::History => "all your posts to friends, past and future",
    };
    [
        format!("A vouch lets {who} read {opened}. It also opens your friends' posts to friends of friends."),
        format!(
            "While they vouch for you too, whoever they vouch for reads your posts to friends of friends. {CIRCLES_ARE_UNSEEN}"
        ),
        "You can stop vouching later, but they keep what they could read, and a reader can always copy.".to_owned(),
    ]
}

pub fn confirm_vouch(who: &Who, mode: VouchMode) -> Confirmation {
    Confirmation::new(format!("Vouch for {who}?"), vouch_effects(who, mode).join("\n\n"), "vouch")
}

pub fn invite_accepted(by: &Who) -> String {
    format!("{by} is a contact, and you vouch for each other.")
}

pub fn confirm_unvouch(who: &Who, gates: Gates) -> Confirmation {
    let old_posts = match gates {
        Gates::Rotate => format!("{SHUT_OUT} {GATES_FOLLOW}"),
        Gates::Keep => GATES_KEPT.to_owned(),
    };
    let detail = format!(
        "Your vouch key is replaced, and sent to everyone else. {old_posts}\n\n{KEEP_WHAT_THEY_READ} {STILL_READ_THROUGH_FRIENDS}"
    );
    Confirmation::new(format!("Stop vouching for {who}?"), detail, "stop vouching")
}

pub fn unvouched(who: &Who) -> String {
    format!("You no longer vouch for {who}.")
}

fn new_gates(rotation: Rotation) -> &'static str {
    if rotation.gates_rotated > 0 && rotation.gates_owed == 0 { GATES_MADE } else { GATES_FOLLOW }
}

/// All that an un-vouch did and did not do, a line for each point.
pub fn unvouch_report(rotation: Rotation, gates: Gates) -> Vec<String> {
    let old_posts = match gates {
        Gates::Keep => GATES_KEPT.to_owned(),
        Gates::Rotate => format!("{SHUT_OUT} {}", new_gates(rotation)),
    };
    let mut lines = vec![
        key_rotated(rotation),
        "Your posts no longer go through their circle.".to_owned(),
        KEEP_WHAT_THEY_READ.to_owned(),
        old_posts,
    ];
    lines.extend(gates_failed(rotation));

    lines
}

pub fn confirm_rotation(vouchees: usize) -> Confirmation {
    let detail = format!(
        "Your vouch key is replaced, and will be sent to {}. Someone you vouch for later will not read what you wrote before now.",
        count_people(vouchees)
    );
    Confirmation::new("Rotate my vouch key?", detail, "rotate")
}

pub fn key_rotated(rotation: Rotation) -> String {
    if rotation.awaits_other_device {
        return "Your new vouch key waits for one from another device of yours. You cannot post until a sync has brought that.".to_owned();
    }
    if rotation.regranted == 0 {
        return "You have a new vouch key, which nobody else holds.".to_owned();
    }
    format!("You have a new vouch key, which goes to {}.", count_people(rotation.regranted))
}

/// A rotation on one line. Any warning comes first, since a narrow screen cuts the end off.
pub(crate) fn rotation_summary(rotation: Rotation) -> String {
    gates_failed(rotation).into_iter().chain([key_rotated(rotation)]).collect::<Vec<_>>().join(" ")
}

/// [`rotation_summary`], and what becomes of my existing posts.
pub(crate) fn unvouch_summary(rotation: Rotation, gates: Gates) -> String {
    let old_posts = if gates == Gates::Keep { GATES_KEPT } else { new_gates(rotation) };
    format!("{} {old_posts}", rotation_summary(rotation))
}

fn gates_failed(rotation: Rotation) -> Option<String> {
    (rotation.gates_failed > 0).then(|| {
        format!(
            "This device lacks the keys to give {} a new gate. Another device of yours does that when it syncs.",
            count(rotation.gates_failed, "post", "posts")
        )
    })
}
