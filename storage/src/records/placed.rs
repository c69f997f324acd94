//! Listing records by their place in a topic, without their bytes.

use rusqlite::{Row, params};
use twohop_protocol::{
    PersonaId, RecordId,
    audience::Audience,
    record::{Kind, Topic},
};

use crate::{Db, Result, Seq, columns::audience_code};

/// A record that has not been erased.
#[derive(Debug, Clone, Copy)]
pub struct Placed {
    pub id: RecordId,
    pub kind: Kind,
    pub time_ms: u64,
    pub is_unsent: bool,
}

/// What sort of record one is, and where it belongs.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub kind: Kind,
    pub is_in_tribe: bool,
    /// The earlier of claimed and first seen.
    pub sort_ms: u64,
    /// The post that it hangs on.
    pub post: Option<Seq>,
}

const COLUMNS: &str = "records.id, records.kind, records.time_ms, records.seq IN (SELECT seq FROM unsent)";

fn placed_from(row: &Row<'_>) -> Result<Placed> {
    Ok(Placed { id: RecordId(row.get(0)?), kind: Kind(row.get(1)?), time_ms: row.get(2)?, is_unsent: row.get(3)? })
}

impl Db<'_> {
    /// One that has gone meanwhile counts as a notice.
    pub fn outline(&self, seq: Seq) -> Result<Outline> {
        let sql = "SELECT records.kind, topics.kind = 2, min(time_ms, seen_ms),
                CASE WHEN records.kind = 9 THEN (SELECT post FROM comments WHERE seq = ?1)
                     WHEN records.kind IN (6, 7) THEN (SELECT post FROM post_parts WHERE seq = ?1) END
            FROM records CROSS JOIN topics USING (topic) WHERE seq = ?1";
        let found = self.first(sql, [seq.0], |row| {
            let post = row.get::<_, Option<_>>(3)?.map(Seq);
            Ok(Outline { kind: Kind(row.get(0)?), is_in_tribe: row.get(1)?, sort_ms: row.get(2)?, post })
        })?;
        Ok(found.unwrap_or(Outline { kind: Kind::EPOCH, is_in_tribe: false, sort_ms: 0, post: None }))
    }

    /// All of `topic` but its posts and what hangs on them.
    pub fn records_beside_threads(&self, topic: Topic) -> Result<Vec<Placed>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM records WHERE topic = ? AND kind NOT IN (?, ?, ?, ?) AND typeof(bytes) != 'null'"
        );
        let key = self.topic(topic)?.map(|row| row.key);
        self.all(&sql, params![key, Kind::POST.0, Kind::EDIT.0, Kind::ROTATION.0, Kind::COMMENT.0], placed_from)
    }

    /// The public posts on a wall, or `only` one, with their edits, rotations and comments.
    /// Each comes with its post, and in their order.
    pub fn public_threads(&self, author: PersonaId, only: Option<RecordId>) -> Result<Vec<(Seq, Placed)>> {
        let only_filter = if only.is_some() { "seq = (SELECT seq FROM records WHERE id = ?)" } else { "? IS NULL" };
        let sql = format!(
            "WITH public (post) AS (
                 SELECT seq FROM posts WHERE author = (SELECT person FROM people WHERE id = ?) AND audience = ? AND {only_filter}
             ), threads (post, seq) AS (
                 SELECT post, post FROM public
                 UNION ALL SELECT post, seq FROM public CROSS JOIN post_parts USING (post)
                 UNION ALL SELECT post, seq FROM public CROSS JOIN comments USING (post)
             ) SELECT {COLUMNS}, post FROM threads CROSS JOIN records USING (seq) WHERE typeof(bytes) != 'null' ORDER BY post"
        );
        let values = params![author.0, audience_code(Audience::Public), only.map(|id| id.0)];
        self.all(&sql, values, |row| Ok((Seq(row.get(4)?), placed_from(row)?)))
    }
}
