//! What takes up the disk, and handing free pages back.

use rusqlite::params;
use twohop_protocol::{
    PersonaId, RecordId,
    policy::Standing,
    record::{Kind, Topic},
};

use crate::{Db, Result, columns::standing_code, db::prefix_range};

impl Db<'_> {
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

    /// Shrinks the file by up to `most` free pages, at the commit. Returns whether none is left.
    pub fn release_free_pages(&self, most: usize) -> Result<bool> {
        self.erased.set(true);
        self.each(&format!("PRAGMA incremental_vacuum({most})"), [], |_| Ok(()))?;
        self.value("SELECT freelist_count = 0 FROM pragma_freelist_count", [])
    }

    /// About the least that the file can shrink to: its empty tables, every record's id, and the records that are mine.
    pub fn least_bytes(&self) -> Result<u64> {
        const BYTES_OF_AN_ID: u64 = 100;
        self.value(
            "SELECT (SELECT count(*) FROM sqlite_schema WHERE rootpage > 0) * (SELECT page_size FROM pragma_page_size)
                  + (SELECT count(*) FROM records) * ?
                  + (SELECT coalesce(sum(bytes), 0) FROM topics WHERE owner = (SELECT id FROM persona))",
            [BYTES_OF_AN_ID],
        )
    }
}
