//! A tribe's id changes with its founder, and a composer or a kept draft may still have an earlier one.

use twohop_node::{Node, Result, TribeId};

use crate::compose::Destination;

/// `to` as it is called today. The drafts that were kept under an earlier id move to that name.
pub(super) fn as_of_today(node: &Node, to: Destination) -> Result<Destination> {
    let today = |id| node.tribe(id).ok().map(|tribe| tribe.id);
    let Destination::Tribe(named) = to else { return Ok(to) };
    let Some(id) = today(named) else { return Ok(to) };
    for place in node.draft_places("tribe ")? {
        let kept_for = place.split(' ').nth(1).and_then(|id| id.parse::<TribeId>().ok());
        let Some(earlier) = kept_for.filter(|&it| it != id && today(it) == Some(id)) else { continue };
        let new_place = place.replacen(&earlier.to_string(), &id.to_string(), 1);
        if let (Some(draft), None) = (node.draft(&place)?, node.draft(&new_place)?) {
            node.save_draft(&new_place, &draft)?;
            node.save_draft(&place, "")?;
        }
    }
    Ok(Destination::Tribe(id))
}
