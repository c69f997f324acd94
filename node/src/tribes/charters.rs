//! Changing what a tribe of mine says about itself.

use twohop_protocol::{TribeId, charter::Charter, extras::Extras, limits, text::Text};

use super::member::topic_of;
use crate::{
    Error, Node, Result,
    base::{names::checked_name, stored_post::StoredPost},
    publish::Door,
    upkeep::{tend, tribes::charters::post_charter},
};

impl Node {
    /// For all its members, but those who have chosen a name of their own for it.
    pub fn rename_tribe(&self, id: TribeId, name: &str) -> Result<()> {
        let name = checked_name(name)?;
        self.change_charter(id, |_, charter, _| {
            charter.name = (charter.name.0.saturating_add(1), name);
            Ok(())
        })
    }

    /// Only members see it.
    pub fn describe_tribe(&self, id: TribeId, description: &str) -> Result<()> {
        let text = Text::new(description.trim());
        if text.raw().len() > limits::BIO_BYTES {
            return Err(Error::TooLong { what: "description", size: text.raw().len(), limit: limits::BIO_BYTES });
        }
        self.change_charter(id, |_, charter, _| {
            charter.description = (charter.description.0.saturating_add(1), text);
            Ok(())
        })
    }

    pub(crate) fn change_charter(
        &self,
        id: TribeId,
        change: impl FnOnce(&Door<'_>, &mut Charter, &mut Option<Box<Extras>>) -> Result<()>,
    ) -> Result<()> {
        let id = self.require_founder(id)?.id;
        self.write(|door| {
            let tribe = StoredPost::of_tribe(door.tx(), topic_of(door.db, id)?)?.ok_or(Error::RosterBehind)?;
            let (mut charter, mut picture) = tribe.charter(door.db)?;
            change(door, &mut charter, &mut picture)?;
            post_charter(door, &tribe, charter, picture)?;
            tend(door, self.knowledge()).map(drop)
        })
    }
}
