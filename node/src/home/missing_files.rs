//! Naming the files that are missing or damaged.

use std::collections::BTreeSet;

use serde::Serialize;
use twohop_protocol::{FileId, PersonaId, RecordId, text::Name};
use twohop_storage::Db;

use crate::{Error, Node, Result, posts::files::attachments::Attached};

/// A file that this device lacks, or has only a damaged copy of.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MissingFile {
    pub persona: PersonaId,
    /// Or the comment or message that has it.
    pub post: RecordId,
    pub id: FileId,
    pub name: Name,
    pub is_damaged: bool,
}

impl Node {
    /// Those of `files` that are here count as damaged.
    pub(crate) fn name_files(&self, db: &Db<'_>, files: &BTreeSet<FileId>) -> Result<Vec<MissingFile>> {
        let mut named = Vec::new();
        for item in db.items_with_files(files)? {
            let attached = match self.attachments_of(db, item) {
                Err(error @ Error::Storage(_)) => return Err(error),
                hidden_or_shown => hidden_or_shown.unwrap_or_default(),
            };
            named.extend(attached.iter().filter(|it| files.contains(&it.id)).map(|it| self.missing_file(item, it)));
        }
        Ok(named)
    }

    pub(crate) fn missing_file(&self, post: RecordId, file: &Attached) -> MissingFile {
        MissingFile { persona: self.id(), post, id: file.id, name: file.name.clone(), is_damaged: file.held }
    }

    /// Reads every file.
    pub(crate) fn damaged_files(&self) -> Result<Vec<MissingFile>> {
        let used = self.read(|db| Ok(db.used_files()?))?;
        let damaged = used.into_iter().filter(|&file| self.0.files.is_damaged(file)).collect();
        self.read(|db| self.name_files(db, &damaged))
    }
}
