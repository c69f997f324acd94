//! A stored post with all its generations, and whatever this persona's keys open of them.

use rayon::prelude::*;
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    comment::{Comment, Inside, may_read_comments},
    post::{Post, PostBody},
    record::Kind,
    revision::Edit,
    text::Text,
    thread::{Thread, ThreadKeys},
    tribe::{Roster, SealedRoster},
};
use twohop_storage::{CommentRow, Db, PostRow};

use crate::{Error, Node, Result, keys::Keys};

pub(crate) struct HeldPost {
    pub row: PostRow,
    pub thread: Thread,
    pub keys: ThreadKeys,
    /// As first written. None while the post is locked.
    pub body: Option<PostBody>,
}

/// The newest revision of a verified comment.
pub(crate) struct OpenComment {
    pub id: CommentId,
    pub writer: PersonaId,
    pub inside: Inside,
}

/// The error for an id, or a prefix of one, that names nothing held.
pub(crate) fn not_found(db: &Db<'_>, id: &str) -> Error {
    match db.deleted_with_prefix(id) {
        Ok(Some(is_post)) => Error::Deleted(if is_post { "post" } else { "comment" }),
        Ok(None) if db.was_post_dropped(id).unwrap_or(false) => Error::Pruned,
        Ok(None) => Error::UnknownPost(id.into()),
        Err(error) => error.into(),
    }
}

pub(crate) fn require_post(db: &Db<'_>, id: RecordId) -> Result<PostRow> {
    db.post(id)?.ok_or_else(|| not_found(db, &id.to_string()))
}

impl HeldPost {
    pub fn load(node: &Node, db: &Db<'_>, keys: &Keys, row: PostRow) -> Result<Self> {
        let post = Post::parse(&row.record)?;
        let thread = Thread::new(&post, &db.post_parts(row.seq, Kind::ROTATION)?)?;
        let keys = thread.unlock(&keys.keyring, &node.0.unlock_cache);
        Ok(Self { body: keys.body(&post), row, thread, keys })
    }

    /// The post `id`, or the error that says whether it is unknown, deleted or locked.
    pub fn readable(node: &Node, db: &Db<'_>, id: RecordId) -> Result<Self> {
        Some(Self::load(node, db, &*node.keys(db)?, require_post(db, id)?)?)
            .filter(|held| held.body.is_some() || held.thread.topic.is_tribe())
            .ok_or(Error::Locked)
    }

    /// A tribe's roster: those of its newest generations that I can open, merged. None until they have all arrived.
    pub fn roster(&self, db: &Db<'_>) -> Result<Option<Roster>> {
        let (mut heads, mut merged) = (self.thread.heads(), None::<Roster>);
        heads.retain(|&head| may_read_comments(&self.thread, &self.keys, head));
        for seq in db.newest_parts(self.row.seq, Kind::ROSTER)? {
            let Some(record) = (!heads.is_empty()).then(|| db.record(seq)).transpose()?.flatten() else { break };
            let sealed = SealedRoster::parse(&record)?;
            if let Some(roster) =
                heads.contains(&sealed.generation).then(|| sealed.open(&record, &self.keys).ok()).flatten()
            {
                heads.retain(|&head| head != sealed.generation);
                merged = Some(merged.into_iter().fold(roster, Roster::merge));
            }
        }
        Ok(merged.filter(|_| heads.is_empty()))
    }

    /// The highest revision that exists, and the text of the highest that opens.
    pub fn edits(&self, db: &Db<'_>) -> Result<(u32, Option<Text>)> {
        let records = db.post_parts(self.row.seq, Kind::EDIT)?;
        let mut edits = records.iter().map(|record| Ok((Edit::parse(record)?, record))).collect::<Result<Vec<_>>>()?;
        edits.sort_by_key(|(edit, record)| std::cmp::Reverse((edit.revision, record.id())));
        let text = edits.iter().find_map(|(edit, record)| edit.open(record, &self.thread, &self.keys).ok());
        Ok((edits.first().map_or(0, |(edit, _)| edit.revision), text))
    }

    /// Decrypts `rows`, and keeps one for each comment, oldest first. No signature is checked again.
    pub fn open_comments(&self, rows: &[CommentRow]) -> Vec<OpenComment> {
        let open = |row: &CommentRow| {
            let comment = Comment::parse(&row.record).ok()?;
            let (writer, inside) = (row.writer?, comment.open(&row.record, &self.thread, &self.keys).ok()?);
            Some(OpenComment { id: comment.id(), writer, inside })
        };
        let mut comments: Vec<_> = rows.par_iter().with_min_len(256).filter_map(open).collect();
        // The text breaks a tie between two devices' edits, whichever records carry them.
        comments.sort_by(|a, b| {
            let (first, second) = (&a.inside.remark, &b.inside.remark);
            let by_age = (first.origin.created_at_ms, a.id).cmp(&(second.origin.created_at_ms, b.id));
            by_age.then_with(|| (second.revision, second.text.raw()).cmp(&(first.revision, first.text.raw())))
        });
        comments.dedup_by_key(|comment| comment.id);
        comments
    }
}
