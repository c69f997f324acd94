//! `--without-sync`, for the commands that erase whatever this device lacks.

use clap::Args;
use twohop_app::catch_up::{self, CatchUp, Clearance};
use twohop_node::{Home, Node};

use crate::{
    error::Result,
    signals::online,
    terminal::{warn, with_progress},
};

#[derive(Args, Clone, Copy)]
pub struct SyncFlag {
    /// Go ahead at once, even if that erases what only your other devices have seen
    #[arg(long)]
    without_sync: bool,
}

fn after_warning(Clearance { node, warning }: Clearance) -> Node {
    warning.into_iter().for_each(warn);
    node
}

impl SyncFlag {
    fn catch_up(self) -> CatchUp {
        if self.without_sync { CatchUp::Skip } else { CatchUp::Required }
    }

    /// For a step that can be left to the next sync.
    pub fn or_later(self, node: &Node) -> Result<Node> {
        Ok(after_warning(self.catch_up().clear_to_rotate(node)?))
    }

    /// Syncs first, where another device may have seen more.
    pub fn after_sync(self, home: &Home, node: &Node) -> Result<Node> {
        if self.catch_up().needs_sync(node)? {
            with_progress("Catching up", || online(home, catch_up::sync(home, node)))?;
        }
        self.or_later(node)
    }

    /// For voiding my keys.
    pub fn after_asking_peers(self, home: &Home, node: &Node) -> Result<Node> {
        let asking = self.catch_up().clear_to_void(home, node);
        with_progress("Asking contacts", || online(home, asking)).map(after_warning)
    }
}
