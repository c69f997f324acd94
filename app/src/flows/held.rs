//! Sending or deleting what is held back, and noticing that a step has left something so.

use twohop_node::{Error as NodeError, Held, HeldKind, Node, RecordId};

use super::{Done, Gravity, User};
use crate::{Result, wording::held};

fn find(node: &Node, id: RecordId) -> Result<Held> {
    Ok(node.find_held(id)?.ok_or_else(|| NodeError::NotHeld(id.short().into()))?)
}

/// Gives my word. Something else may hold it still.
pub fn send(user: &impl User, node: &Node, id: RecordId) -> Result<Done> {
    user.ask(Gravity::Usual, held::confirm_send(&find(node, id)?))?;
    let still_held = node.send_held(id)?;
    Ok(Done::new((), held::RELEASED).unless_held(still_held))
}

pub fn discard(user: &impl User, node: &Node, id: RecordId) -> Result<Done> {
    user.ask(Gravity::Usual, held::confirm_discard(&find(node, id)?))?;
    node.discard_held(id)?;
    Ok(Done::new((), held::DISCARDED))
}

/// Runs a `step` that writes a letter and returns no id for it. Also returns that letter, if it is held.
pub(super) fn noticing<T>(
    node: &Node,
    kind: HeldKind,
    step: impl FnOnce() -> twohop_node::Result<T>,
) -> Result<(T, Option<Held>)> {
    let before = node.held()?;
    let value = step()?;
    let is_new = |held: &Held| held.kind == kind && before.iter().all(|old| old.id != held.id);
    Ok((value, node.held()?.into_iter().find(is_new)))
}
