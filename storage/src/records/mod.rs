//! Records as they travel, and the digest of each topic.

pub(crate) mod declined;
pub(crate) mod projections;
pub(crate) mod waiting;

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

#[derive(Debug, Clone, Copy)]
pub struct TopicRow {
    pub(crate) key: i64,
    pub topic: Topic,
    pub digest: TopicDigest,
    /// Of the records that have not been erased.
    pub bytes: u64,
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

/// Reads `id, bytes` from the row's first two columns.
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
        let header = record.header();
        let topic = self.change_topic(header.topic, |row| {
            row.digest.add(record.id());
            row.bytes += record.bytes().len() as u64;
        })?;
        self.run(
            "INSERT INTO records (id, topic, kind, time_ms, seen_ms, is_local, bytes) VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![record.id().0, topic, header.kind.0, header.time_ms, seen_ms, is_local, record.bytes()],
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

    /// Where a stored or dropped record is.
    pub fn locate(&self, id: RecordId) -> Result<Option<(Seq, Topic)>> {
        self.first(
            "SELECT owner, topics.kind, seq, tribe FROM records JOIN topics USING (topic) WHERE id = ?",
            [id.0],
            |row| Ok((Seq(row.get(2)?), topic_from(row)?)),
        )
    }

    /// The record, unless it was dropped.
    pub fn record(&self, seq: Seq) -> Result<Option<Record>> {
        self.first("SELECT id, bytes FROM records WHERE seq = ? AND bytes IS NOT NULL", [seq.0], record_from)
    }

    /// Up to `limit` records that arrived after `after`, in that order.
    pub fn records_after(&self, after: Seq, limit: usize) -> Result<Vec<(Seq, Record)>> {
        self.all(
            "SELECT id, bytes, seq FROM records WHERE seq > ? AND bytes IS NOT NULL ORDER BY seq LIMIT ?",
            params![after.0, limit],
            |row| Ok((Seq(row.get(2)?), record_from(row)?)),
        )
    }

    /// Visits the claimed time and id of each known record of `topic`, in that order.
    pub fn each_id(&self, topic: Topic, mut visit: impl FnMut(u64, RecordId)) -> Result<()> {
        let Some(row) = self.topic(topic)? else { return Ok(()) };
        self.each("SELECT time_ms, id FROM records WHERE topic = ? ORDER BY time_ms, id", [row.key], |row| {
            visit(row.get(0)?, RecordId(row.get(1)?));
            Ok(())
        })
    }

    /// The newest records of one kind in `topic`.
    pub fn newest_ids(&self, topic: Topic, kind: Kind, limit: usize) -> Result<Vec<RecordId>> {
        let Some(row) = self.topic(topic)? else { return Ok(Vec::new()) };
        self.all(
            "SELECT id FROM records WHERE topic = ? AND kind = ? AND bytes IS NOT NULL ORDER BY time_ms DESC LIMIT ?",
            params![row.key, kind.0, limit],
            |row| Ok(RecordId(row.get(0)?)),
        )
    }

    /// The latest time that a record of one kind in `topic` claims.
    pub fn newest_time_ms(&self, topic: Topic, kind: Kind) -> Result<Option<u64>> {
        let Some(row) = self.topic(topic)? else { return Ok(None) };
        let sql = "SELECT time_ms FROM records WHERE topic = ? AND kind = ? ORDER BY time_ms DESC LIMIT 1";
        self.first(sql, params![row.key, kind.0], |row| Ok(row.get(0)?))
    }

    pub fn last_seq(&self) -> Result<Seq> {
        self.value("SELECT coalesce(max(seq), 0) FROM records", []).map(Seq)
    }

    /// Wipes a record's bytes from the disk. Its id stays, so that it is not fetched again.
    pub fn erase_record(&self, seq: Seq) -> Result<()> {
        let Some(record) = self.record(seq)? else { return Ok(()) };
        let (id, header) = (record.id(), record.header());
        self.erased.set(true);
        let topic =
            self.change_topic(header.topic, |row| row.bytes = row.bytes.saturating_sub(record.bytes().len() as u64))?;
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
        if let Some((_, topic)) = self.locate(id)? {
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
        self.run("DELETE FROM topics WHERE topic = ?", [row.key]).map(drop)
    }
}
