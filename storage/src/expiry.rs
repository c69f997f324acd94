//! What is to be erased at a time, and the messages that have been.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, record::Record};

use crate::{Db, Result, Seq};

#[derive(Debug, Clone, Copy)]
pub struct Expiry {
    /// Of a post, a tribe's post or a letter.
    pub id: RecordId,
    pub owner: PersonaId,
    pub at_ms: u64,
}

/// When there is next something to do about expiries.
#[derive(Debug, Clone, Copy)]
pub struct ExpiryTimes {
    pub next_ms: Option<u64>,
    pub next_secret_ms: Option<u64>,
    pub next_held_ms: Option<u64>,
    /// The earliest and the latest of those that only this device's clock has passed.
    pub unconfirmed_ms: Option<(u64, u64)>,
}

fn expiry_from(row: &rusqlite::Row<'_>) -> Result<Expiry> {
    Ok(Expiry { id: RecordId(row.get(0)?), owner: PersonaId(row.get(1)?), at_ms: row.get(2)? })
}

impl Db<'_> {
    /// The earliest time counts.
    pub fn expire_at(&self, Expiry { id, owner, at_ms }: Expiry) -> Result<()> {
        self.run(
            "INSERT INTO expiries VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET at_ms = ?3 WHERE ?3 < at_ms",
            params![id.0, owner.0, at_ms.min(i64::MAX as u64)],
        )
        .map(drop)
    }

    pub fn expiry_times(&self) -> Result<ExpiryTimes> {
        let sql = "SELECT (SELECT min(at_ms) FROM expired), (SELECT max(at_ms) FROM expired)";
        let span = self.first(sql, [], |row| Ok(Option::zip(row.get(0)?, row.get(1)?)))?;
        Ok(ExpiryTimes {
            next_ms: self.value("SELECT min(at_ms) FROM expiries", [])?,
            next_secret_ms: self.value("SELECT min(erase_at_ms) FROM short_secrets", [])?,
            next_held_ms: self.value("SELECT min(expires_ms) FROM held", [])?,
            unconfirmed_ms: span.flatten(),
        })
    }

    /// Notes what is about to be erased by this device's clock alone, and keeps my files of it.
    pub fn note_unconfirmed(&self, Expiry { id, owner, at_ms }: Expiry, records: &[Seq]) -> Result<()> {
        let mut ids = Vec::new();
        for &seq in records {
            ids.extend(self.value::<[u8; 32]>("SELECT id FROM records WHERE seq = ?", [seq.0])?);
            self.spare_my_files(seq, id)?;
        }
        self.run("INSERT OR IGNORE INTO expired VALUES (?, ?, ?, ?)", params![id.0, owner.0, at_ms, ids]).map(drop)
    }

    /// Whether it has expired by this device's clock alone.
    pub fn may_return(&self, id: RecordId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM expired WHERE id = ?)", [id.0])
    }

    /// These are gone for good, and are returned once.
    pub fn confirm_expired(&self, confirmed_ms: u64) -> Result<Vec<Expiry>> {
        self.run(
            "DELETE FROM held WHERE sort < 2 AND place IN (SELECT id FROM expired WHERE at_ms <= ?)",
            [confirmed_ms],
        )?;
        self.all("DELETE FROM expired WHERE at_ms <= ? RETURNING id, owner, at_ms", [confirmed_ms], expiry_from)
    }

    /// Its author has deleted it, so no clock brings it back.
    pub fn confirm_deleted(&self, id: RecordId, owner: PersonaId) -> Result<()> {
        self.run(
            "DELETE FROM held WHERE sort < 2 AND place IN (SELECT id FROM expired WHERE id = ? AND owner = ?)",
            [id.0, owner.0],
        )?;
        self.forget_unconfirmed(id, owner)
    }

    fn forget_unconfirmed(&self, id: RecordId, owner: PersonaId) -> Result<()> {
        self.run("DELETE FROM expired WHERE id = ? AND owner = ?", [id.0, owner.0]).map(drop)
    }

    /// Lets sync bring back what a clock that was ahead has erased.
    pub fn undo_expired(&self, now_ms: u64) -> Result<()> {
        let sql = "SELECT id, owner, at_ms, records FROM expired WHERE at_ms > ?";
        for (expiry, records) in self.all(sql, [now_ms], |row| Ok((expiry_from(row)?, row.get::<_, Vec<u8>>(3)?)))? {
            // Its own record may have come again meanwhile, and been erased on arrival.
            let again = self.locate(expiry.id)?.map(|(seq, _)| self.record(seq)).transpose()?;
            for &id in records.as_chunks().0.iter().chain(matches!(again, Some(None)).then_some(&expiry.id.0)) {
                if let Some((seq, _)) = self.locate(RecordId(id))? {
                    self.run("DELETE FROM evicted_comments WHERE seq = ?", [seq.0])?;
                    self.forget_record(seq)?;
                }
            }
            self.run("DELETE FROM tombstones WHERE target = ? AND wall = ?", [expiry.id.0, expiry.owner.0])?;
            self.settle_deletion(expiry.id)?;
            // Its files stay spared until it returns, or its time really comes.
            self.run(
                "UPDATE spared_files SET item = zeroblob(32) WHERE item = ?1 AND ?1 NOT IN (SELECT id FROM held)",
                [expiry.id.0],
            )?;
            self.forget_unconfirmed(expiry.id, expiry.owner)?;
            self.run("UPDATE spared_files SET item = ? WHERE item = zeroblob(32)", [expiry.id.0])?;
            self.expire_at(expiry)?;
            self.forget_declined(expiry.owner)?;
            self.policy_changed()?;
            self.set_upkeep_due(true)?;
        }
        Ok(())
    }

    pub fn take_expired(&self, now_ms: u64) -> Result<Vec<Expiry>> {
        self.all("DELETE FROM expiries WHERE at_ms <= ? RETURNING id, owner, at_ms", [now_ms], expiry_from)
    }

    pub fn owe_deletion(&self, post: RecordId, expired_at_ms: u64, retraction: Option<&Record>) -> Result<()> {
        let values = params![post.0, expired_at_ms, retraction.map(Record::bytes)];
        self.run("INSERT OR IGNORE INTO owed_deletions VALUES (?, ?, ?)", values).map(drop)
    }

    pub fn settle_deletion(&self, post: RecordId) -> Result<()> {
        self.run("DELETE FROM owed_deletions WHERE id = ?", [post.0]).map(drop)
    }

    /// My posts that had expired by `confirmed_ms`.
    pub fn owed_deletions(&self, confirmed_ms: u64) -> Result<Vec<(Expiry, Option<Vec<u8>>)>> {
        self.all(
            "SELECT owed_deletions.id, persona.id, at_ms, retraction FROM owed_deletions, persona WHERE at_ms <= ?",
            [confirmed_ms],
            |row| Ok((expiry_from(row)?, row.get(3)?)),
        )
    }

    /// With its notification and its files. Its id stays known.
    pub fn erase_letter(&self, seq: Seq, id: RecordId) -> Result<()> {
        self.run("DELETE FROM notifications WHERE subject = ? AND kind = 1", [id.0])?;
        self.run("DELETE FROM letters WHERE seq = ?", [seq.0])?;
        self.erase_record(seq)
    }

    pub fn is_message(&self, seq: Seq) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM letters WHERE seq = ? AND is_message)", [seq.0])
    }

    /// A deletion may come before its message.
    pub fn add_message_deletion(&self, message: RecordId, by: PersonaId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO deleted_messages VALUES (?, ?)", [message.0, by.0]).map(drop)
    }

    /// Only its sender and I can delete it.
    pub fn is_message_deleted(&self, message: RecordId, sender: PersonaId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM deleted_messages WHERE id = ? AND deleter IN (?, (SELECT id FROM persona)))",
            [message.0, sender.0],
        )
    }

    /// Those that have come within the longest life that one can have.
    pub fn posts_seen_since(&self, time_ms: u64) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM posts JOIN records USING (seq) WHERE audience IS NOT NULL AND NOT is_local AND seen_ms >= ?";
        self.all(sql, [time_ms], |row| Ok(Seq(row.get(0)?)))
    }
}
