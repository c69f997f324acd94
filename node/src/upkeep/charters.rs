//! Keeping one charter in each tribe of mine, where all its members of today can read it.

use twohop_protocol::{
    extras::{Extras, Role},
    revision::Tombstone,
};
use twohop_storage::Words;

use crate::{
    Result,
    audience::tribes::{has_newcomers_since, needs_new_key},
    base::stored_post::StoredPost,
    publish::{Door, remarks::NewRemark},
};

pub(crate) fn post_charter(door: &mut Door<'_>, tribe: &StoredPost, extras: Box<Extras>) -> Result<()> {
    door.remark(tribe, vec![NewRemark { extras: Some(extras), ..NewRemark::default() }]).map(drop)
}

pub(super) fn tend(door: &mut Door<'_>, tribe: &StoredPost) -> Result<()> {
    if needs_new_key(door.tx(), tribe)? {
        return Ok(());
    }
    // Unlike a post, one that has waited is meant for whoever is a member by now.
    for held in door.db.held_at(tribe.thread.post.0)? {
        if let Words::Remark { remark, .. } = &held.words
            && let Some(extras) =
                remark.extras.clone().filter(|it| matches!(Extras::more(Some(it)).role, Role::Charter(_)))
        {
            door.db.unhold(held.id)?;
            post_charter(door, tribe, Extras::salted_anew(extras, &mut door.node.rng()))?;
        }
    }
    let Some(mut newest) = tribe.charter(door.db)? else { return Ok(()) };
    if has_newcomers_since(door.db, tribe, &[newest.generation])? {
        post_charter(door, tribe, Extras::salted_anew(newest.extras.clone(), &mut door.node.rng()))?;
        newest = tribe.charter(door.db)?.unwrap_or(newest);
    }
    for seq in door.db.charters(tribe.row.seq)? {
        // Two devices may each post it again. Neither deletes the other's, or none might be left.
        if let Some(old) = tribe.charter_at(door.db, seq)?.filter(|old| old.charter.version < newest.charter.version) {
            door.delete(Tombstone::Comment(old.id))?;
        }
    }
    Ok(())
}
