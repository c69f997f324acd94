//! Changing my profile and my keys.

use twohop_node::{DeviceId, Error as NodeError, Home, Identity, Node, Replacement, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
};
use crate::{
    Result,
    wording::{keys, protection, vouching},
};

pub fn set_profile(node: &Node, name: Option<&str>, bio: Option<&str>) -> Result<Done<Identity>> {
    let me = node.set_profile(name, bio)?;
    let said = if name.is_some() { format!("You are now {}.", me.name) } else { "Your bio is saved.".to_owned() };
    Ok(Done::new(me, said).details([keys::PROFILE_IS_PUBLIC]))
}

/// Returns whether anyone has heard of it.
pub fn rotate(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<Done<bool>> {
    user.ask(Gravity::Explanation, keys::confirm_rotation())?;
    catch_up::to_rotate_keys(user, home, node, catch_up)?.rotate_keys()?;
    Ok(announced(user, home, node, catch_up, keys::ROTATED)?.details([keys::ROTATION_EFFECTS]))
}

/// Gives new keys only to this device and those `named`. Returns whether anyone has heard of it.
pub fn heal(user: &impl User, home: &Home, node: &Node, named: &[DeviceId], catch_up: CatchUp) -> Result<Done<bool>> {
    let question = || -> Result<_> {
        let (kept, left_out): (Vec<_>, Vec<_>) =
            node.devices()?.into_iter().partition(|device| device.is_this || named.contains(&device.id));
        Ok(match left_out.is_empty() {
            true => (Gravity::Explanation, protection::confirm_healing(&kept)),
            false => (Gravity::Usual, protection::confirm_leaving_out(&left_out)),
        })
    };
    let (gravity, asked) = question()?;
    user.ask(gravity, asked.clone())?;
    let caught_up = catch_up::to_rotate_keys(user, home, node, catch_up)?;
    // The sync may have shown a device that the question did not name.
    let (gravity, now) = question()?;
    if now != asked {
        user.ask(gravity, now)?;
    }
    caught_up.rotate_keys_for(named)?;
    Ok(announced(user, home, node, catch_up, protection::HEALED)?.details(protection::HEALING_LIMITS))
}

/// Syncs after a rotation, so that no other device of mine makes one of its own meanwhile.
fn announced(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp, headline: &str) -> Result<Done<bool>> {
    let is_heard = catch_up::sync_after(user, home, node, catch_up)?;
    let unheard = (!is_heard).then_some(keys::NOBODY_HAS_HEARD);
    Ok(Done::new(is_heard, headline).briefly_also(unheard).details(unheard))
}

/// It also voids what has come from other devices since `since_ms`.
pub fn replace_stolen(
    user: &impl User,
    home: &Home,
    node: &Node,
    since_ms: Option<u64>,
    catch_up: CatchUp,
) -> Result<Done<Replacement>> {
    let times = since_ms.map(|since| node.posts_from_elsewhere(since)).transpose()?.unwrap_or_default();
    keys::voids_recent_posts(&times).into_iter().for_each(|loss| user.warn(loss));
    user.ask(Gravity::Usual, keys::confirm_replace_stolen())?;
    let node = catch_up::to_void(user, home, node, catch_up)?;
    let unpaired = crate::wording::browsers::all_removed(home.browsers(node.id())?.len());
    let replacement = user.wait_for("Replacing", || node.replace_stolen_keys(since_ms))?;
    let rotation = replacement.rotation;
    let check_vouchees = keys::check_vouchees(&node.vouches()?.issued);
    let kept = keys::kept_narrowings(&replacement.kept_narrowings);
    Ok(Done::new(replacement, keys::REPLACED)
        .briefly_also(kept.as_ref())
        .briefly_also(unpaired.as_ref())
        .briefly_also(Some(vouching::rotation_summary(rotation)))
        .briefly_also(check_vouchees.as_ref())
        .details([vouching::key_rotated(rotation)])
        .details(check_vouchees)
        .details(unpaired)
        .details(keys::THEFT_LIMITS)
        .details(kept))
}

pub fn revoke(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<Done> {
    user.ask(Gravity::Irreversible, keys::confirm_revoke(&node.whoami()?.name))?;
    catch_up::to_void(user, home, node, catch_up)?.revoke()?;
    Ok(Done::new((), keys::REVOKED))
}

pub fn veto(user: &impl User, node: &Node) -> Result<Done> {
    user.ask(Gravity::Explanation, keys::confirm_veto())?;
    node.veto()?;
    Ok(Done::new((), keys::VETOED)
        .briefly_also(Some(keys::VETO_DEADLINE))
        .details([keys::VETO_DEADLINE, keys::PHRASE_STAYS_VALID]))
}

/// Takes the new keys of `who` at once. `fingerprint` is what they have read out.
pub fn accept_recovery(user: &impl User, node: &Node, who: &Who, fingerprint: &str) -> Result<Done> {
    if !node.is_being_recovered(who.id)? {
        return Err(NodeError::NotRecovering(who.name.clone()).into());
    }
    user.ask(Gravity::Usual, keys::confirm_accept_recovery(who))?;
    node.accept_recovery(who.id, fingerprint)?;
    Ok(Done::new((), keys::recovery_accepted(who)).details([keys::ACCEPTANCE_EFFECTS]))
}
