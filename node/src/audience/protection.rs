//! Saying whether my new posts are safe from a quantum computer.

use serde::Serialize;
use twohop_protocol::audience::Audience;

use super::{circles::held_keys, vouch_key::is_seed_exposed};
use crate::{Node, Result};

/// Whether a quantum computer could open a post that I write now to my default audience.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Protection {
    /// True if it could not.
    pub post_quantum: bool,
    /// Version 0.1.0 has passed my seed from one device to another. [`Node::rotate_keys_for`] mends it.
    pub is_seed_exposed: bool,
}

impl Node {
    /// As far as this device has heard.
    pub fn protection(&self) -> Result<Protection> {
        let default = self.default_audience()?;
        self.look(|tx| {
            let is_seed_exposed = is_seed_exposed(tx)?;
            let mut post_quantum = !is_seed_exposed;
            for key in held_keys(tx)?.into_iter().filter(|_| default.to == Audience::Fof) {
                let is_used = key.is_mutual() && !default.left_out().contains(&key.owner);
                post_quantum &= !is_used || !tx.db.is_classical(key.owner, key.id.0)?;
            }
            Ok(Protection { post_quantum, is_seed_exposed })
        })
    }
}
