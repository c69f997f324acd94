//! Records written here that no peer has been offered. Sync sees the database without them.

use twohop_protocol::{
    PersonaId, RecordId,
    record::{Kind, Record, Topic},
};

use super::topic_from;
use crate::{Db, Result, Seq};

impl Db<'_> {
    /// Takes a record that has just been stored out of its topic's digest.
    pub fn keep_unsent(&self, seq: Seq, topic: Topic, id: RecordId) -> Result<()> {
        let key = self.change_topic(topic, |row| row.digest.remove(id))?;
        self.run("INSERT INTO unsent (seq, topic) VALUES (?, ?)", [seq.0, key]).map(drop)
    }

    pub fn is_unsent(&self, seq: Seq) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM unsent WHERE seq = ?)", [seq.0])
    }

    pub fn unsent_topics(&self) -> Result<Vec<Topic>> {
        let sql = "WITH RECURSIVE found(topic) AS (
                SELECT min(topic) FROM unsent
                UNION ALL SELECT (SELECT min(topic) FROM unsent WHERE topic > found.topic) FROM found WHERE topic IS NOT NULL
            ) SELECT owner, kind, tribe FROM found CROSS JOIN topics USING (topic)";
        self.all(sql, [], topic_from)
    }

    pub fn has_unsent_letter_to(&self, peer: PersonaId) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM letters CROSS JOIN unsent USING (seq) WHERE peer = ? AND outgoing = 1)",
            [peer.0],
        )
    }

    /// The last record up to which nothing of `topic` is unsent.
    pub fn sent_up_to(&self, topic: Topic) -> Result<Seq> {
        let sql = "SELECT coalesce(min(seq) - 1, (SELECT max(seq) FROM records), 0) FROM unsent WHERE topic = ?";
        self.value(sql, [self.topic(topic)?.map(|row| row.key)]).map(Seq)
    }

    pub fn release_topic(&self, topic: Topic) -> Result<usize> {
        self.release(topic, "unsent.topic = ?", self.topic(topic)?.map(|row| row.key))
    }

    pub fn release_letters_to(&self, peer: PersonaId) -> Result<usize> {
        self.release(
            Topic::Mail(self.me()?),
            "seq IN (SELECT seq FROM letters WHERE peer = ? AND outgoing = 1)",
            peer.0,
        )
    }

    /// For a record that has come from elsewhere, as after a copy of this home has sent it.
    pub fn release_record(&self, topic: Topic, id: RecordId) -> Result<usize> {
        self.release(topic, "seq = (SELECT seq FROM records WHERE id = ?)", id.0)
    }

    fn release(&self, topic: Topic, filter: &str, value: impl rusqlite::ToSql) -> Result<usize> {
        let sql = format!(
            "DELETE FROM unsent WHERE {filter} RETURNING (SELECT id FROM records WHERE records.seq = unsent.seq)"
        );
        let ids = self.all(&sql, [value], |row| Ok(RecordId(row.get(0)?)))?;
        if !ids.is_empty() {
            self.change_topic(topic, |row| ids.iter().for_each(|&id| row.digest.add(id)))?;
        }
        Ok(ids.len())
    }

    pub fn doubt_unsent(&self) -> Result<()> {
        self.run("UPDATE unsent SET is_doubted = 1 WHERE NOT is_doubted", []).map(drop)
    }

    pub fn has_doubted(&self) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM unsent WHERE is_doubted)", [])
    }

    /// The unsent records that are due for a second look, oldest first.
    pub fn take_doubted(&self) -> Result<Vec<Seq>> {
        let sql = "UPDATE unsent SET is_doubted = 0 WHERE is_doubted RETURNING seq";
        let mut doubted = self.all(sql, [], |row| Ok(Seq(row.get(0)?)))?;
        doubted.sort_unstable();
        Ok(doubted)
    }

    pub fn unsent_retractions(&self) -> Result<Vec<Record>> {
        let sql = "SELECT id, bytes FROM unsent CROSS JOIN records USING (seq) WHERE kind = ? AND bytes IS NOT NULL";
        self.all(sql, [Kind::RETRACTION.0], super::record_from)
    }

    /// Each with the post that it is under.
    pub fn unsent_comments_at(&self, owner: PersonaId) -> Result<Vec<(Seq, Seq)>> {
        let sql = "SELECT seq, post FROM unsent CROSS JOIN comments USING (seq) CROSS JOIN topics ON topics.topic = unsent.topic
                   WHERE owner = ?";
        self.all(sql, [owner.0], |row| Ok((Seq(row.get(0)?), Seq(row.get(1)?))))
    }
}
