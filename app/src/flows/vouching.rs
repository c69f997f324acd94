//! Vouching, taking a vouch back, and choosing whom my posts are for.

use twohop_node::{Audience, DefaultAudience, Error as NodeError, Gates, Node, PersonaId, Rotation, VouchMode, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
};
use crate::{
    Result,
    wording::{audience, vouching},
};

/// Returns the epoch of the key that they get.
pub fn vouch(user: &impl User, node: &Node, who: &Who, mode: VouchMode) -> Result<Done<u32>> {
    user.ask(Gravity::Explanation, vouching::confirm_vouch(who, mode))?;
    Ok(Done::new(node.vouch(who.id, mode)?, vouching::vouched(who)).details(vouching::vouch_effects(who, mode)))
}

pub fn unvouch(user: &impl User, node: &Node, who: &Who, gates: Gates, catch_up: CatchUp) -> Result<Done<Rotation>> {
    // Nobody is asked to confirm what cannot happen.
    if who.id == node.id() {
        return Err(NodeError::Myself.into());
    }
    if !node.contacts()?.iter().any(|contact| contact.vouched && contact.who.id == who.id) {
        return Err(NodeError::NotVouched(who.name.clone()).into());
    }
    user.ask(Gravity::Usual, vouching::confirm_unvouch(who, gates))?;
    let node = catch_up::or_later(user, node, catch_up)?;
    let rotation = user.wait_for("Rotating", || node.unvouch(who.id, gates))?;
    Done::new(rotation, vouching::unvouched(who))
        .briefly_also(Some(vouching::unvouch_summary(rotation, gates)))
        .details(vouching::unvouch_report(rotation, gates))
        .where_they_read(&node, who)
}

pub fn rotate(user: &impl User, node: &Node) -> Result<Done<Rotation>> {
    let question = vouching::confirm_rotation(node.vouches()?.issued.len());
    user.ask(Gravity::Explanation, question.clone())?;
    let rotation = user.wait_for("Rotating", || node.rotate())?;
    Ok(Done::new(rotation, "You have a new vouch key.")
        .in_brief(vouching::rotation_summary(rotation))
        .details([question.detail.as_str(), vouching::OLD_KEYS_STILL_OPEN]))
}

/// A change of whom my posts are for by default.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct AudienceChange {
    pub to: Option<Audience>,
    /// The friends whose circles are left out from now on.
    pub leave_out: Vec<PersonaId>,
    pub let_in: Vec<PersonaId>,
}

pub fn change_audience(node: &Node, change: &AudienceChange) -> Result<Done<DefaultAudience>> {
    // What narrows goes first, so that a failure half way opens nothing.
    change.leave_out.iter().try_for_each(|&friend| node.set_left_out(friend, true))?;
    change.to.into_iter().try_for_each(|to| node.set_default_audience(to))?;
    change.let_in.iter().try_for_each(|&friend| node.set_left_out(friend, false))?;
    let default = node.default_audience()?;
    let said = audience::default_in_full(&default);
    Ok(Done::new(default, said).details([audience::DEFAULT_IS_FOR_NEW_POSTS]))
}
