//! Keeping one charter in each tribe of mine, where all its members of today can read it.

use twohop_protocol::{
    RecordId,
    charter::Charter,
    extras::{Extras, Role},
    revision::Tombstone,
};

use crate::{
    Result,
    audience::tribes::{has_newcomers_since, needs_new_key},
    base::{stored_post::StoredPost, tribes::charters::charter_in},
    publish::{Door, remarks::NewRemark},
};

/// As the next version. `picture` has its file.
pub(crate) fn post_charter(
    door: &mut Door<'_>,
    tribe: &StoredPost,
    charter: Charter,
    picture: Option<Box<Extras>>,
) -> Result<()> {
    let role = Role::Charter(Box::new(Charter { version: charter.version.saturating_add(1), ..charter }));
    let extras = Extras::in_role(picture, role, &mut door.node.rng());
    door.remark(tribe, vec![NewRemark { extras: Some(extras), ..NewRemark::default() }]).map(drop)
}

pub(super) fn tend(door: &mut Door<'_>, tribe: &StoredPost) -> Result<()> {
    if needs_new_key(door.tx(), tribe)? {
        return Ok(());
    }
    let ((whole, picture), stored) = (tribe.charter(door.db)?, tribe.charters(door.db)?);
    // Two devices may each have changed a part.
    let is_due = match stored.iter().find(|it| it.charter == whole) {
        Some(newest) => has_newcomers_since(door.db, tribe, &[newest.generation])?,
        None => picture.is_some(),
    };
    let held = tribe.held_remarks(door.db)?.into_iter().filter(|it| it.extras.clone().and_then(charter_in).is_some());
    let newest = whole.version.saturating_add(is_due.into());
    if is_due {
        post_charter(door, tribe, whole, picture)?;
    }
    // Unlike a post, one that has waited is meant for whoever is a member by now, and has just gone to them.
    for remark in held {
        door.db.unhold(RecordId(remark.id(tribe.thread.post).0))?;
    }
    // Two devices may each post it again. Neither deletes the other's, or none might be left.
    stored.iter().filter(|it| it.charter.version < newest).try_for_each(|old| door.delete(Tombstone::Comment(old.id)))
}
