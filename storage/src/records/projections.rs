//! Clearing what one persona's records have made of the tables, so that they can be played again.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, record::Kind};

use crate::{Db, Result, Seq, columns::public_sorts};

/// A record of someone's wall or mail, erased or not.
#[derive(Debug, Clone, Copy)]
pub struct Listed {
    pub seq: Seq,
    pub id: RecordId,
    pub kind: Kind,
    pub is_erased: bool,
    /// When it came from elsewhere. None if it was written on this device.
    pub arrived_ms: Option<u64>,
}

impl Db<'_> {
    /// In order of arrival.
    pub fn records_of(&self, owner: PersonaId) -> Result<Vec<Listed>> {
        self.all(
            "SELECT seq, id, records.kind, records.bytes IS NULL, iif(is_local, NULL, seen_ms) FROM topics JOIN records USING (topic) WHERE owner = ? ORDER BY seq",
            [owner.0],
            |row| Ok(Listed { seq: Seq(row.get(0)?), id: RecordId(row.get(1)?), kind: Kind(row.get(2)?), is_erased: row.get(3)?, arrived_ms: row.get(4)? }),
        )
    }

    /// Direct records that are not known to be between me and someone else.
    pub fn unopened_letters(&self) -> Result<Vec<Seq>> {
        self.all("SELECT seq FROM records WHERE kind = ? AND bytes IS NOT NULL AND seq NOT IN (SELECT seq FROM letters) ORDER BY seq", [Kind::DIRECT.0], |row| Ok(Seq(row.get(0)?)))
    }

    /// Marks the void comments of one post or of all as unchecked, and returns their posts.
    pub fn reset_void_comments(&self, post: Option<Seq>) -> Result<Vec<Seq>> {
        let filter = if post.is_some() { "post = ?" } else { "? IS NULL" };
        let sql =
            format!("UPDATE comments SET checked = 0 WHERE {filter} AND checked = 1 AND writer IS NULL RETURNING post");
        self.all(&sql, [post.map(|post| post.0)], |row| Ok(Seq(row.get(0)?)))
    }

    /// Returns the posts that had been read, for [`Self::finish_replay`].
    pub fn clear_projections(&self, owner: PersonaId) -> Result<Vec<Seq>> {
        const OWNED: &str = "(SELECT seq FROM topics JOIN records USING (topic) WHERE owner = ?1)";
        let read =
            self.all(&format!("SELECT seq FROM posts WHERE NOT unread AND seq IN {OWNED}"), [owner.0], |row| {
                Ok(Seq(row.get(0)?))
            })?;
        let statements = [
            // Before 0.3.0, a block removed their letters and left their keys, which nothing could then bring back.
            "DELETE FROM vouch_keys_received WHERE owner_id = ?1 AND owner_id != holder_persona_id
                AND EXISTS (SELECT 1 FROM letters WHERE peer = ?1 AND NOT outgoing)"
                .into(),
            // The row of a comment that such a block erased is the only note of whose block that was.
            format!(
                "DELETE FROM comments WHERE seq IN {OWNED} AND seq NOT IN (SELECT seq FROM records WHERE records.seq = comments.seq AND bytes IS NULL)"
            ),
            format!("DELETE FROM post_parts WHERE post IN {OWNED}"),
            format!("DELETE FROM locked_gates WHERE post IN {OWNED}"),
            format!(
                "DELETE FROM letters WHERE seq IN {OWNED} OR NOT EXISTS (SELECT 1 FROM records WHERE records.seq = letters.seq)"
            ),
            format!("DELETE FROM posts WHERE seq IN {OWNED}"),
            format!(
                "DELETE FROM attachments WHERE post IN {OWNED} OR NOT EXISTS (SELECT 1 FROM records WHERE seq = post)"
            ),
            "DELETE FROM documents WHERE owner = ?1".into(),
            "DELETE FROM shares WHERE sharer = ?1".into(),
            // A thief may have set any of these. A prekey stays, since only its device can sign one.
            "DELETE FROM expiries WHERE owner = ?1".into(),
            "DELETE FROM deleted_messages WHERE deleter = ?1".into(),
            "DELETE FROM seat_keys WHERE founder = ?1".into(),
            "DELETE FROM seat_offers WHERE founder = ?1".into(),
            "UPDATE devices SET retired_by = -1 WHERE persona_id = ?1".into(),
            "DELETE FROM tombstones WHERE wall = ?1".into(),
            "DELETE FROM epochs WHERE owner = ?1".into(),
            "DELETE FROM stale WHERE owner = ?1".into(),
            "UPDATE people SET profile_version = 0, profile_record = x'', bio = '' WHERE id = ?1".into(),
        ];
        statements.iter().try_for_each(|sql| self.run(sql, [owner.0]).map(drop))?;
        self.clear_public_choices(owner)?;
        if owner == self.me()? {
            self.run("DELETE FROM choices WHERE sort NOT IN (?, ?, ?)", public_sorts())?;
            self.connection.execute_batch(
                "INSERT OR IGNORE INTO vouch_keys_received
                    SELECT persona_id, persona_id, 0, key_id, key_material, created_at_ms, zeroblob(32), zeroblob(32) FROM vouch_keys_own;
                 DELETE FROM vouch_keys_own;
                 DELETE FROM grants_sent;
                 DELETE FROM gate_bases;
                 DELETE FROM successions;
                 DELETE FROM tribe_heads;
                 UPDATE people SET contact_name = NULL, contact_folded = NULL, vouched = NULL, blocked = 0, muted = 0;",
            )?;
        }
        self.keys_changed().map(|()| read)
    }

    /// Brings back what was read, and drops this device's notes on whatever did not return.
    pub fn finish_replay(&self, read: &[Seq]) -> Result<()> {
        read.iter().try_for_each(|post| {
            self.run("UPDATE posts SET unread = 0 WHERE seq = ? AND unread", params![post.0]).map(drop)
        })?;
        self.connection.execute_batch(
            "DELETE FROM vouch_keys_received WHERE owner_id = holder_persona_id AND key_id IN (SELECT key_id FROM vouch_keys_own);
             DELETE FROM notifications WHERE (post IS NOT NULL AND post NOT IN (SELECT seq FROM posts)) OR (kind = 1 AND NOT EXISTS (SELECT 1 FROM records WHERE id = subject));
             DELETE FROM comments WHERE NOT EXISTS (SELECT 1 FROM records WHERE records.seq = comments.seq);",
        )?;
        self.standings()?.into_iter().try_for_each(|(id, _)| self.refresh_standing(id))
    }

    /// When the record came from elsewhere. None if it was written on this device.
    pub fn arrived_ms(&self, seq: Seq) -> Result<Option<u64>> {
        self.value("SELECT iif(is_local, NULL, seen_ms) FROM records WHERE seq = ?", [seq.0])
    }
}
