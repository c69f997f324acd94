//! The order of messages: by time, but never before one that the writer had seen.

use std::collections::HashMap;

use rusqlite::{Connection, params};
use twohop_protocol::{PersonaId, RecordId, record::Record};

use crate::{Db, Result, Seq};

#[derive(Debug, Clone)]
pub struct MessageRow {
    pub record: Record,
    pub unread: bool,
    pub sort_ms: u64,
}

/// How many messages to list before a certain one, and how many from it on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Around {
    pub before: u32,
    pub onward: u32,
}

const NEWEST_FIRST: &str = "ORDER BY place_ms DESC, depth DESC, seq DESC";

struct Placed {
    seq: Seq,
    id: RecordId,
    /// A time, and how many messages at that time it must follow.
    place: (u64, usize),
    follows: Vec<RecordId>,
}

/// Moves each message after those that it follows.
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
    messages
}

/// Works out every place in a chat anew.
pub(crate) fn order_chat(connection: &Connection, chat: PersonaId) -> Result<()> {
    let sql = "SELECT seq, id, min(time_ms, seen_ms), follows FROM message_order CROSS JOIN records USING (seq) WHERE chat = ?";
    let mut listing = connection.prepare_cached(sql)?;
    let messages = listing.query_map([chat.0], |row| {
        let follows = row.get::<_, Vec<u8>>(3)?.as_chunks().0.iter().copied().map(RecordId).collect();
        Ok(Placed { seq: Seq(row.get(0)?), id: RecordId(row.get(1)?), place: (row.get(2)?, 0), follows })
    })?;
    let sql = "UPDATE message_order SET place_ms = ?2, depth = ?3 WHERE seq = ?1 AND (place_ms, depth) != (?2, ?3)";
    let mut moving = connection.prepare_cached(sql)?;
    for Placed { seq, place, .. } in in_order(messages.collect::<rusqlite::Result<_>>()?) {
        moving.execute(params![seq.0, place.0, place.1])?;
    }
    Ok(())
}

/// For a database in which no places were kept.
pub(crate) fn order_all_chats(connection: &Connection) -> Result<()> {
    connection.execute_batch(
        "WITH RECURSIVE named (seq, rest) AS (SELECT seq, follows FROM message_order WHERE length(follows) > 0
            UNION ALL SELECT seq, substr(rest, 33) FROM named WHERE length(rest) > 32)
         INSERT OR IGNORE INTO awaited_messages SELECT substr(rest, 1, 32), seq FROM named WHERE NOT EXISTS (
            SELECT 1 FROM records CROSS JOIN message_order USING (seq) WHERE id = substr(rest, 1, 32))",
    )?;
    let mut listing = connection.prepare("SELECT DISTINCT chat FROM message_order WHERE length(chat) = 32")?;
    let chats = listing.query_map([], |row| row.get(0).map(PersonaId))?.collect::<rusqlite::Result<Vec<_>>>()?;
    chats.into_iter().try_for_each(|chat| order_chat(connection, chat))
}

impl Db<'_> {
    /// Gives a new message its place. If that moves others, they move before the commit.
    pub fn place_message(&self, (seq, id): (Seq, RecordId), chat: PersonaId, follows: &[RecordId]) -> Result<()> {
        let mut place = (self.value("SELECT min(time_ms, seen_ms) FROM records WHERE seq = ?", [seq.0])?, 0);
        for &earlier in follows {
            match self.place_of(chat, earlier)? {
                Some((time_ms, depth, _)) => place = place.max((time_ms, depth + 1)),
                None => {
                    self.run("INSERT OR IGNORE INTO awaited_messages VALUES (?, ?)", params![earlier.0, seq.0])?;
                }
            }
        }
        let ids: Vec<_> = follows.iter().flat_map(|id| id.0).collect();
        let sql = "INSERT OR REPLACE INTO message_order VALUES (?, ?, ?, ?, ?)";
        self.run(sql, params![seq.0, ids, chat.0, place.0, place.1])?;
        let sql = "SELECT EXISTS (SELECT 1 FROM awaited_messages CROSS JOIN message_order USING (seq)
            WHERE id = ? AND (place_ms, depth) <= (?, ?))";
        if self.value(sql, params![id.0, place.0, place.1])? {
            self.unordered_chats.borrow_mut().insert(chat);
        }
        self.run("DELETE FROM awaited_messages WHERE id = ?", [id.0]).map(drop)
    }

    /// The times of the records after `seq` have changed.
    pub(crate) fn reorder_chats_after(&self, seq: i64) -> Result<()> {
        let sql = "SELECT DISTINCT peer FROM letters WHERE seq > ? AND is_message";
        let chats = self.all(sql, [seq], |row| Ok(PersonaId(row.get(0)?)))?;
        self.unordered_chats.borrow_mut().extend(chats);
        Ok(())
    }

    pub(crate) fn order_chats(&self) -> Result<()> {
        self.unordered_chats.take().into_iter().try_for_each(|chat| order_chat(self.connection, chat))
    }

    fn place_of(&self, chat: PersonaId, id: RecordId) -> Result<Option<(u64, usize, i64)>> {
        let sql =
            "SELECT place_ms, depth, seq FROM records CROSS JOIN message_order USING (seq) WHERE id = ? AND chat = ?";
        self.first(sql, [id.0, chat.0], |row| Ok(row.try_into()?))
    }

    /// My last message to `peer`, and their last to me.
    pub fn last_messages(&self, peer: PersonaId) -> Result<Vec<RecordId>> {
        let sql = format!(
            "SELECT id FROM message_order CROSS JOIN letters USING (seq) CROSS JOIN records USING (seq)
             WHERE chat = ? AND outgoing = ? AND chat NOT IN refused_people {NEWEST_FIRST} LIMIT 1"
        );
        let last = |is_outgoing| self.first(&sql, params![peer.0, is_outgoing], |row| Ok(RecordId(row.get(0)?)));
        Ok(last(true)?.into_iter().chain(last(false)?).collect())
    }

    /// The newest `limit` messages with `peer`, or with anyone neither blocked nor muted, newest first.
    pub fn messages(&self, peer: Option<PersonaId>, limit: usize) -> Result<Vec<MessageRow>> {
        self.newest_messages(peer, "", limit)
    }

    /// The same, of those that are unread.
    pub fn unread_messages(&self, peer: Option<PersonaId>, limit: usize) -> Result<Vec<MessageRow>> {
        self.newest_messages(peer, "AND id IN (SELECT subject FROM notifications WHERE unread)", limit)
    }

    fn newest_messages(&self, peer: Option<PersonaId>, condition: &str, limit: usize) -> Result<Vec<MessageRow>> {
        let chats = match peer {
            Some(_) => "chat = ?1",
            None => "?1 IS NULL AND NOT (SELECT muted OR blocked FROM people WHERE people.id = chat)",
        };
        let sql = format!(
            "SELECT seq, id, place_ms FROM message_order CROSS JOIN records USING (seq)
             WHERE {chats} AND chat NOT IN refused_people {condition} {NEWEST_FIRST} LIMIT ?2"
        );
        let (mut rows, limit) = (Vec::new(), i64::try_from(limit).unwrap_or(i64::MAX));
        self.each(&sql, params![peer.map(|id| id.0), limit], |row| {
            let (unread, sort_ms) = (self.is_unread_message(RecordId(row.get(1)?))?, row.get(2)?);
            rows.extend(self.record(Seq(row.get(0)?))?.map(|record| MessageRow { record, unread, sort_ms }));
            Ok(())
        })?;
        Ok(rows)
    }

    pub fn is_in_chat(&self, peer: PersonaId, id: RecordId) -> Result<bool> {
        Ok(self.place_of(peer, id)?.is_some())
    }

    /// Those with `peer` around one of them, or else around the end. Oldest first.
    pub fn message_ids(&self, peer: PersonaId, at: Option<RecordId>, around: Around) -> Result<Vec<RecordId>> {
        let place = at.map(|id| self.place_of(peer, id)).transpose()?.flatten();
        let (time_ms, depth, seq) = place.unwrap_or((i64::MAX as u64, 0, 0));
        let list = |side, order, limit| {
            let sql = format!(
                "SELECT id FROM message_order CROSS JOIN records USING (seq)
                 WHERE chat = ? AND chat NOT IN refused_people AND (place_ms, depth, seq) {side} (?, ?, ?) {order} LIMIT ?"
            );
            self.all(&sql, params![peer.0, time_ms, depth, seq, limit], |row| Ok(RecordId(row.get(0)?)))
        };
        let earlier = list("<", NEWEST_FIRST, around.before)?.into_iter().rev();
        Ok(earlier.chain(list(">=", "ORDER BY place_ms, depth, seq", around.onward)?).collect())
    }
}
