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

    /// When a record or a secret is next to be erased.
    pub fn next_expiry_ms(&self) -> Result<Option<u64>> {
        self.value(
            "SELECT min(at) FROM (SELECT min(at_ms) AS at FROM expiries UNION ALL SELECT min(erase_at_ms) FROM short_secrets)",
            [],
        )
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

    /// My posts that have expired by this device's clock, and by that of the contact who last said what time it is.
    pub fn owed_deletions(&self, now_ms: u64) -> Result<Vec<(Expiry, Option<Vec<u8>>)>> {
        self.all(
            "SELECT owed_deletions.id, persona.id, at_ms, retraction FROM owed_deletions, persona WHERE at_ms + clock_lead_ms <= ?",
            [now_ms],
            |row| Ok((expiry_from(row)?, row.get(3)?)),
        )
    }

    pub fn set_clock_lead(&self, lead_ms: u64) -> Result<()> {
        self.run("UPDATE persona SET clock_lead_ms = ?1 WHERE clock_lead_ms != ?1", [lead_ms]).map(drop)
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

    /// 0 seconds means never. Of two with one counter, the shorter life wins.
    pub fn merge_message_life(&self, peer: PersonaId, counter: u32, seconds: u32) -> Result<()> {
        self.run(
            "INSERT INTO message_lives VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET counter = ?2, seconds = ?3
             WHERE ?2 > counter OR (?2 = counter AND ?3 > 0 AND (seconds = 0 OR ?3 < seconds))",
            params![peer.0, counter, seconds],
        )
        .map(drop)
    }

    /// The counter and the seconds.
    pub fn message_life(&self, peer: PersonaId) -> Result<(u32, u32)> {
        let sql = "SELECT counter, seconds FROM message_lives WHERE peer = ?";
        Ok(self.first(sql, [peer.0], |row| Ok((row.get(0)?, row.get(1)?)))?.unwrap_or_default())
    }

    /// Those that have come within the longest life that one can have.
    pub fn posts_seen_since(&self, time_ms: u64) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM posts JOIN records USING (seq) WHERE audience IS NOT NULL AND NOT is_local AND seen_ms >= ?";
        self.all(sql, [time_ms], |row| Ok(Seq(row.get(0)?)))
    }
}
