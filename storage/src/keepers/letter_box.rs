//! Letters between a tribe's people: those that a keeper holds, and those that I have left with one.

use rusqlite::params;
use twohop_protocol::{
    DeviceId, PersonaId, RecordId, limits,
    wire::{LETTERS_AT_ONCE, LeftLetter},
};

use crate::{
    Db, Result, Seq,
    columns::{decode, encode},
};

const DAY_MS: u64 = 24 * 60 * 60 * 1000;
/// For the recipient's other devices.
const KEPT_AFTER_COLLECTION_MS: u64 = 30 * DAY_MS;
const KEPT_MS: u64 = 366 * DAY_MS;
/// A wish to join, and room for a change of mind.
const MOST_BY_ONE_OUTSIDER: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    pub id: RecordId,
    pub sender: PersonaId,
    pub recipient: PersonaId,
    /// Whose quota it counts against.
    pub member: PersonaId,
    /// Its sender is in no tribe with its recipient.
    pub is_outsiders: bool,
}

impl Db<'_> {
    /// Returns false if no frame could bring it to its recipient.
    /// Anyone can leave one as an outsider, so among those the oldest make room. Whoever still asks leaves theirs again.
    pub fn hold_letter(&self, it: Envelope, letter: &LeftLetter, now_ms: u64) -> Result<bool> {
        let letter = encode(letter).unwrap_or_default();
        if letter.len() + 16 > limits::RECORD_BYTES {
            return Ok(false);
        }
        self.run(
            "INSERT OR IGNORE INTO letter_box SELECT max(coalesce(max(number), 0) + 1, ?), ?, ?, ?, ?, ?, NULL, ?, ? FROM letter_box",
            params![now_ms, it.id.0, it.recipient.0, it.sender.0, it.member.0, it.is_outsiders, letter.len(), letter],
        )?;
        for (column, person, most) in
            [("sender", it.sender, MOST_BY_ONE_OUTSIDER), ("member", it.member, limits::LEFT_BY_OUTSIDERS)]
        {
            let sql = format!(
                "DELETE FROM letter_box WHERE number IN (SELECT number FROM letter_box WHERE {column} = ? AND is_outsiders ORDER BY number DESC LIMIT -1 OFFSET ?)"
            );
            self.run(&sql, params![person.0, most])?;
        }
        Ok(true)
    }

    pub fn drop_old_letters(&self, now_ms: u64) -> Result<()> {
        let sql = "DELETE FROM letter_box WHERE number < ? OR collected_ms < ?";
        self.run(sql, [KEPT_MS, KEPT_AFTER_COLLECTION_MS].map(|ms| now_ms.saturating_sub(ms))).map(drop)
    }

    pub fn bytes_left_by(&self, sender: PersonaId) -> Result<u64> {
        self.value("SELECT coalesce(sum(size), 0) FROM letter_box WHERE sender = ?", [sender.0])
    }

    /// As many as fit a frame.
    pub fn letters_held_for(&self, recipient: PersonaId, after: u64) -> Result<Vec<(u64, LeftLetter)>> {
        let rows = self.all(
            "SELECT number, letter FROM (SELECT number, sum(size + 16) OVER (ORDER BY number) AS bytes FROM letter_box
                WHERE recipient = ? AND number > ? ORDER BY number LIMIT ?) JOIN letter_box USING (number) WHERE bytes <= ? ORDER BY number",
            params![recipient.0, after.min(u64::MAX >> 1), LETTERS_AT_ONCE, limits::RECORD_BYTES],
            |row| Ok(Some(row.get(0)?).zip(decode(row.get(1)?))),
        )?;
        Ok(rows.into_iter().flatten().collect())
    }

    pub fn note_collected_by(&self, recipient: PersonaId, up_to: u64, now_ms: u64) -> Result<()> {
        let sql = "UPDATE letter_box SET collected_ms = ? WHERE recipient = ? AND number <= ? AND collected_ms IS NULL";
        self.run(sql, params![now_ms, recipient.0, up_to.min(u64::MAX >> 1)]).map(drop)
    }

    /// The number of the last, and whether any has yet to be collected.
    pub fn last_letter_held_for(&self, recipient: PersonaId) -> Result<Option<(u64, bool)>> {
        let sql =
            "SELECT number, collected_ms IS NULL FROM letter_box WHERE recipient = ? ORDER BY number DESC LIMIT 1";
        self.first(sql, [recipient.0], |row| Ok(row.try_into()?))
    }

    pub fn collected_from(&self, keeper: DeviceId) -> Result<u64> {
        self.value("SELECT coalesce(max(number), 0) FROM collected WHERE device = ?", [keeper.0])
    }

    pub fn set_collected_from(&self, keeper: DeviceId, number: u64) -> Result<()> {
        self.run("INSERT OR REPLACE INTO collected VALUES (?, ?)", params![keeper.0, number.min(u64::MAX >> 1)])
            .map(drop)
    }

    /// My letters of the last year to people with a seat or a tribe, which neither they nor `keeper` are known to have.
    /// Each with its recipient, oldest first.
    pub fn letters_to_leave(&self, keeper: PersonaId, now_ms: u64) -> Result<Vec<(PersonaId, Seq)>> {
        self.all(
            "SELECT peer, seq FROM (SELECT DISTINCT person FROM fellows) CROSS JOIN letters ON peer = person AND outgoing = 1 CROSS JOIN records USING (seq)
             WHERE seq > coalesce((SELECT max(seq) FROM holders WHERE topic = records.topic AND person = peer AND is_prefix), 0)
                AND NOT EXISTS (SELECT 1 FROM holders WHERE topic = records.topic AND seq = letters.seq AND person = peer)
                AND NOT EXISTS (SELECT 1 FROM left_letters WHERE seq = letters.seq AND keeper = ?)
                AND time_ms > ? AND bytes IS NOT NULL ORDER BY seq",
            params![keeper.0, now_ms.saturating_sub(KEPT_MS)],
            |row| Ok((PersonaId(row.get(0)?), Seq(row.get(1)?))),
        )
    }

    pub fn note_left(&self, letter: Seq, keeper: PersonaId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO left_letters VALUES (?, ?)", params![letter.0, keeper.0]).map(drop)
    }
}
