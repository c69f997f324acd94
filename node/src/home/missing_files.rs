//! Naming the files of my posts that a backup lacks.

use std::collections::BTreeSet;

use serde::Serialize;
use twohop_protocol::{FileId, PersonaId, RecordId, text::Name};
use twohop_storage::Db;

use crate::{Node, Result};

/// A file that was not on this device when it was backed up or exported.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MissingFile {
    pub persona: PersonaId,
    /// Or the comment or message that has it.
    pub post: RecordId,
    pub id: FileId,
    pub name: Name,
}

impl Node {
    pub(crate) fn name_files(&self, db: &Db<'_>, files: &BTreeSet<FileId>) -> Result<Vec<MissingFile>> {
        let mut named = Vec::new();
        for item in db.items_with_files(self.id(), files)? {
            let lacking = self.attachments_of(db, item)?.into_iter().filter(|it| files.contains(&it.id));
            named.extend(lacking.map(|it| MissingFile { persona: self.id(), post: item, id: it.id, name: it.name }));
        }
        Ok(named)
    }
}
