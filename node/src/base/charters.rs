//! What a tribe's founder has said about it.

use twohop_protocol::{
    CommentId, RecordId,
    comment::Comment,
    extras::{Extras, Role},
    tribe::Charter,
};
use twohop_storage::{Db, Seq};

use super::stored_post::StoredPost;
use crate::Result;

pub(crate) struct StoredCharter {
    pub id: CommentId,
    /// Whose members can read it.
    pub generation: RecordId,
    pub charter: Charter,
    /// With its picture.
    pub extras: Box<Extras>,
}

impl StoredPost {
    /// The one that counts.
    pub fn charter(&self, db: &Db<'_>) -> Result<Option<StoredCharter>> {
        db.charters(self.row.seq)?.first().map_or(Ok(None), |&seq| self.charter_at(db, seq))
    }

    pub fn charter_at(&self, db: &Db<'_>, seq: Seq) -> Result<Option<StoredCharter>> {
        let Some(row) = db.comment_at(seq)? else { return Ok(None) };
        let generation = Comment::parse(&row.record)?.generation;
        let Some(opened) = self.open_comments(&[row]).pop() else { return Ok(None) };
        Ok(opened.inside.remark.extras.and_then(|extras| match Extras::more(Some(&extras)).role {
            Role::Charter(charter) => Some(StoredCharter { id: opened.id, generation, charter, extras }),
            _ => None,
        }))
    }
}
