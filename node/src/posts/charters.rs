//! Changing what a tribe of mine says about itself.

use std::path::Path;

use twohop_protocol::{TribeId, extras::Role, tribe::Charter};

use super::files::sealing::{FilesIn, SealedFile, extras_for};
use crate::{
    Error, Node, Result,
    base::stored_post::StoredPost,
    tribes::member::topic_of,
    upkeep::{charters::post_charter, tend},
};

impl Node {
    /// Gives a tribe of mine the square in the middle of `photo` as its picture, or takes that away. Only members see it.
    pub fn set_tribe_portrait(&self, id: TribeId, photo: Option<&Path>) -> Result<()> {
        self.require_founder(id)?;
        let post = |picture: Option<SealedFile>| {
            self.write(|door| {
                let tribe = StoredPost::of_tribe(door.tx(), topic_of(door.db, id)?)?.ok_or(Error::RosterBehind)?;
                let version = tribe.charter(door.db)?.map_or(0, |it| it.charter.version).saturating_add(1);
                let role = Role::Charter(Charter { version });
                let extras = extras_for((picture.as_slice(), FilesIn::Extras), role, &[], &mut self.rng());
                extras.into_iter().try_for_each(|extras| post_charter(door, &tribe, extras))?;
                tend(door, self.knowledge()).map(drop)
            })
        };
        photo.map_or_else(|| post(None), |photo| self.with_portrait(photo, |sealed| post(Some(sealed))))
    }
}
