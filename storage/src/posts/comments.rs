//! Comment records, and what checking them found.

use rusqlite::{Row, params};
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    comment::{Comment, Remark},
    limits,
    record::Record,
};

use crate::{Db, Result, Seq, db::prefix_range, records::record_from};

/// One sealing of one revision of a comment.
#[derive(Debug, Clone)]
pub struct CommentRow {
    pub seq: Seq,
    pub post: Seq,
    pub record: Record,
    /// Known once the comment has been opened and its signature has held.
    pub writer: Option<PersonaId>,
}

/// A verified comment record, without its bytes.
#[derive(Debug, Clone, Copy)]
pub struct CommentEntry {
    pub seq: Seq,
    pub id: CommentId,
    pub is_words: bool,
}

/// Where a comment record lies.
#[derive(Debug, Clone, Copy)]
pub struct CommentPlace {
    pub seq: Seq,
    pub generation: RecordId,
    pub record: RecordId,
    /// It was opened, and its writer's signature failed.
    pub is_void: bool,
    pub writer: Option<PersonaId>,
    pub time_ms: u64,
}

/// The comment records that a post has.
#[derive(Debug, Clone, Copy, Default)]
pub struct CommentLoad {
    pub records: usize,
    pub bytes: usize,
    /// Counted only up to the limit for one writer.
    pub by_writer: usize,
}

/// Which of a post's verified comments to load.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    All,
    /// All that is not words: reactions, votes and the like.
    Reactions,
    /// Also those of the muted and the blocked.
    Held,
}

macro_rules! select_comments {
    ($filter:literal) => {
        concat!(
            "SELECT id, bytes, seq, post, writer FROM comments JOIN records USING (seq) WHERE bytes IS NOT NULL AND ",
            $filter
        )
    };
}

macro_rules! select_entries {
    ($filter:literal) => {
        concat!(
            "SELECT seq, comment_id, NOT is_reaction FROM comments JOIN people ON id = writer WHERE size > 0 AND ",
            $filter
        )
    };
}

fn entry_from(row: &Row<'_>) -> Result<CommentEntry> {
    Ok(CommentEntry { seq: Seq(row.get(0)?), id: CommentId(row.get(1)?), is_words: row.get(2)? })
}

fn comment_from(row: &Row<'_>) -> Result<CommentRow> {
    let writer = row.get::<_, Option<_>>(4)?.map(PersonaId);
    Ok(CommentRow { record: record_from(row)?, seq: Seq(row.get(2)?), post: Seq(row.get(3)?), writer })
}

impl Db<'_> {
    pub fn insert_comment(&self, seq: Seq, post: Seq, comment: &Comment) -> Result<()> {
        self.run(
            "INSERT INTO comments (seq, post, generation, comment_id) VALUES (?, ?, ?, ?)",
            params![seq.0, post.0, comment.generation.0, comment.id().0],
        )
        .map(drop)
    }

    /// Stores what checking found, so that no signature is checked twice. None marks the comment void.
    pub fn set_comment_checked(
        &self,
        seq: Seq,
        found: Option<(PersonaId, &Remark)>,
        under: Option<CommentId>,
    ) -> Result<()> {
        found.map(|(writer, _)| self.ensure_person(writer)).transpose()?;
        if found.is_none() {
            self.run("DELETE FROM attachments WHERE post = ?", [seq.0])?;
        }
        self.run(
            "UPDATE comments SET checked = 1, writer = ?, is_reaction = ?, under = ? WHERE seq = ?",
            params![
                found.map(|(writer, _)| writer.0),
                found.is_some_and(|(_, remark)| !remark.is_words()),
                under.map(|id| id.0),
                seq.0
            ],
        )
        .map(drop)
    }

    /// The generations of a post in which comments are still sealed to me.
    pub fn unchecked_generations(&self, post: Seq) -> Result<Vec<RecordId>> {
        self.all("SELECT generation FROM comments INDEXED BY comments_by_post WHERE post = ? AND checked = 0 GROUP BY generation ORDER BY min(seq)", [post.0], |row| {
            Ok(RecordId(row.get(0)?))
        })
    }

    pub fn unchecked_comments(&self, post: Seq, generation: RecordId, limit: usize) -> Result<Vec<CommentRow>> {
        self.all(
            select_comments!("post = ? AND checked = 0 AND generation = ? ORDER BY seq LIMIT ?"),
            params![post.0, generation.0, limit],
            comment_from,
        )
    }

    /// The verified comments of a post, without those of the muted and the blocked.
    pub fn shown_comments(&self, post: Seq, which: Shown) -> Result<Vec<CommentRow>> {
        self.all(
            select_comments!("post = ? AND checked = 1 AND is_reaction >= ? AND (SELECT ? OR NOT (muted OR blocked) FROM people WHERE people.id = writer)"),
            params![post.0, which == Shown::Reactions, which == Shown::Held],
            comment_from,
        )
    }

    /// Those of [`Self::shown_comments`].
    pub fn comment_entries(&self, post: Seq) -> Result<Vec<CommentEntry>> {
        self.all(select_entries!("post = ? AND checked = 1 AND NOT (muted OR blocked)"), [post.0], entry_from)
    }

    /// Those of [`Self::comments_under`].
    pub fn comment_entries_under(&self, post: CommentId) -> Result<Vec<CommentEntry>> {
        self.all(select_entries!("under = ?1 AND (comment_id = ?1 OR NOT (muted OR blocked))"), [post.0], entry_from)
    }

    /// Each post and tribe that has verified comments.
    pub fn answered_posts(&self) -> Result<Vec<Seq>> {
        self.all("SELECT DISTINCT post FROM comments WHERE writer IS NOT NULL", [], |row| Ok(Seq(row.get(0)?)))
    }

    /// A tribe's post and all that belongs to it.
    pub fn comments_under(&self, post: CommentId, which: Shown) -> Result<Vec<CommentRow>> {
        self.all(
            select_comments!(
                "under = ?1 AND (comment_id = ?1 OR ?2 OR (SELECT NOT (muted OR blocked) FROM people WHERE people.id = writer))"
            ),
            params![post.0, which == Shown::Held],
            comment_from,
        )
    }

    /// What `writer` wrote on the wall or in the tribes of `host`, newest first.
    pub fn comments_at(&self, host: PersonaId, writer: PersonaId, limit: usize) -> Result<Vec<CommentId>> {
        let sql = "SELECT comment_id FROM comments INDEXED BY comments_by_writer CROSS JOIN records USING (seq)
            CROSS JOIN topics USING (topic) WHERE writer = ? AND owner = ? AND size > 0
            GROUP BY comment_id ORDER BY max(seq) DESC LIMIT ?";
        self.all(sql, params![writer.0, host.0, limit], |row| Ok(CommentId(row.get(0)?)))
    }

    /// The comment records of a post that lie in one of `generations`.
    pub fn generation_size(&self, post: Seq, generations: &[RecordId]) -> Result<usize> {
        let sql = "SELECT count(*) FROM comments WHERE post = ? AND generation = ?";
        generations.iter().map(|generation| self.value::<usize>(sql, params![post.0, generation.0])).sum()
    }

    pub fn comment_count(&self, post: Seq) -> Result<usize> {
        self.value(
            "SELECT count(DISTINCT comment_id) FROM comments JOIN people ON id = writer
             WHERE post = ? AND checked = 1 AND is_reaction = 0 AND NOT muted AND NOT blocked",
            [post.0],
        )
    }

    pub fn newest_comment_by(&self, writer: PersonaId) -> Result<Option<CommentId>> {
        let sql = "SELECT comment_id FROM comments WHERE writer = ? ORDER BY seq DESC LIMIT 1";
        self.first(sql, [writer.0], |row| Ok(CommentId(row.get(0)?)))
    }

    /// Every held record of one comment.
    pub fn comment_versions(&self, id: CommentId) -> Result<Vec<CommentRow>> {
        self.all(select_comments!("comment_id = ?"), [id.0], comment_from)
    }

    pub fn comments_with_prefix(&self, hex: &str, limit: usize) -> Result<Vec<CommentId>> {
        let Some([lowest, highest]) = prefix_range(hex) else { return Ok(Vec::new()) };
        self.all(
            "SELECT comment_id FROM comments WHERE comment_id BETWEEN ? AND ? GROUP BY comment_id LIMIT ?",
            params![lowest, highest, limit],
            |row| Ok(CommentId(row.get(0)?)),
        )
    }

    /// Each comment record of a post, in order of arrival. For a post of mine, also those that were evicted here.
    pub fn comment_records(&self, post: Seq) -> Result<Vec<CommentPlace>> {
        self.all(
            "SELECT seq, generation, id, checked AND writer IS NULL, writer, time_ms FROM comments JOIN records USING (seq) WHERE post = ?1
             UNION ALL SELECT seq, generation, id, 0, NULL, time_ms FROM evicted_comments JOIN records USING (seq) WHERE post = ?1 ORDER BY 1",
            [post.0],
            |row| {
 Ok(CommentPlace { seq: Seq(row.get(0)?), generation: RecordId(row.get(1)?), record: RecordId(row.get(2)?), is_void: row.get(3)?,
 writer: row.get::<_, Option<_>>(4)?.map(PersonaId), time_ms: row.get(5)? })
 },
        )
    }

    pub fn comment_at(&self, seq: Seq) -> Result<Option<CommentRow>> {
        self.first(select_comments!("seq = ?"), [seq.0], comment_from)
    }

    /// The comment records of one generation, in order of arrival.
    pub fn generation_comments(&self, post: Seq, generation: RecordId) -> Result<Vec<(Seq, RecordId)>> {
        self.all(
            "SELECT seq, id FROM comments INDEXED BY comments_by_generation CROSS JOIN records USING (seq) WHERE post = ? AND generation = ? ORDER BY seq",
            params![post.0, generation.0],
            |row| Ok((Seq(row.get(0)?), RecordId(row.get(1)?))),
        )
    }

    /// Whether any record of the comment is held.
    pub fn has_comment(&self, id: CommentId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM comments WHERE comment_id = ? AND size > 0)", [id.0])
    }

    /// Whether a reply to this post of a tribe is held.
    pub fn has_replies_under(&self, post: CommentId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM comments WHERE under = ?)", [post.0])
    }

    /// Whether a record with nothing inside lies in that generation.
    pub fn has_knock(&self, post: Seq, generation: RecordId) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM comments WHERE post = ? AND generation = ? AND checked = 1 AND writer IS NULL)";
        self.value(sql, params![post.0, generation.0])
    }

    /// In a tribe it may lie in an earlier one than `post`.
    pub fn is_my_comment(&self, post: Seq, id: CommentId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM comments INDEXED BY comments_by_id WHERE writer = (SELECT id FROM persona) AND (post = ? OR under IS NOT NULL) AND comment_id = ?)",
            params![post.0, id.0],
        )
    }

    pub fn comment_load(&self, post: Seq, writer: PersonaId) -> Result<CommentLoad> {
        let load = self.first(
            "SELECT records, bytes, (SELECT count(*) FROM (SELECT 1 FROM comments INDEXED BY comments_by_writer WHERE writer = ?1 AND post = ?2 LIMIT ?3))
             FROM comment_totals WHERE post = ?2",
            params![writer.0, post.0, limits::OPEN_COMMENTS_PER_WRITER],
            |row| Ok(CommentLoad { records: row.get(0)?, bytes: row.get(1)?, by_writer: row.get(2)? }),
        );
        load.map(Option::unwrap_or_default)
    }

    /// Removes a comment record that every node refuses from now on, so that a later node never learns its id.
    pub fn drop_comment_record(&self, seq: Seq) -> Result<()> {
        self.run("DELETE FROM comments WHERE seq = ?", [seq.0])?;
        self.decline_at(seq)
    }

    /// For a new founder, whose tombstones may have come before I knew them as that.
    pub fn drop_comments_deleted_by(&self, wall: PersonaId) -> Result<()> {
        let sql = "SELECT target FROM tombstones WHERE wall = ? AND NOT is_post AND target IN (SELECT comment_id FROM comments)";
        let ids = self.all(sql, [wall.0], |row| Ok(CommentId(row.get(0)?)))?;
        ids.into_iter().try_for_each(|id| self.drop_comment(wall, id))
    }

    /// Erases every record of a comment on `wall`.
    pub fn drop_comment(&self, wall: PersonaId, id: CommentId) -> Result<()> {
        let under = self.all(select_comments!("under = ?1 AND comment_id != ?1"), [id.0], comment_from)?;
        let (mut tribes, mut versions) = (Vec::new(), self.comment_versions(id)?);
        let first_reply = versions.len();
        versions.extend(under);
        for (place, version) in versions.iter().enumerate() {
            // A tribe's founder answers for all of its past, and a reply may lie in a later tribe than its post.
            let head = self.head_of(version.record.header().topic)?;
            if !self.hosts_of(version.record.header().topic)?.contains(&wall)
                && (place < first_reply || !tribes.contains(&head))
            {
                continue;
            }
            tribes.push(head);
            self.run(
                "INSERT OR IGNORE INTO deleted_comments SELECT comment_id FROM comments
                 WHERE seq = ? AND comment_id = ? AND writer IS NOT NULL AND NOT is_reaction",
                params![version.seq.0, id.0],
            )?;
            self.drop_comment_record(version.seq)?;
            self.make_room_in(version.post)?;
            self.run("DELETE FROM notifications WHERE subject = ?", [id.0])?;
        }
        Ok(())
    }

    /// Whether the comment was shown here before it was deleted.
    pub fn was_comment_shown(&self, id: CommentId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM deleted_comments WHERE comment_id = ?)", [id.0])
    }

    /// The latest time, up to `until_ms`, that a comment record of the post claims.
    pub fn newest_comment_ms(&self, post: Seq, until_ms: u64) -> Result<Option<u64>> {
        self.value(
            "SELECT max(time_ms) FROM (SELECT seq FROM comments WHERE post = ? AND checked = 1 AND writer IS NOT NULL ORDER BY seq DESC LIMIT 256)
             JOIN records USING (seq) WHERE time_ms <= ?",
            params![post.0, until_ms],
        )
    }
}

impl Db<'_> {
    /// Before 0.3.0 a block erased. This forgets that those comments were ever seen, so that sync brings them back.
    pub fn unpurge(&self, person: PersonaId) -> Result<()> {
        for seq in self.comments_by(person)? {
            if self.record(seq)?.is_none() {
                self.run("DELETE FROM comments WHERE seq = ?", [seq.0])?;
                self.forget_record(seq)?;
            }
        }
        Ok(())
    }

    pub fn comments_by(&self, person: PersonaId) -> Result<Vec<Seq>> {
        self.all("SELECT seq FROM comments WHERE writer = ?", [person.0], |row| Ok(Seq(row.get(0)?)))
    }
}
