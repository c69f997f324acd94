//! Choosing what notifies, and what is bookmarked.

use twohop_node::{Node, RecordId, Tribe, TribeId};

use super::Done;
use crate::{Result, wording::news};

pub fn follow(node: &Node, post: RecordId, is_followed: bool) -> Result<Done> {
    node.set_followed(post, is_followed)?;
    let step = if is_followed { "You follow this post." } else { "You do not follow this post." };
    Ok(Done::new((), format!("{step} {}", news::following(is_followed))))
}

pub fn bookmark(node: &Node, post: RecordId, is_bookmarked: bool) -> Result<Done> {
    node.set_bookmarked(post, is_bookmarked)?;
    Ok(Done::new((), if is_bookmarked { "Bookmarked. Only you see that." } else { "Removed the bookmark." }))
}

pub fn quieten(node: &Node, tribe: TribeId, is_quiet: bool) -> Result<Done<Tribe>> {
    node.set_quiet(tribe, is_quiet)?;
    let tribe = node.tribe(tribe)?;
    let said = news::quietened(&tribe.name, is_quiet);
    Ok(Done::new(tribe, said))
}
