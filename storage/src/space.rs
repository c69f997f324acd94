//! What takes up the disk, what may be dropped, and handing free pages back.

use rusqlite::params;
use twohop_protocol::{
    PersonaId, RecordId,
    policy::Standing,
    record::{Kind, Topic},
};

use crate::{Db, Result, Seq, db::prefix_range, people::standing_code};

impl Db<'_> {
    /// Posts from before `before_ms`, oldest first, except mine and those that I have commented on.
    pub fn droppable_posts(&self, author: Option<PersonaId>, before_ms: u64) -> Result<Vec<Seq>> {
        self.all(
            "SELECT seq FROM posts JOIN people ON person = author WHERE NOT is_tribe AND standing != ?1 AND sort_ms < ?2 AND (?3 IS NULL OR id = ?3)
                AND NOT EXISTS (SELECT 1 FROM comments WHERE writer = (SELECT id FROM persona) AND post = posts.seq)
                AND seq NOT IN (SELECT post FROM outbox) ORDER BY sort_ms, seq",
            params![standing_code(Standing::Myself), before_ms.min(u64::MAX >> 1), author.map(|id| id.0)],
            |row| Ok(Seq(row.get(0)?)),
        )
    }

    /// Others' comment records on `owner`'s wall with their sizes, the largest first and then the latest.
    pub fn comments_by_size(&self, owner: PersonaId) -> Result<Vec<(Seq, u64)>> {
        self.all(
            "SELECT seq, length(records.bytes) AS size FROM topics JOIN records USING (topic) JOIN comments USING (seq)
             WHERE owner = ? AND topics.kind = 0 AND size > 0 AND writer IS NOT (SELECT id FROM persona) ORDER BY size DESC, seq DESC",
            [owner.0],
            |row| Ok((Seq(row.get(0)?), row.get(1)?)),
        )
    }

    /// In someone else's topic, oldest first: letters to third parties, and records of unknown kinds.
    pub fn records_only_carried(&self, topic: Topic) -> Result<Vec<Seq>> {
        let rows = self.all(
            "SELECT seq, records.kind FROM topics JOIN records USING (topic)
             WHERE owner = ? AND topics.kind = ? AND tribe = ? AND records.bytes IS NOT NULL AND seq NOT IN (SELECT seq FROM letters) ORDER BY seq",
            crate::records::columns_of(topic),
            |row| Ok((Seq(row.get(0)?), Kind(row.get(1)?))),
        )?;
        Ok(rows.into_iter().filter(|(_, kind)| *kind == Kind::DIRECT || !kind.is_known()).map(|(seq, _)| seq).collect())
    }

    /// Deletes the topics of the largest strangers until the rest fit. They come back once their owner is a contact.
    /// Anyone about whom I have ever decided something is no stranger here.
    pub fn keep_strangers_within(&self, quota: u64) -> Result<()> {
        self.save_digests()?;
        let surplus = self.all(
            "SELECT id FROM (
                SELECT id, sum(sum(bytes)) OVER (ORDER BY sum(bytes), id) AS with_smaller FROM people JOIN topics ON owner = id
                WHERE standing = ? AND id NOT IN wanted_people GROUP BY id
             ) WHERE with_smaller > ?",
            params![standing_code(Standing::Stranger), quota],
            |row| Ok(PersonaId(row.get(0)?)),
        )?;
        surplus.into_iter().try_for_each(|stranger| self.delete_topics_of(stranger))
    }

    /// Erases a comment record that other nodes may well keep.
    pub fn shed_comment(&self, seq: Seq) -> Result<()> {
        self.run("DELETE FROM comments WHERE seq = ?", [seq.0])?;
        self.erase_record(seq)
    }

    /// Whether `id` is a post of `topic` that was held and then dropped.
    pub fn is_dropped_post(&self, topic: Topic, id: RecordId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM records WHERE id = ? AND topic = ? AND kind = ? AND bytes IS NULL)",
            params![id.0, self.topic(topic)?.map(|row| row.key), Kind::POST.0],
        )
    }

    /// Whether a post with this id prefix was held and then dropped.
    pub fn was_post_dropped(&self, hex: &str) -> Result<bool> {
        let Some([lowest, highest]) = prefix_range(hex) else { return Ok(false) };
        self.value(
            "SELECT EXISTS (SELECT 1 FROM records WHERE id BETWEEN ? AND ? AND kind = ? AND bytes IS NULL)",
            params![lowest, highest, Kind::POST.0],
        )
    }

    /// The size that the database's file has once its free pages are handed back.
    pub fn used_bytes(&self) -> Result<u64> {
        self.value("SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size", [])
    }

    /// Shrinks the file by its free pages, at the commit.
    pub fn release_free_pages(&self) -> Result<()> {
        self.erased.set(true);
        self.each("PRAGMA incremental_vacuum", [], |_| Ok(()))
    }
}
