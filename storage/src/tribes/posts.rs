//! The posts of tribes, which are comments that stand at the top, and their order in the feed.

use rusqlite::params;
use twohop_protocol::{CommentId, PersonaId, TribeId};

use crate::{
    Db, Result, Seq,
    posts::{FeedFilter, Place, Towards},
};

#[derive(Debug, Clone, Copy)]
pub struct TribePostRow {
    pub id: CommentId,
    /// Of the tribe's first gate.
    pub root: Seq,
    pub place: Place,
    pub unread: bool,
}

/// A post shows while some sealing of it is held.
macro_rules! from_shown {
    () => {
        " FROM tribe_posts JOIN people ON id = writer WHERE NOT blocked
            AND EXISTS (SELECT 1 FROM comments WHERE comments.comment_id = tribe_posts.comment_id AND comments.writer IS NOT NULL) "
    };
}

const COLUMNS: &str = "SELECT comment_id, post, sort_ms, time_ms, place, tribe_posts.unread";

fn row_from(row: &rusqlite::Row<'_>) -> Result<TribePostRow> {
    Ok(TribePostRow {
        id: CommentId(row.get(0)?),
        root: Seq(row.get(1)?),
        place: (row.get(2)?, row.get(3)?, row.get(4)?),
        unread: row.get(5)?,
    })
}

impl Db<'_> {
    /// A later sealing or an edit leaves the post where it is. Returns whether it is new.
    pub fn add_tribe_post(
        &self,
        id: CommentId,
        [root, record]: [Seq; 2],
        writer: PersonaId,
        time_ms: u64,
        is_news: bool,
    ) -> Result<bool> {
        self.run(
            "INSERT OR IGNORE INTO tribe_posts SELECT ?1, ?2, ?3, min(?4, seen_ms), ?4, seq, ?6 FROM records WHERE seq = ?5",
            params![id.0, root.0, writer.0, time_ms, record.0, is_news],
        )
        .map(|added| added > 0)
    }

    pub fn tribe_post(&self, id: CommentId) -> Result<Option<TribePostRow>> {
        self.first(&format!("{COLUMNS}{}AND comment_id = ?", from_shown!()), [id.0], row_from)
    }

    /// Like [`Self::feed`], for the tribes with these first gates, or for all that are not put away.
    pub fn tribe_feed(
        &self,
        filter: FeedFilter,
        roots: Option<&[Seq]>,
        towards: Towards,
        [above, below]: [Place; 2],
        limit: usize,
    ) -> Result<Vec<TribePostRow>> {
        let order = towards.order();
        let sql = format!(
            "{COLUMNS}{}AND coalesce(writer = ?1, ?12 OR NOT muted) AND (NOT ?12 OR comment_id IN bookmarks)
                AND iif(?2 IS NULL, ?12 OR ?13 OR post NOT IN put_away_roots, post IN (SELECT value FROM json_each(?2)))
                AND tribe_posts.unread >= ?3
                AND (NOT ?11 OR EXISTS (SELECT 1 FROM comments JOIN attachments ON attachments.post = seq WHERE comments.comment_id = tribe_posts.comment_id))
                AND (sort_ms, time_ms, place) > (?4, ?5, ?6) AND (sort_ms, time_ms, place) < (?7, ?8, ?9)
             ORDER BY sort_ms {order}, time_ms {order}, place {order} LIMIT ?10",
            from_shown!()
        );
        let (author, limit) = (filter.author.map(|id| id.0), i64::try_from(limit).unwrap_or(i64::MAX));
        self.all(
            &sql,
            params![
                author,
                roots.map(|roots| format!("{:?}", Vec::from_iter(roots.iter().map(|seq| seq.0)))),
                filter.unread_only,
                above.0,
                above.1,
                above.2,
                below.0,
                below.1,
                below.2,
                limit,
                filter.with_files,
                filter.bookmarked,
                filter.with_put_away
            ],
            row_from,
        )
    }

    pub fn unread_in_tribe(&self, root: Seq) -> Result<u64> {
        self.value(
            concat!("SELECT count(*)", from_shown!(), "AND post = ? AND tribe_posts.unread AND NOT muted"),
            [root.0],
        )
    }

    /// When I was let in, by its founder's clock.
    pub fn seated_at_ms(&self, founder: PersonaId, tribe: TribeId) -> Result<Option<u64>> {
        let sql =
            "SELECT max(added_at_ms) FROM seats WHERE founder = ? AND tribe = ? AND person = (SELECT id FROM persona)";
        self.value(sql, [founder.0, tribe.0])
    }

    /// All, and the unread.
    pub(crate) fn tribe_post_counts(&self) -> Result<(u64, u64)> {
        let sql = concat!(
            "SELECT count(*), count(*) FILTER (WHERE tribe_posts.unread AND NOT muted AND post NOT IN put_away_roots)",
            from_shown!()
        );
        Ok(self.first(sql, [], |row| Ok(row.try_into()?))?.unwrap_or_default())
    }
}
