//! Records as they travel, and the digest of each topic.

mod arrival_times;
pub(crate) mod declined;
mod holders;
pub(crate) mod placed;
pub(crate) mod projections;
mod revisions;
mod shared_gates;
pub(crate) mod unsent;
pub(crate) mod waiting;

pub use crate::db::TopicRow;
use std::collections::{HashMap, hash_map::Entry};

use rusqlite::{Connection, Row, params};
use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    policy::Standing,
    record::{Kind, Record, Topic},
    wire::TopicDigest,
};

use crate::{Db, Result, columns::standing_from};

/// A record's place in this database's order of arrival.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Seq(pub i64);

/// A stored record, without its bytes.
#[derive(Debug, Clone, Copy)]
pub struct Arrival {
    pub seq: Seq,
    pub id: RecordId,
    pub topic: Topic,
    /// Written on this device.
    pub is_local: bool,
}

const WALL: u8 = 0;
const MAIL: u8 = 1;
const TRIBE: u8 = 2;

pub(crate) fn columns_of(topic: Topic) -> ([u8; 32], u8, [u8; 32]) {
    match topic {
        Topic::Wall(owner) => (owner.0, WALL, [0; 32]),
        Topic::Mail(owner) => (owner.0, MAIL, [0; 32]),
        Topic::Tribe(founder, tribe) => (founder.0, TRIBE, tribe.0),
    }
}

/// Reads `owner` and `kind` from the row's first two columns, and `tribe` by name.
fn topic_from(row: &Row<'_>) -> Result<Topic> {
    let owner = PersonaId(row.get(0)?);
    Ok(match row.get(1)? {
        WALL => Topic::Wall(owner),
        MAIL => Topic::Mail(owner),
        _ => Topic::Tribe(owner, TribeId(row.get("tribe")?)),
    })
}

fn topic_row(row: &Row<'_>) -> Result<TopicRow> {
    Ok(TopicRow {
        topic: topic_from(row)?,
        key: row.get(2)?,
        digest: TopicDigest { sum: row.get(3)?, count: row.get(4)? },
        bytes: row.get(5)?,
    })
}

/// Reads `id, bytes` from the row's first two columns. A stored rotation needs [`Db::whole_record`].
pub(crate) fn record_from(row: &Row<'_>) -> Result<Record> {
    Ok(Record::from_store(RecordId(row.get(0)?), row.get(1)?)?)
}

/// Works out the digests that a migration has emptied.
pub(crate) fn restore_digests(connection: &Connection) -> Result<()> {
    let mut emptied = connection.prepare("SELECT topic FROM topics WHERE sum = x''")?;
    let emptied: Vec<i64> = emptied.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?;
    for topic in emptied {
        let (mut digest, mut ids) =
            (TopicDigest::default(), connection.prepare("SELECT id FROM records WHERE topic = ?")?);
        for id in ids.query_map([topic], |row| row.get(0))? {
            digest.add(RecordId(id?));
        }
        connection.execute(
            "UPDATE topics SET sum = ?, count = ? WHERE topic = ?",
            params![digest.sum, digest.count, topic],
        )?;
    }
    Ok(())
}

impl Db<'_> {
    /// Erased or not.
    pub fn records_of_kinds(&self, kinds: std::ops::RangeInclusive<u16>) -> Result<Vec<Seq>> {
        let sql = "SELECT seq FROM records WHERE kind BETWEEN ? AND ? ORDER BY seq";
        self.all(sql, [kinds.start(), kinds.end()], |row| Ok(Seq(row.get(0)?)))
    }

    pub fn topic(&self, topic: Topic) -> Result<Option<TopicRow>> {
        if let Some(changed) = self.changed_topics.borrow().get(&topic) {
            return Ok(Some(*changed));
        }
        self.first(
            "SELECT owner, kind, topic, sum, count, bytes, tribe FROM topics WHERE owner = ? AND kind = ? AND tribe = ?",
            columns_of(topic),
            topic_row,
        )
    }

    /// Every topic held, with its owner's standing, in a stable order.
    pub fn topics(&self) -> Result<Vec<(TopicRow, Standing)>> {
        self.save_digests()?;
        self.all(
            "SELECT owner, kind, topic, sum, count, bytes, standing, tribe FROM topics JOIN people ON id = owner ORDER BY owner, kind",
            [],
            |row| Ok((topic_row(row)?, standing_from(row.get(6)?)?)),
        )
    }

    /// Applies `change` to the topic's totals, and returns the topic's key.
    pub(crate) fn change_topic(&self, topic: Topic, change: impl FnOnce(&mut TopicRow)) -> Result<i64> {
        let mut row = match self.topic(topic)? {
            Some(row) => row,
            None => {
                let key = self.value(
                    "INSERT INTO topics (owner, kind, tribe) VALUES (?, ?, ?) RETURNING topic",
                    columns_of(topic),
                )?;
                TopicRow { key, topic, digest: TopicDigest::default(), bytes: 0 }
            }
        };
        change(&mut row);
        self.changed_topics.borrow_mut().insert(topic, row);
        Ok(row.key)
    }

    pub(crate) fn save_digests(&self) -> Result<()> {
        self.changed_topics.take().into_values().try_for_each(|TopicRow { key, digest, bytes, .. }| {
            self.run(
                "UPDATE topics SET sum = ?, count = ?, bytes = ? WHERE topic = ?",
                params![digest.sum, digest.count, bytes, key],
            )
            .map(drop)
        })
    }

    /// Stores a record that is not yet [known](Self::knows).
    pub fn insert_record(&self, record: &Record, seen_ms: u64, is_local: bool) -> Result<Seq> {
        self.insert_as(record, record.bytes(), seen_ms, is_local)
    }

    fn insert_as(&self, record: &Record, stored: &[u8], seen_ms: u64, is_local: bool) -> Result<Seq> {
        let header = record.header();
        let topic = self.change_topic(header.topic, |row| {
            row.digest.add(record.id());
            row.bytes += stored.len() as u64;
        })?;
        self.run(
            "INSERT INTO records (id, topic, kind, time_ms, seen_ms, is_local, bytes) VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![record.id().0, topic, header.kind.0, header.time_ms, seen_ms, is_local, stored],
        )?;
        Ok(Seq(self.connection.last_insert_rowid()))
    }

    /// Whether the record is stored, was stored and then dropped, or is [declined](Self::decline).
    pub fn knows(&self, id: RecordId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM records WHERE id = ?1) OR EXISTS (SELECT 1 FROM declined WHERE id = ?1)",
            [id.0],
        )
    }

    /// Those of `ids` that are neither known nor waiting in `topic`. What other topics hold must not show.
    pub fn lacking_in(&self, topic: Topic, ids: &[RecordId]) -> Result<Vec<RecordId>> {
        let (key, mut lacking) = (self.topic(topic)?.map(|row| row.key), Vec::new());
        let sql = "SELECT EXISTS (SELECT 1 FROM records WHERE id = ?1 AND +topic = ?2)
            OR EXISTS (SELECT 1 FROM declined WHERE id = ?1 AND +topic = ?2) OR EXISTS (SELECT 1 FROM waiting WHERE id = ?1 AND +owner = ?3)";
        let mut is_held = self.connection.prepare_cached(sql)?;
        for &id in ids {
            lacking.extend(
                (!is_held.query_row(params![id.0, key, topic.owner().0], |row| row.get::<_, bool>(0))?).then_some(id),
            );
        }
        Ok(lacking)
    }

    /// Where a stored or dropped record is.
    pub fn locate(&self, id: RecordId) -> Result<Option<(Seq, Topic)>> {
        self.first(
            "SELECT owner, topics.kind, seq, tribe FROM records JOIN topics USING (topic) WHERE id = ?",
            [id.0],
            |row| Ok((Seq(row.get(2)?), topic_from(row)?)),
        )
    }

    /// The record, if it has come and was not dropped.
    pub fn record_with_id(&self, id: RecordId) -> Result<Option<Record>> {
        self.first("SELECT id, bytes FROM records WHERE id = ? AND bytes IS NOT NULL", [id.0], |row| {
            self.whole_record(row)
        })
    }

    /// The record, unless it was dropped.
    pub fn record(&self, seq: Seq) -> Result<Option<Record>> {
        self.first("SELECT id, bytes FROM records WHERE seq = ? AND bytes IS NOT NULL", [seq.0], |row| {
            self.whole_record(row)
        })
    }

    /// Up to `limit` records that arrived after `after`, in that order.
    pub fn records_after(&self, after: Seq, limit: usize) -> Result<Vec<(Seq, Record)>> {
        self.all(
            "SELECT id, bytes, seq FROM records WHERE seq > ? AND bytes IS NOT NULL ORDER BY seq LIMIT ?",
            params![after.0, limit],
            |row| Ok((Seq(row.get(2)?), self.whole_record(row)?)),
        )
    }

    /// The same without their bytes.
    pub fn arrivals_after(&self, after: Seq, limit: usize) -> Result<Vec<Arrival>> {
        let sql = "SELECT seq, id, topic, is_local FROM records WHERE seq > ? AND typeof(bytes) != 'null' ORDER BY seq LIMIT ?";
        let (mut arrivals, mut topics) = (Vec::new(), HashMap::new());
        self.each(sql, params![after.0, limit], |row| {
            let topic = match topics.entry(row.get::<_, i64>(2)?) {
                Entry::Occupied(known) => Some(*known.get()),
                Entry::Vacant(new) => {
                    let sql = "SELECT owner, kind, tribe FROM topics WHERE topic = ?";
                    self.first(sql, [*new.key()], topic_from)?.map(|topic| *new.insert(topic))
                }
            };
            let (seq, id, is_local) = (Seq(row.get(0)?), RecordId(row.get(1)?), row.get(3)?);
            arrivals.extend(topic.map(|topic| Arrival { seq, id, topic, is_local }));
            Ok(())
        })?;
        Ok(arrivals)
    }

    /// Visits the claimed time and id of each record in the digest of `topic`, in that order.
    pub fn each_id(&self, topic: Topic, mut visit: impl FnMut(u64, RecordId)) -> Result<()> {
        let Some(row) = self.topic(topic)? else { return Ok(()) };
        self.each("SELECT time_ms, id FROM records WHERE topic = ? AND seq NOT IN (SELECT seq FROM unsent) ORDER BY time_ms, id", [row.key], |row| {
            visit(row.get(0)?, RecordId(row.get(1)?));
            Ok(())
        })
    }

    /// The newest records of one kind in `topic`, but for the unsent.
    pub fn newest_ids(&self, topic: Topic, kind: Kind, limit: usize) -> Result<Vec<RecordId>> {
        let Some(row) = self.topic(topic)? else { return Ok(Vec::new()) };
        // Only a kind that is spelt out can use a partial index.
        let sql = format!(
            "SELECT id FROM records WHERE topic = ? AND kind = {} AND bytes IS NOT NULL AND seq NOT IN (SELECT seq FROM unsent)
             ORDER BY time_ms DESC, seq DESC LIMIT ?",
            kind.0
        );
        self.all(&sql, params![row.key, limit], |row| Ok(RecordId(row.get(0)?)))
    }

    /// The latest time that a record of one kind in `topic` claims.
    pub fn newest_time_ms(&self, topic: Topic, kind: Kind) -> Result<Option<u64>> {
        let Some(row) = self.topic(topic)? else { return Ok(None) };
        let sql =
            format!("SELECT time_ms FROM records WHERE topic = ? AND kind = {} ORDER BY time_ms DESC LIMIT 1", kind.0);
        self.first(&sql, [row.key], |row| Ok(row.get(0)?))
    }

    pub fn last_seq(&self) -> Result<Seq> {
        self.value("SELECT coalesce(max(seq), 0) FROM records", []).map(Seq)
    }

    /// Wipes a record's bytes from the disk. Its id stays, so that it is not fetched again.
    pub fn erase_record(&self, seq: Seq) -> Result<()> {
        let Some(record) = self.record(seq)? else { return Ok(()) };
        let (id, header) = (record.id(), record.header());
        self.erased.set(true);
        let freed = if header.kind == Kind::ROTATION { self.release_gate(seq)? } else { record.bytes().len() as u64 };
        let topic = self.change_topic(header.topic, |row| row.bytes = row.bytes.saturating_sub(freed))?;
        if header.kind == Kind::COMMENT {
            self.run("UPDATE comments SET size = 0 WHERE seq = ?", [seq.0])?;
        }
        // SQLite merges half-empty pages after a delete, but not after an update.
        let is_local = self.arrived_ms(seq)?.is_none();
        let seen_ms: u64 = self.value("DELETE FROM records WHERE seq = ? RETURNING seen_ms", [seq.0])?;
        self.run(
            "INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, NULL)",
            params![seq.0, id.0, topic, header.kind.0, header.time_ms, seen_ms, is_local],
        )
        .map(drop)
    }

    /// Removes a record as if it had never come.
    pub fn forget_record(&self, seq: Seq) -> Result<()> {
        self.erase_record(seq)?;
        let id = RecordId(self.value("SELECT id FROM records WHERE seq = ?", [seq.0])?);
        let was_unsent = self.run("DELETE FROM unsent WHERE seq = ?", [seq.0])? > 0;
        if let Some((_, topic)) = self.locate(id)?.filter(|_| !was_unsent) {
            self.change_topic(topic, |row| row.digest.remove(id))?;
        }
        self.run("DELETE FROM records WHERE seq = ?", [seq.0]).map(drop)
    }

    pub(crate) fn delete_topic(&self, topic: Topic) -> Result<()> {
        let Some(row) = self.topic(topic)? else { return Ok(()) };
        self.erased.set(true);
        self.changed_topics.borrow_mut().remove(&topic);
        self.run("DELETE FROM records WHERE topic = ?", [row.key])?;
        self.run("DELETE FROM declined WHERE topic = ?", [row.key])?;
        self.run("DELETE FROM unsent WHERE topic = ?", [row.key])?;
        self.delete_shared_gates(row.key)?;
        self.run("DELETE FROM topics WHERE topic = ?", [row.key]).map(drop)
    }
}
