//! What to do before a step that erases whatever only my other devices have seen.

use twohop_node::{Error, Home, Node, Result};

use crate::wording::devices;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CatchUp {
    /// The step waits until this device has caught up.
    Required,
    /// The user accepts the loss.
    Skip,
}

/// The handle to take the step with, and what the user should hear first.
pub struct Clearance {
    pub node: Node,
    pub warning: Option<String>,
}

impl CatchUp {
    /// Whether to run [`sync`] before [`Self::clear_to_rotate`], for a step that cannot be left to the next sync.
    pub fn needs_sync(self, node: &Node) -> Result<bool> {
        Ok(self == Self::Required && node.may_be_behind()?)
    }

    /// For a new gate or a tribe's new key.
    pub fn clear_to_rotate(self, node: &Node) -> Result<Clearance> {
        if self == Self::Required || !node.may_be_behind()? {
            return Ok(Clearance { node: node.clone(), warning: None });
        }
        let others = node.devices()?.len().saturating_sub(1);
        Ok(Clearance { node: node.without_catching_up(), warning: Some(devices::skipping_sync(others)) })
    }

    /// For voiding my keys. It only looks at what peers hold, since a sync would also bring what a thief wrote.
    pub async fn clear_to_void(self, home: &Home, node: &Node) -> Result<Clearance> {
        let unseen = home.unseen(node).await?;
        let node = match self {
            Self::Required => unseen.clear_to_void(node)?,
            Self::Skip => node.without_catching_up(),
        };
        Ok(Clearance { node, warning: devices::voiding(&unseen) })
    }
}

/// Having no peers is no failure here: the step itself refuses if it cannot go ahead.
pub async fn sync(home: &Home, node: &Node) -> Result<()> {
    match home.sync(node, None).await {
        Ok(_) | Err(Error::NoPeers) => Ok(()),
        Err(error) => Err(error),
    }
}
