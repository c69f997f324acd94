//! Naming the files of my posts that a backup lacks.

use std::collections::BTreeSet;

use serde::Serialize;
use twohop_protocol::{FileId, PersonaId, RecordId, text::Name};
use twohop_storage::Db;

use crate::{Node, Result, base::stored_post::StoredPost};

/// A file that was not on this device when it was backed up or exported.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MissingFile {
    pub persona: PersonaId,
    pub post: RecordId,
    pub id: FileId,
    pub name: Name,
}

impl Node {
    pub(crate) fn name_files(&self, db: &Db<'_>, files: &BTreeSet<FileId>) -> Result<Vec<MissingFile>> {
        let (keys, mut named) = (self.keys(db)?, Vec::new());
        for seq in db.posts_with_files(self.id(), files)? {
            let Some(row) = db.post_at(seq)? else { continue };
            let post = row.record.id();
            let attachments = StoredPost::load(self, db, &keys, row)?.body.into_iter().flat_map(|it| it.attachments.0);
            named.extend(attachments.filter(|it| files.contains(&it.file)).map(|it| MissingFile {
                persona: self.id(),
                post,
                id: it.file,
                name: it.name,
            }));
        }
        Ok(named)
    }
}
