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
const SHUT_OUT: &str = "They are shut out of further comments and edits";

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
        Gates::Rotate => format!("{SHUT_OUT} on your existing posts."),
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

/// All that an un-vouch did and did not do, a line for each point.
pub fn unvouch_report(rotation: Rotation, gates: Gates) -> Vec<String> {
    let old_posts = match gates {
        Gates::Keep => GATES_KEPT.to_owned(),
        Gates::Rotate if rotation.gates_owed > 0 => format!(
            "{} It waits for the sync so that no comment which your other devices have seen is lost.",
            gates_owed(rotation.gates_owed)
        ),
        Gates::Rotate if rotation.gates_rotated == 0 => "No existing post had to change.".to_owned(),
        Gates::Rotate => {
            format!("{SHUT_OUT} on {}.", count(rotation.gates_rotated, "existing post", "existing posts"))
        }
    };
    let mut lines = vec![
        key_rotated(rotation),
        "Your posts no longer go through their circle.".to_owned(),
        KEEP_WHAT_THEY_READ.to_owned(),
        old_posts,
    ];
    lines.extend(gates_failed(rotation));
    lines.push(STILL_READ_THROUGH_FRIENDS.to_owned());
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
    format!("You have a new vouch key, which goes to {}.", count_people(rotation.regranted))
}

/// A rotation on one line. Any warning comes first, since a narrow screen cuts the end off.
pub(crate) fn rotation_summary(rotation: Rotation) -> String {
    let warning = gates_failed(rotation).or_else(|| (rotation.gates_owed > 0).then(|| gates_owed(rotation.gates_owed)));
    warning.into_iter().chain([key_rotated(rotation)]).collect::<Vec<_>>().join(" ")
}

pub fn gates_owed(posts: usize) -> String {
    format!("At the next sync, {} to former readers' comments.", count(posts, "post closes", "posts close"))
}

fn gates_failed(rotation: Rotation) -> Option<String> {
    (rotation.gates_failed > 0).then(|| {
        format!(
            "{} stayed open to former readers, since this device lacks the keys. Another device of yours closes that when it syncs.",
            count(rotation.gates_failed, "post", "posts")
        )
    })
}
