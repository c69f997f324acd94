//! Unsent words, kept sealed so that a crash does not lose them.

use crate::{Node, Result};

impl Node {
    /// Keeps `draft` under `place`, a name of the caller's choice. An empty one is removed.
    pub fn save_draft(&self, place: &str, draft: &str) -> Result<()> {
        self.write_quietly(|db| Ok(db.save_draft(place, draft)?))
    }

    /// The places in use that start with `prefix`, in order.
    pub fn draft_places(&self, prefix: &str) -> Result<Vec<String>> {
        self.read(|db| Ok(db.draft_places(prefix)?))
    }

    /// What [`Self::save_draft`] keeps under `place`.
    pub fn draft(&self, place: &str) -> Result<Option<String>> {
        self.read(|db| Ok(db.draft(place)?))
    }
}
