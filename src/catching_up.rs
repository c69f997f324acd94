//! What commands do before a step that erases whatever this device lacks.

use clap::Args;
use twohop_node::{Error as NodeError, Home, Node};

use crate::{
    context::block_on,
    error::Result,
    terminal::{warn, with_progress},
    words,
};

#[derive(Args, Clone, Copy)]
pub struct SyncFlag {
    /// Go ahead at once, even if that erases what only your other devices have seen
    #[arg(long)]
    without_sync: bool,
}

impl SyncFlag {
    /// For a step that can be left to the next sync.
    pub fn or_later(self, node: &Node) -> Result<Node> {
        if !self.without_sync || !node.may_be_behind()? {
            return Ok(node.clone());
        }
        let others = node.devices()?.len().saturating_sub(1);
        warn(format!(
            "going ahead without a sync drops the comments and tribe posts that this device lacks; you have {}",
            words::count(others, "other device", "other devices")
        ));
        Ok(node.without_catching_up())
    }

    /// Syncs first, where another device may have seen more.
    pub fn after_sync(self, home: &Home, node: &Node) -> Result<Node> {
        if !self.without_sync && node.may_be_behind()? {
            with_progress("Catching up", || {
                block_on(async {
                    match home.sync(node, None).await {
                        Ok(_) | Err(NodeError::NoPeers) => Ok(()),
                        Err(error) => Err(error.into()),
                    }
                })
            })?;
        }
        self.or_later(node)
    }

    /// For voiding my keys. It only looks at what peers hold, since a sync would also bring what a thief wrote.
    pub fn after_survey(self, home: &Home, node: &Node) -> Result<Node> {
        let unseen = with_progress("Asking contacts", || block_on(async { Ok(home.unseen(node).await?) }))?;
        let cleared = if self.without_sync { node.without_catching_up() } else { unseen.clear_to_void(node)? };
        match unseen.describe() {
            Some(counts) => warn(format!("this voids {counts} written as you, which this device lacks")),
            None if unseen.has_other_device && !unseen.is_complete => warn(
                "nobody could say what this device lacks; all that your other devices wrote since it last synced is voided".to_owned(),
            ),
            None => {}
        }
        Ok(cleared)
    }
}
