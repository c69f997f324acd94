//! Letters between me and someone else, and the order of those that are messages.

use std::collections::HashMap;

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, policy::Standing, record::Record};

use crate::{Db, Result, Seq, columns::standing_code, db::prefix_range};

#[derive(Debug, Clone)]
pub struct MessageRow {
    pub record: Record,
    pub unread: bool,
    pub sort_ms: u64,
}

struct Placed {
    seq: Seq,
    id: RecordId,
    is_outgoing: bool,
    /// A time, and how many messages at that time it must follow.
    place: (u64, usize),
    follows: Vec<RecordId>,
}

/// Oldest first: by time, but never before a message that its writer had seen.
fn in_order(mut messages: Vec<Placed>) -> Vec<Placed> {
    let index: HashMap<_, _> = messages.iter().enumerate().map(|(at, it)| (it.id, at)).collect();
    // Without recursion, since a conversation may be of any length. Ids are hashes, so there is no loop.
    let mut pending: Vec<_> = (0..messages.len()).rev().collect();
    while let Some(&at) = pending.last() {
        match messages[at].follows.last().map(|id| index.get(id)) {
            None => drop(pending.pop()),
            Some(Some(&earlier)) if !messages[earlier].follows.is_empty() => pending.push(earlier),
            Some(earlier) => {
                let after = earlier.map(|&it| messages[it].place).map(|(time_ms, depth)| (time_ms, depth + 1));
                messages[at].place = messages[at].place.max(after.unwrap_or_default());
                messages[at].follows.pop();
            }
        }
    }
    messages.sort_by_key(|it| (it.place, it.seq));
    messages
}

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

    pub fn set_message_order(&self, message: Seq, follows: &[RecordId]) -> Result<()> {
        let ids: Vec<_> = follows.iter().flat_map(|id| id.0).collect();
        self.run("INSERT OR REPLACE INTO message_order VALUES (?, ?)", params![message.0, ids]).map(drop)
    }

    fn placed_messages(&self, peer: Option<PersonaId>) -> Result<Vec<Placed>> {
        let messages = self.all(
            "SELECT seq, records.id, outgoing, min(time_ms, seen_ms), coalesce(follows, x'')
             FROM letters JOIN people ON people.id = peer JOIN records USING (seq) LEFT JOIN message_order USING (seq)
             WHERE is_message AND (peer = ?1 OR ?1 IS NULL AND NOT muted AND NOT blocked) AND peer NOT IN refused_people",
            [peer.map(|id| id.0)],
            |row| {
                let follows = row.get::<_, Vec<u8>>(4)?.as_chunks().0.iter().copied().map(RecordId).collect();
                let (seq, id) = (Seq(row.get(0)?), RecordId(row.get(1)?));
                Ok(Placed { seq, id, is_outgoing: row.get(2)?, place: (row.get(3)?, 0), follows })
            },
        );
        messages.map(in_order)
    }

    /// My last message to `peer`, and their last to me.
    pub fn last_messages(&self, peer: PersonaId) -> Result<Vec<RecordId>> {
        let messages = self.placed_messages(Some(peer))?;
        let last = |is_outgoing| messages.iter().rfind(|it| it.is_outgoing == is_outgoing).map(|it| it.id);
        Ok([true, false].into_iter().filter_map(last).collect())
    }

    /// The newest `limit` messages with `peer`, or with anyone neither blocked nor muted, newest first.
    pub fn messages(&self, peer: Option<PersonaId>, limit: usize) -> Result<Vec<MessageRow>> {
        self.newest_messages(self.placed_messages(peer)?, limit)
    }

    /// The same, of those that are unread.
    pub fn unread_messages(&self, peer: Option<PersonaId>, limit: usize) -> Result<Vec<MessageRow>> {
        let mut unread = Vec::new();
        for placed in self.placed_messages(peer)? {
            unread.extend(self.is_unread_message(placed.id)?.then_some(placed));
        }
        self.newest_messages(unread, limit)
    }

    fn newest_messages(&self, all: Vec<Placed>, limit: usize) -> Result<Vec<MessageRow>> {
        let mut rows = Vec::new();
        for Placed { seq, id, place, .. } in all.into_iter().rev().take(limit) {
            let unread = self.is_unread_message(id)?;
            rows.extend(self.record(seq)?.map(|record| MessageRow { record, unread, sort_ms: place.0 }));
        }
        Ok(rows)
    }

    /// Those with `peer`, oldest first.
    pub fn message_ids(&self, peer: PersonaId) -> Result<Vec<RecordId>> {
        Ok(self.placed_messages(Some(peer))?.iter().map(|it| it.id).collect())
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
            "SELECT peer, (SELECT count(*) FROM notifications n WHERE n.person = peer AND n.unread AND kind = 1)
             FROM letters JOIN people ON id = peer WHERE is_message AND NOT blocked AND NOT muted AND peer NOT IN refused_people GROUP BY peer ORDER BY max(seq) DESC",
            [],
            |row| Ok((PersonaId(row.get(0)?), row.get(1)?)),
        )
    }
}
