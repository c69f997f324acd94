//! Choosing what notifies.

use twohop_node::{Node, RecordId, Tribe, TribeId};

use super::Done;
use crate::{Result, wording::news};

pub fn follow(node: &Node, post: RecordId, is_followed: bool) -> Result<Done> {
    node.set_followed(post, is_followed)?;
    let step = if is_followed { "You follow this post." } else { "You do not follow this post." };
    Ok(Done::new((), format!("{step} {}", news::following(is_followed))))
}

pub fn quieten(node: &Node, tribe: TribeId, is_quiet: bool) -> Result<Done<Tribe>> {
    node.set_quiet(tribe, is_quiet)?;
    let tribe = node.tribe(tribe)?;
    let said = news::quietened(&tribe.name, is_quiet);
    Ok(Done::new(tribe, said))
}
