//! Whether a later quantum computer could open my new posts, and what holds that back.

use twohop_node::{Device, Protection};

use super::{Confirmation, list};

pub const HEALED: &str = "You have new keys, which another device gets only if you named it. Keep this one online until those have synced with it.";
pub const HEALING_LIMITS: [&str; 2] = [
    "Your other devices and older backups open no new letter, and stop posting. Link them again, or retire them.",
    "The old keys still count, and still open what your friends' present keys do. After a theft, replace them as stolen.",
];

pub(crate) fn confirm_healing(devices: &[Device]) -> Confirmation {
    Confirmation::new(format!("Give new keys only to {}?", list(devices)), HEALING_LIMITS.join(" "), "rotate")
}

pub(crate) fn confirm_leaving_out(devices: &[Device]) -> Confirmation {
    Confirmation::new(format!("Leave out {}?", list(devices)), HEALING_LIMITS[0], "rotate")
}

pub fn in_brief(protection: &Protection) -> &'static str {
    if protection.post_quantum { "on" } else { "held back" }
}

/// The verdict, and then its cause.
pub fn in_full(protection: &Protection) -> Vec<String> {
    let Protection { post_quantum, is_seed_exposed, .. } = protection;
    let verdict = match post_quantum {
        true => "Your new closed posts are protected against a later quantum computer.",
        false => "Your new closed posts are not yet protected against a later quantum computer.",
    };
    let cause = match is_seed_exposed {
        true => {
            "Your keys once moved between your devices without that protection. Rotate them for named devices only."
        }
        false => "A friend's key has travelled without that protection. Their node replaces it by itself.",
    };
    std::iter::once(verdict).chain((!post_quantum).then_some(cause)).map(str::to_owned).collect()
}
