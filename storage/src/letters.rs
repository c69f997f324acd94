//! Letters between me and someone else.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, policy::Standing};

use crate::{Db, Result, Seq, columns::standing_code, db::prefix_range};

impl Db<'_> {
    pub fn add_letter(&self, seq: Seq, peer: PersonaId, outgoing: bool, is_message: bool) -> Result<()> {
        self.ensure_person(peer)?;
        self.run("INSERT INTO letters VALUES (?, ?, ?, ?)", params![seq.0, peer.0, outgoing, is_message]).map(drop)
    }

    /// My Direct records to `peer` that may be offered, newest first.
    pub fn letters_to(&self, peer: PersonaId, limit: usize) -> Result<Vec<RecordId>> {
        self.all(
            "SELECT id FROM letters JOIN records USING (seq) WHERE peer = ? AND outgoing = 1 AND seq NOT IN (SELECT seq FROM unsent)
             ORDER BY seq DESC LIMIT ?",
            params![peer.0, limit],
            |row| Ok(RecordId(row.get(0)?)),
        )
    }

    /// The newest letters to me from people whose mail I do not carry, each with its sender.
    pub fn letters_from_outsiders(&self, limit: usize) -> Result<Vec<(PersonaId, RecordId)>> {
        self.all(
            "SELECT peer, records.id FROM people CROSS JOIN letters ON peer = people.id AND outgoing = 0 CROSS JOIN records USING (seq)
             WHERE standing BETWEEN ? AND ? ORDER BY seq DESC LIMIT ?",
            params![standing_code(Standing::Stranger), standing_code(Standing::FriendOfFriend), limit],
            |row| Ok((PersonaId(row.get(0)?), RecordId(row.get(1)?))),
        )
    }

    pub fn first_unread_message(&self, peer: PersonaId) -> Result<Option<RecordId>> {
        let sql = "SELECT subject FROM notifications WHERE unread AND kind = 1 AND person = ? ORDER BY number LIMIT 1";
        self.first(sql, [peer.0], |row| Ok(RecordId(row.get(0)?)))
    }

    pub fn is_unread_message(&self, id: RecordId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM notifications WHERE subject = ? AND unread)", [id.0])
    }

    pub fn messages_with_prefix(&self, hex: &str, limit: usize) -> Result<Vec<RecordId>> {
        let Some([lowest, highest]) = prefix_range(hex) else { return Ok(Vec::new()) };
        self.all(
            "SELECT id FROM records JOIN letters USING (seq) WHERE id BETWEEN ? AND ? AND is_message LIMIT ?",
            params![lowest, highest, limit],
            |row| Ok(RecordId(row.get(0)?)),
        )
    }

    /// The messages that this device wrote to `peer`, oldest first.
    pub fn messages_written_to(&self, peer: PersonaId) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM letters JOIN records USING (seq) WHERE peer = ? AND outgoing = 1 AND is_message AND is_local ORDER BY seq";
        self.all(sql, [peer.0], |row| Ok(Seq(row.get(0)?)))
    }

    pub fn is_refused(&self, peer: PersonaId) -> Result<bool> {
        self.value("SELECT ? IN refused_people", [peer.0])
    }

    pub fn has_message_from(&self, peer: PersonaId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM letters WHERE peer = ? AND outgoing = 0 AND is_message)", [peer.0])
    }

    pub fn message_places(&self) -> Result<Vec<Seq>> {
        self.all("SELECT seq FROM letters WHERE is_message", [], |row| Ok(Seq(row.get(0)?)))
    }

    /// Everyone I have exchanged messages with, the latest first, with how many of theirs are unread.
    pub fn correspondents(&self) -> Result<Vec<(PersonaId, usize)>> {
        self.all(
            // Steps from one person to the next, however many messages each has.
            "WITH RECURSIVE chats (chat) AS (SELECT min(peer) FROM letters WHERE is_message
                UNION ALL SELECT (SELECT min(peer) FROM letters WHERE is_message AND peer > chat) FROM chats WHERE chat NOT NULL)
             SELECT chat, (SELECT count(*) FROM notifications n WHERE n.person = chat AND n.unread AND kind = 1)
             FROM chats CROSS JOIN people ON id = chat WHERE NOT blocked AND NOT muted AND chat NOT IN refused_people
             ORDER BY (SELECT max(seq) FROM letters WHERE is_message AND peer = chat) DESC",
            [],
            |row| Ok((PersonaId(row.get(0)?), row.get(1)?)),
        )
    }
}
