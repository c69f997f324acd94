//! The syncs around a step that erases whatever this device has not seen.

use twohop_node::{Error as NodeError, Home, Node};

use super::{Gravity, User};
use crate::{Result, wording::devices};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CatchUp {
    /// The step waits until this device has caught up.
    Required,
    /// The user accepts the loss, and nothing syncs.
    Skip,
}

/// Syncs, where another device may have seen more. Reaching nobody is no failure: a step that needs it refuses then.
pub fn sync_first(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<()> {
    if catch_up == CatchUp::Skip || !node.may_be_behind()? {
        return Ok(());
    }
    try_to_sync(user, home, node)
}

fn try_to_sync(user: &impl User, home: &Home, node: &Node) -> Result<()> {
    let syncing = async {
        match home.sync(node, None).await {
            Ok(_) | Err(NodeError::NoPeers) => Ok(()),
            Err(error) => Err(error),
        }
    };
    user.online("Catching up", home, syncing)
}

/// Returns whether anyone was reached. The step is taken already, so a sync that fails is only a warning.
pub(super) fn sync_after(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<bool> {
    if catch_up == CatchUp::Skip {
        return Ok(false);
    }
    match user.online("Syncing", home, async { Ok(home.sync(node, None).await) })? {
        Ok(report) => Ok(report.reached_anyone()),
        Err(NodeError::NoPeers) => Ok(false),
        Err(error) => {
            user.warn(format!("could not sync: {error}"));
            Ok(false)
        }
    }
}

/// The handle for a new gate or a tribe's new key, which the node otherwise leaves to the next sync.
pub(super) fn or_later(user: &impl User, node: &Node, catch_up: CatchUp) -> Result<Node> {
    if catch_up == CatchUp::Required {
        return Ok(node.clone());
    }
    user.warn(devices::skipping_sync(node.devices()?.len().saturating_sub(1)));
    Ok(node.without_catching_up())
}

/// The handle for rotating my keys, which forks them if another device has just done the same.
pub(super) fn to_rotate_keys(user: &impl User, home: &Home, node: &Node, catch_up: CatchUp) -> Result<Node> {
    if catch_up == CatchUp::Required {
        // Also as the only device, since a home that was put back from an old copy cannot tell that it is not.
        return try_to_sync(user, home, node).map(|()| node.clone());
    }
    if node.may_be_behind()? {
        user.warn(devices::MAY_FORK_KEYS.to_owned());
    }
    Ok(node.without_catching_up())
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
