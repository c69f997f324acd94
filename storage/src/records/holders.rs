//! Who is known to hold the records that I have written.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, record::Topic};

use crate::{Db, Result, Seq};

impl Db<'_> {
    pub fn add_holder(&self, person: PersonaId, record: RecordId) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO holders SELECT topic, seq, ?, 0 FROM records WHERE id = ?",
            [person.0, record.0],
        )
        .map(drop)
    }

    /// All of `topic` that was stored by `seq`.
    pub fn add_holder_up_to(&self, person: PersonaId, topic: Topic, seq: Seq) -> Result<()> {
        let Some(topic) = self.topic(topic)? else { return Ok(()) };
        let values = params![topic.key, seq.0, person.0];
        self.run("DELETE FROM holders WHERE topic = ? AND seq <= ? AND person = ?", values)?;
        self.run("INSERT INTO holders VALUES (?, ?, ?, 1)", values).map(drop)
    }

    pub fn holders_of(&self, record: RecordId) -> Result<Vec<PersonaId>> {
        self.all(
            "SELECT DISTINCT person FROM records JOIN holders USING (topic)
             WHERE id = ? AND holders.seq >= records.seq AND (is_prefix OR holders.seq = records.seq)",
            [record.0],
            |row| Ok(PersonaId(row.get(0)?)),
        )
    }
}
