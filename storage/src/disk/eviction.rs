//! Finding the records that this device could do without, and dropping them here alone.

use rusqlite::{Row, params};
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    policy::Standing,
    record::{Kind, Record, Topic},
    wall::{EpochNotice, Notice},
};

use crate::{Db, Result, Seq, columns::standing_code};

#[derive(Debug, Clone, Copy)]
pub struct Evictable {
    pub seq: Seq,
    pub id: RecordId,
    pub kind: Kind,
    pub size: u64,
    /// The earlier of claimed and first seen.
    pub sort_ms: u64,
}

/// A post on a wall, or the first record of one in a tribe.
#[derive(Debug, Clone, Copy)]
pub struct OldPost {
    pub seq: Seq,
    pub is_in_tribe: bool,
}

const COLUMNS: &str = "seq, records.id, records.kind, length(records.bytes), min(records.time_ms, seen_ms)";

fn evictable_from(row: &Row<'_>) -> Result<Evictable> {
    let (seq, id, kind) = (Seq(row.get(0)?), RecordId(row.get(1)?), Kind(row.get(2)?));
    Ok(Evictable { seq, id, kind, size: row.get(3)?, sort_ms: row.get(4)? })
}

impl Db<'_> {
    /// Posts from before `before_ms`, oldest first, except mine and those that I have answered, shared or bookmarked.
    /// With an author, only those on their wall; without, those in tribes too.
    pub fn droppable_posts(&self, author: Option<PersonaId>, before_ms: u64) -> Result<Vec<OldPost>> {
        self.all(
            "SELECT seq, 0, sort_ms FROM posts JOIN people ON person = author
             WHERE NOT is_tribe AND standing != ?1 AND sort_ms < ?2 AND (?3 IS NULL OR id = ?3)
                AND NOT EXISTS (SELECT 1 FROM comments WHERE writer = (SELECT id FROM persona) AND post = posts.seq)
                AND seq NOT IN (SELECT seq FROM held JOIN records ON records.id = place UNION ALL SELECT post FROM attachments WHERE sort = 2)
                AND seq NOT IN (SELECT seq FROM records WHERE id IN bookmarks
                    UNION ALL SELECT records.seq FROM shares JOIN records ON id = post WHERE sharer = (SELECT id FROM persona))
             UNION ALL SELECT min(seq), 1, min(min(time_ms, seen_ms)) AS since FROM comments JOIN records USING (seq)
             WHERE ?3 IS NULL AND size > 0 AND seq NOT IN (SELECT seq FROM charters UNION ALL SELECT seq FROM claims) AND post IN (SELECT seq FROM posts WHERE is_tribe EXCEPT SELECT seq FROM held JOIN records ON records.id = place)
             GROUP BY coalesce(under, seq) HAVING since < ?2 AND NOT max(writer IS (SELECT id FROM persona) OR seq IN (SELECT seq FROM pins) OR comment_id IN bookmarks)
             ORDER BY 3, 1",
            params![standing_code(Standing::Myself), before_ms.min(u64::MAX >> 1), author.map(|id| id.0)],
            |row| Ok(OldPost { seq: Seq(row.get(0)?), is_in_tribe: row.get(1)? }),
        )
    }

    /// Drops the post with all that belongs to it, and returns true, unless I have answered it meanwhile.
    pub fn evict_post(&self, OldPost { seq, is_in_tribe }: OldPost) -> Result<bool> {
        if !is_in_tribe {
            let goes = self.post_at(seq)?.is_some() && self.comment_load(seq, self.me()?)?.by_writer == 0;
            return if goes { self.drop_post(seq).map(|()| true) } else { Ok(false) };
        }
        let records = self.all(
            "SELECT seq, writer IS (SELECT id FROM persona) FROM comments
             WHERE size > 0 AND (seq = ?1 OR under = (SELECT under FROM comments WHERE seq = ?1))",
            [seq.0],
            |row| Ok((Seq(row.get(0)?), row.get::<_, bool>(1)?)),
        )?;
        if records.iter().any(|(_, is_mine)| *is_mine) {
            return Ok(false);
        }
        records.iter().try_for_each(|(seq, _)| self.evict_comment(*seq)).map(|()| !records.is_empty())
    }

    /// Others' comment records in `topic`, always the next of whoever has the most left, down to `spared` bytes each.
    /// Those with no known writer count as one person's, and on a wall so do strangers'.
    /// A writer's largest go first on a wall, and their oldest in a tribe. A tribe's post that I answered stays.
    pub fn evictable_comments(&self, topic: Topic, spared: u64) -> Result<Vec<Evictable>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM (
                SELECT seq, sum(size) OVER (
                    PARTITION BY iif(?2 OR standing > ?3, writer, NULL)
                    ORDER BY CASE WHEN NOT ?2 THEN size WHEN writer IS NULL THEN seq ELSE -seq END, seq
                ) AS share
                FROM records JOIN comments USING (seq) LEFT JOIN people ON people.id = writer
                WHERE topic = ?1 AND size > 0 AND writer IS NOT (SELECT id FROM persona) AND seq NOT IN (
                    SELECT seq FROM (SELECT seq, max(version) FROM charters GROUP BY post) UNION ALL
                    SELECT max(seq) FROM comments WHERE writer IS NOT NULL
                        AND comment_id IN (SELECT under FROM comments WHERE writer = (SELECT id FROM persona)) GROUP BY comment_id
                )
             ) JOIN records USING (seq) WHERE share > ?4 ORDER BY share DESC, seq DESC"
        );
        let (key, stranger) = (self.topic(topic)?.map(|row| row.key), standing_code(Standing::Stranger));
        self.all(&sql, params![key, topic.is_tribe(), stranger, spared.min(u64::MAX >> 1)], evictable_from)
    }

    /// The records of `topic` that stand alone or can leave their thread, in order of arrival.
    /// Each comes with whether it is in use: as the newest profile or version of a document, or as a letter to me.
    pub fn loose_records(&self, topic: Topic) -> Result<Vec<(Evictable, bool)>> {
        let sql = format!(
            "SELECT {COLUMNS}, seq IN (SELECT seq FROM letters)
                OR id IN (SELECT record FROM documents WHERE owner = ?2 UNION ALL SELECT profile_record FROM people WHERE people.id = ?2)
             FROM records WHERE topic = ?1 AND kind NOT IN (?3, ?4) AND bytes IS NOT NULL ORDER BY seq"
        );
        let key = self.topic(topic)?.map(|row| row.key);
        self.all(&sql, params![key, topic.owner().0, Kind::POST.0, Kind::COMMENT.0], |row| {
            Ok((evictable_from(row)?, row.get(5)?))
        })
    }

    /// The posts of `topic` that were edited more than once.
    pub fn much_edited_posts(&self, topic: Topic) -> Result<Vec<Seq>> {
        self.all(
            "SELECT post FROM records JOIN post_parts ON post = records.seq WHERE topic = ? AND post_parts.kind = ? GROUP BY post HAVING count(*) > 1",
            params![self.topic(topic)?.map(|row| row.key), Kind::EDIT.0],
            |row| Ok(Seq(row.get(0)?)),
        )
    }

    /// Erases a record that is no post, with what it has made of the tables.
    pub fn evict(&self, &Evictable { seq, id, kind, .. }: &Evictable) -> Result<()> {
        let Some(record) = self.record(seq)? else { return Ok(()) };
        match kind {
            Kind::COMMENT => return self.evict_comment(seq),
            // A key log that names it may be on its way.
            Kind::KEPT => return self.decline_at(seq),
            Kind::DOCUMENT => self.run("DELETE FROM documents WHERE record = ?", [id.0])?,
            Kind::EDIT | Kind::ROSTER => self.run("DELETE FROM post_parts WHERE seq = ?", [seq.0])?,
            Kind::EPOCH => self.forget_epoch(&record)?,
            _ => 0,
        };
        self.erase_record(seq)
    }

    /// Unless its key is held, or it could be what shows that a key has lapsed.
    fn forget_epoch(&self, record: &Record) -> Result<usize> {
        let Ok(Notice::Epoch(EpochNotice { epoch, key })) = Notice::parse(record) else { return Ok(0) };
        self.run(
            "DELETE FROM epochs WHERE owner = ?1 AND epoch = ?2 AND key_id = ?3
                AND NOT EXISTS (SELECT 1 FROM vouch_keys_received WHERE owner_id = ?1 AND epoch = ?2 AND key_id = ?3)
                AND EXISTS (SELECT 1 FROM epochs WHERE owner = ?1 AND epoch >= ?2 LIMIT 1 OFFSET 2)",
            params![record.owner().0, epoch, key.0],
        )
    }

    pub fn evict_comment(&self, seq: Seq) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO evicted_comments SELECT seq, post, generation FROM comments JOIN records USING (seq) JOIN topics USING (topic)
             WHERE seq = ? AND owner = (SELECT id FROM persona) AND NOT (checked AND writer IS NULL)",
            [seq.0],
        )?;
        let sql = "DELETE FROM comments WHERE seq = ? RETURNING comment_id";
        if let Some(id) = self.first(sql, [seq.0], |row| Ok(CommentId(row.get(0)?)))?
            && !self.has_comment(id)?
        {
            self.run("DELETE FROM tribe_posts WHERE comment_id = ?", [id.0])?;
            self.run("DELETE FROM notifications WHERE subject = ? AND post IS NOT NULL", [id.0])?;
        }
        self.erase_record(seq)
    }
}
