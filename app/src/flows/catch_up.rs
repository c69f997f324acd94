//! What comes before a step that erases whatever only my other devices have seen.

use twohop_node::{Error as NodeError, Home, Node};

use super::{Gravity, User};
use crate::{Result, wording::devices};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CatchUp {
    /// The step waits until this device has caught up.
    Required,
    /// The same, and [`sync_first`] has run.
    Tried,
    /// The user accepts the loss.
    Skip,
}

/// Syncs, where another device may have seen more. Reaching nobody is no failure: the step itself refuses then.
pub fn sync_first(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<CatchUp> {
    if catch_up != CatchUp::Required || !node.may_be_behind()? {
        return Ok(catch_up);
    }
    let syncing = async {
        match home.sync(node, None).await {
            Ok(_) | Err(NodeError::NoPeers) => Ok(CatchUp::Tried),
            Err(error) => Err(error),
        }
    };
    user.online("Catching up", home, syncing)
}

/// The handle for a step that the node can leave to the next sync.
pub(super) fn or_later(user: &impl User, node: &Node, catch_up: CatchUp) -> Result<Node> {
    if catch_up != CatchUp::Skip || !node.may_be_behind()? {
        return Ok(node.clone());
    }
    user.warn(devices::skipping_sync(node.devices()?.len().saturating_sub(1)));
    Ok(node.without_catching_up())
}

/// The handle for a new gate or a tribe's new key.
pub(super) fn to_rotate(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<Node> {
    or_later(user, node, sync_first(user, home, node, catch_up)?)
}

/// The handle for voiding my keys. It only looks at what peers hold, since a sync would also bring what a thief wrote.
pub(super) fn to_void(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<Node> {
    let unseen = user.online("Asking contacts", home, home.unseen(node))?;
    let node = if catch_up == CatchUp::Skip { node.without_catching_up() } else { unseen.clear_to_void(node)? };
    if let Some(loss) = devices::voiding(&unseen) {
        user.warn(loss);
        user.ask(Gravity::Usual, devices::confirm_voiding())?;
    }
    Ok(node)
}
