//! Passing on a public post, and taking that back.

use twohop_node::{Node, RecordId};

use super::{Done, Gravity, User};
use crate::{Result, wording::shares};

pub fn share(user: &impl User, node: &Node, id: RecordId) -> Result<Done> {
    let post = node.show(id)?;
    node.require_shareable(&post)?;
    user.ask(Gravity::Explanation, shares::confirm(&post))?;
    node.share(id)?;
    Ok(Done::new((), format!("Shared {}.", post.id.short())).in_brief("Shared.").details(shares::effects(&post)))
}

/// Returns whether there was one.
pub fn unshare(node: &Node, id: RecordId) -> Result<Done<bool>> {
    Ok(match node.unshare(id)? {
        true => Done::new(true, "Took your share back.").details([shares::TAKEN_BACK]),
        false => Done::new(false, "You do not share that post."),
    })
}
