//! Records that wait, within a quota, for a key or a parent.

use std::collections::HashSet;

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, record::Record};

use super::record_from;
use crate::{Db, Result};

/// Per topic owner, so that a flood on one wall cannot push out what waits on another.
const MOST_RECORDS_PER_OWNER: usize = 10_000;
const MOST_BYTES_PER_OWNER: usize = 32 << 20;

impl Db<'_> {
    /// Keeps `record` until [`Self::take_waiting`] is called with `needs`, or the `post` that it hangs on is deleted.
    pub fn wait_for(&self, needs: [u8; 32], post: Option<RecordId>, record: &Record) -> Result<()> {
        self.run(
            "INSERT OR REPLACE INTO waiting (id, owner, needs, post, size, bytes) VALUES (?, ?, ?, ?, ?, ?)",
            params![
                record.id().0,
                record.owner().0,
                needs,
                post.as_ref().map_or(&[][..], |id| &id.0),
                record.bytes().len(),
                record.bytes()
            ],
        )
        .map(drop)
    }

    /// Has whatever waits on a deleted post judged again.
    pub fn stop_waiting_on(&self, wall: PersonaId, post: RecordId) -> Result<()> {
        self.run("UPDATE waiting SET post = NULL WHERE post = ? AND owner = ?", [post.0, wall.0]).map(drop)
    }

    /// Forgets the oldest of `owner`'s waiting records that are over the quota.
    pub fn trim_waiting(&self, owner: PersonaId) -> Result<()> {
        let fits = "SELECT count(*) <= ?2 AND total(size) <= ?3 FROM waiting WHERE owner = ?1";
        if self.value(fits, params![owner.0, MOST_RECORDS_PER_OWNER, MOST_BYTES_PER_OWNER])? {
            return Ok(());
        }
        let forgotten = self.run(
            "DELETE FROM waiting WHERE arrival IN (SELECT arrival FROM (
                SELECT arrival, count(*) OVER newer AS records, sum(size) OVER newer AS bytes
                FROM waiting WHERE owner = ? WINDOW newer AS (ORDER BY arrival DESC)
             ) WHERE records > ? OR bytes > ?)",
            params![owner.0, MOST_RECORDS_PER_OWNER, MOST_BYTES_PER_OWNER],
        )?;
        // Peers that were thought settled must be asked for these again.
        if forgotten > 0 { self.policy_changed() } else { Ok(()) }
    }

    /// Those that have stopped waiting, and those that 0.1.0 set aside.
    pub fn take_no_longer_waiting(&self) -> Result<Vec<Record>> {
        let sql = "SELECT id, bytes FROM waiting INDEXED BY waiting_by_post WHERE post IS NULL ORDER BY arrival";
        let records = self.all(sql, [], record_from)?;
        self.run("DELETE FROM waiting WHERE post IS NULL", []).map(|_| records)
    }

    pub fn take_waiting(&self, needs: [u8; 32]) -> Result<Vec<Record>> {
        let records =
            self.all("SELECT id, bytes FROM waiting WHERE needs = ? ORDER BY arrival", [needs], record_from)?;
        if !records.is_empty() {
            self.run("DELETE FROM waiting WHERE needs = ?", [needs])?;
        }
        Ok(records)
    }

    pub fn waiting_ids(&self) -> Result<HashSet<RecordId>> {
        self.all("SELECT id FROM waiting", [], |row| Ok(RecordId(row.get(0)?))).map(HashSet::from_iter)
    }

    pub fn waiting_count(&self, owner: Option<PersonaId>) -> Result<u64> {
        match owner {
            Some(owner) => self.value("SELECT count(*) FROM waiting WHERE owner = ?", [owner.0]),
            None => self.value("SELECT count(*) FROM waiting", []),
        }
    }

    pub fn has_waiting(&self) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM waiting)", [])
    }
}
