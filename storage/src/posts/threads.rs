//! What hangs on a post: its rotations and edits, and the tombstones that end it.

use rusqlite::params;
use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    record::{Kind, Record},
    revision::Tombstone,
};

use crate::{Db, Result, Seq, db::prefix_range, records::record_from};

fn target_of(tombstone: Tombstone) -> ([u8; 32], bool) {
    match tombstone {
        Tombstone::Post(id) => (id.0, true),
        Tombstone::Comment(id) => (id.0, false),
    }
}

impl Db<'_> {
    pub fn add_post_part(&self, post: Seq, part: Seq, kind: Kind) -> Result<()> {
        self.run("INSERT INTO post_parts VALUES (?, ?, ?)", params![post.0, kind.0, part.0]).map(drop)
    }

    /// For an edit that was never sent.
    pub fn forget_post_part(&self, part: Seq) -> Result<()> {
        self.run("DELETE FROM post_parts WHERE seq = ?", [part.0])?;
        self.forget_record(part)
    }

    /// Differs after each change of the post's rotations. None if it has none.
    pub fn thread_version(&self, post: Seq) -> Result<Option<i64>> {
        self.first("SELECT version FROM thread_versions WHERE post = ?", [post.0], |row| Ok(row.get(0)?))
    }

    /// The post's rotations or edits, each after those that it builds on.
    pub fn post_parts(&self, post: Seq, kind: Kind) -> Result<Vec<Record>> {
        self.all(
            "SELECT id, bytes FROM post_parts JOIN records USING (seq) WHERE post = ? AND post_parts.kind = ? ORDER BY seq",
            params![post.0, kind.0],
            |row| self.whole_record(row),
        )
    }

    pub fn was_written_here(&self, post: Seq, part: RecordId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM post_parts JOIN records USING (seq) WHERE post = ? AND id = ? AND is_local)",
            params![post.0, part.0],
        )
    }

    /// Returns whether it is new.
    pub fn add_tombstone(&self, wall: PersonaId, tombstone: Tombstone) -> Result<bool> {
        let (target, is_post) = target_of(tombstone);
        // What it names may lie among the waiting records.
        self.erased.set(true);
        self.run("INSERT OR IGNORE INTO tombstones VALUES (?, ?, ?)", params![target, wall.0, is_post])
            .map(|added| added > 0)
    }

    /// A tombstone counts only on the wall that holds it.
    pub fn is_deleted(&self, wall: PersonaId, tombstone: Tombstone) -> Result<bool> {
        let (target, is_post) = target_of(tombstone);
        self.value(
            "SELECT EXISTS (SELECT 1 FROM tombstones WHERE target = ? AND wall = ? AND is_post = ?)",
            params![target, wall.0, is_post],
        )
    }

    /// Whether something with this id prefix was deleted, and if so whether it was a post.
    pub fn deleted_with_prefix(&self, hex: &str) -> Result<Option<bool>> {
        let Some(range) = prefix_range(hex) else { return Ok(None) };
        self.first("SELECT is_post FROM tombstones WHERE target BETWEEN ? AND ?", range, |row| Ok(row.get(0)?))
    }

    /// The post's rotations, edits and comments, and then itself.
    pub fn records_of_post(&self, post: Seq) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM post_parts WHERE post = ?1 UNION ALL SELECT seq FROM comments WHERE post = ?1 UNION ALL SELECT ?1";
        self.all(sql, [post.0], |row| Ok(Seq(row.get(0)?)))
    }

    /// Erases a post with its rotations, edits and comments. Their ids stay known.
    pub fn drop_post(&self, post: Seq) -> Result<()> {
        self.records_of_post(post)?.into_iter().try_for_each(|seq| self.erase_record(seq))?;
        // If it has expired by this device's clock alone, it may return, and no peer has what I hold for it.
        let sql = "DELETE FROM held WHERE place = (SELECT id FROM records WHERE seq = ?)
            AND place NOT IN (SELECT id FROM expired)";
        self.run(sql, [post.0])?;
        self.forget_post(post)
    }

    /// Removes a post from every projection.
    pub fn forget_post(&self, post: Seq) -> Result<()> {
        for table in [
            "post_parts",
            "comments",
            "evicted_comments",
            "locked_gates",
            "notifications",
            "attachments",
            "tribe_posts",
        ] {
            self.run(&format!("DELETE FROM {table} WHERE post = ?"), [post.0])?;
        }
        self.run("DELETE FROM posts WHERE seq = ?", [post.0]).map(drop)
    }

    pub fn owe_tombstone(&self, comment: CommentId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO owed_tombstones VALUES (?)", [comment.0])?;
        self.set_upkeep_due(true)
    }

    pub fn take_owed_tombstones(&self) -> Result<Vec<CommentId>> {
        self.all("DELETE FROM owed_tombstones RETURNING comment_id", [], |row| Ok(CommentId(row.get(0)?)))
    }

    /// Up to `limit` of the rosters of one generation, the latest arrival first.
    pub fn rosters(&self, root: Seq, generation: RecordId, limit: usize) -> Result<Vec<Record>> {
        self.all(
            "SELECT id, bytes FROM rosters CROSS JOIN records USING (seq)
             WHERE post = ? AND generation = ? ORDER BY rosters.seq DESC LIMIT ?",
            params![root.0, generation.0, limit],
            record_from,
        )
    }
}
