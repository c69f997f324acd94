//! What a tribe's founder has said about it.

use twohop_protocol::{
    CommentId, RecordId,
    charter::Charter,
    comment::Comment,
    extras::{Extras, Role},
};
use twohop_storage::{Db, Seq};

use crate::{Result, base::stored_post::StoredPost};

pub(crate) struct StoredCharter {
    pub id: CommentId,
    /// Whose members can read it.
    pub generation: RecordId,
    pub charter: Charter,
    /// With its picture.
    pub extras: Box<Extras>,
}

pub(crate) fn charter_in(extras: Box<Extras>) -> Option<(Charter, Box<Extras>)> {
    if let Role::Charter(charter) = Extras::more(Some(&extras)).role { Some((*charter, extras)) } else { None }
}

impl StoredPost {
    /// Newest first.
    pub fn charters(&self, db: &Db<'_>) -> Result<Vec<StoredCharter>> {
        const MOST_READ: usize = 16;
        let newest = db.charters(self.row.seq)?.into_iter().take(MOST_READ);
        newest.filter_map(|seq| self.charter_at(db, seq).transpose()).collect()
    }

    /// All of them in one, with any of mine that is held back, and the newest's picture.
    pub fn charter(&self, db: &Db<'_>) -> Result<(Charter, Option<Box<Extras>>)> {
        let held = self.held_remarks(db)?.into_iter().filter_map(|remark| charter_in(remark.extras?));
        let mut all = Vec::from_iter(held.chain(self.charters(db)?.into_iter().map(|it| (it.charter, it.extras))));
        all.sort_by_key(|(charter, _)| std::cmp::Reverse(charter.version));
        let extras = all.first().map(|(_, extras)| extras.clone());
        Ok((all.into_iter().map(|(charter, _)| charter).fold(Charter::default(), Charter::merge), extras))
    }

    fn charter_at(&self, db: &Db<'_>, seq: Seq) -> Result<Option<StoredCharter>> {
        let Some(row) = db.comment_at(seq)? else { return Ok(None) };
        let generation = Comment::parse(&row.record)?.generation;
        let Some(opened) = self.open_comments(&[row]).pop() else { return Ok(None) };
        let found = opened.inside.remark.extras.and_then(charter_in);
        Ok(found.map(|(charter, extras)| StoredCharter { id: opened.id, generation, charter, extras }))
    }
}
