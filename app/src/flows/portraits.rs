//! Setting or removing my picture, or that of a tribe of mine.

use std::path::Path;

use twohop_node::{Node, TribeId};

use super::{Done, User};
use crate::{Result, wording::files};

pub fn set_mine(user: &impl User, node: &Node, photo: Option<&Path>) -> Result<Done> {
    let Some(photo) = photo else {
        let words = if node.remove_portrait()? { "Your picture is removed." } else { "You have no picture." };
        return Ok(Done::new((), words));
    };
    user.seal(node, || node.set_portrait(photo))?;
    Ok(Done::new((), format!("That is your picture now. {}", files::WHO_SEES_MY_PICTURE)))
}

pub fn set_tribes(user: &impl User, node: &Node, id: TribeId, photo: Option<&Path>) -> Result<Done> {
    user.seal(node, || node.set_tribe_portrait(id, photo))?;
    let name = node.tribe(id)?.name;
    Ok(Done::new(
        (),
        match photo {
            Some(_) => format!("That is the picture of {name} now. {}", files::WHO_SEES_A_TRIBES_PICTURE),
            None => format!("{name} has no picture now."),
        },
    ))
}
