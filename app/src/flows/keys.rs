//! Changing my profile and my keys.

use twohop_node::{DeviceId, Home, Identity, Node, Replacement};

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

pub fn rotate(user: &impl User, node: &Node) -> Result<Done> {
    user.ask(Gravity::Explanation, keys::confirm_rotation())?;
    node.rotate_keys()?;
    Ok(Done::new((), keys::ROTATED).details([keys::ROTATION_EFFECTS]))
}

/// Gives new keys only to this device and those `named`.
pub fn heal(user: &impl User, node: &Node, named: &[DeviceId]) -> Result<Done> {
    let (kept, left_out): (Vec<_>, Vec<_>) =
        node.devices()?.into_iter().partition(|device| device.is_this || named.contains(&device.id));
    match left_out.is_empty() {
        true => user.ask(Gravity::Explanation, protection::confirm_healing(&kept))?,
        false => user.ask(Gravity::Usual, protection::confirm_leaving_out(&left_out))?,
    }
    node.rotate_keys_for(named)?;
    Ok(Done::new((), protection::HEALED).details(protection::HEALING_LIMITS))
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
    let replacement = user.wait_for("Replacing", || node.replace_stolen_keys(since_ms))?;
    let rotation = replacement.rotation;
    let check_vouchees = keys::check_vouchees(&node.vouches()?.issued);
    Ok(Done::new(replacement, keys::REPLACED)
        .briefly_also(Some(vouching::rotation_summary(rotation)))
        .briefly_also(check_vouchees.as_ref())
        .details([vouching::key_rotated(rotation)])
        .details(check_vouchees)
        .details(keys::THEFT_LIMITS))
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
