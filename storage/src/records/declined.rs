//! Records that are not wanted here. Their ids stay out of the digests, where every sync would pay for them.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, record::Topic};

use crate::{Db, Result, Seq};

const MOST_PER_TOPIC: i64 = 100_000;

impl Db<'_> {
    /// Forgets the record if it is held, and keeps it from being fetched while it is among the topic's last declined.
    pub fn decline(&self, topic: Topic, id: RecordId) -> Result<()> {
        if let Some((seq, _)) = self.locate(id)? {
            self.forget_record(seq)?;
        }
        let (key, number) = (self.change_topic(topic, |_| ())?, self.last_declined(topic)? + 1);
        self.run("INSERT OR IGNORE INTO declined VALUES (?, ?, ?, NULL)", params![key, number, id.0])?;
        self.run("DELETE FROM declined WHERE topic = ? AND number <= ?", [key, number - MOST_PER_TOPIC]).map(drop)
    }

    /// For a comment that its post has no room for.
    pub fn decline_for_now(&self, topic: Topic, id: RecordId, post: Seq) -> Result<()> {
        self.decline(topic, id)?;
        self.run("UPDATE declined SET post = ? WHERE id = ?", params![post.0, id.0]).map(drop)
    }

    /// Lets sync bring the last few of those, now that `post` has lost a comment.
    pub(crate) fn make_room_in(&self, post: Seq) -> Result<()> {
        let sql =
            "DELETE FROM declined WHERE id IN (SELECT id FROM declined WHERE post = ? ORDER BY number DESC LIMIT 256)";
        if self.run(sql, [post.0])? > 0 { self.policy_changed() } else { Ok(()) }
    }

    pub(crate) fn decline_at(&self, seq: Seq) -> Result<()> {
        let id = RecordId(self.value("SELECT id FROM records WHERE seq = ?", [seq.0])?);
        self.locate(id)?.map_or(Ok(()), |(_, topic)| self.decline(topic, id))
    }

    /// Rises with each record that is declined, from 0 while there is none.
    pub fn last_declined(&self, topic: Topic) -> Result<i64> {
        let key = self.topic(topic)?.map(|row| row.key);
        self.value("SELECT coalesce(max(number), 0) FROM declined WHERE topic = ?", [key])
    }

    pub fn is_declined(&self, topic: Topic, id: RecordId) -> Result<bool> {
        let key = self.topic(topic)?.map(|row| row.key);
        self.value("SELECT EXISTS (SELECT 1 FROM declined WHERE id = ? AND topic = ?)", params![id.0, key])
    }

    /// Lets sync bring the record, if it was declined.
    pub fn want_again(&self, id: RecordId) -> Result<()> {
        if self.run("DELETE FROM declined WHERE id = ?", [id.0])? > 0 { self.policy_changed() } else { Ok(()) }
    }

    /// Lets sync bring whatever was declined in `owner`'s topics.
    pub fn forget_declined(&self, owner: PersonaId) -> Result<()> {
        let sql = "DELETE FROM declined WHERE topic IN (SELECT topic FROM topics WHERE owner = ?)";
        if self.run(sql, [owner.0])? > 0 { self.policy_changed() } else { Ok(()) }
    }
}
