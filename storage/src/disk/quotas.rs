//! How each topic stands against its quota.

use rusqlite::params;
use twohop_protocol::{PersonaId, record::Topic};

use crate::{Db, Result, Seq, records::columns_of};

/// Which records a topic still takes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Room {
    #[default]
    All,
    /// Nothing more can be evicted, and it is over its quota.
    News,
    /// It is over twice its quota.
    Keys,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct QuotaMark {
    /// What the last search could not evict, or did not need to.
    pub left_bytes: u64,
    pub room: Room,
}

fn storable(quota: u64) -> u64 {
    quota.min(u64::MAX >> 1)
}

impl Db<'_> {
    /// A mark counts only for the quota that it was made under.
    pub fn quota_mark(&self, topic: Topic, quota: u64) -> Result<QuotaMark> {
        let (owner, kind, tribe) = columns_of(topic);
        let mark = self.first(
            "SELECT left_bytes, room FROM topics WHERE owner = ? AND kind = ? AND tribe = ? AND quota = ?",
            params![owner, kind, tribe, storable(quota)],
            |row| {
                let room = match row.get(1)? {
                    0 => Room::All,
                    1 => Room::News,
                    _ => Room::Keys,
                };
                Ok(QuotaMark { left_bytes: row.get(0)?, room })
            },
        )?;
        Ok(mark.unwrap_or_default())
    }

    pub fn set_quota_mark(&self, topic: Topic, quota: u64, mark: QuotaMark) -> Result<()> {
        self.run(
            "UPDATE topics SET quota = ?, left_bytes = ?, room = ? WHERE topic = ?",
            params![storable(quota), mark.left_bytes, mark.room as u8, self.topic(topic)?.map(|row| row.key)],
        )
        .map(drop)
    }

    /// The owners of topics that filled up under a quota below `quota`.
    pub fn full_below(&self, quota: u64) -> Result<Vec<PersonaId>> {
        self.all(
            "SELECT DISTINCT owner FROM topics INDEXED BY full_topics WHERE room > 0 AND quota < ?",
            [storable(quota)],
            |row| Ok(PersonaId(row.get(0)?)),
        )
    }

    /// Opens `owner`'s topics again, and lets sync bring what they had no room for.
    pub fn make_room_for(&self, owner: PersonaId) -> Result<()> {
        self.run("UPDATE topics SET left_bytes = 0, room = 0 WHERE owner = ?", [owner.0])?;
        self.forget_declined(owner)
    }

    /// Takes the ids of the `count` erased records that came last out of the topic's digest.
    pub fn decline_erased(&self, topic: Topic, count: u64) -> Result<()> {
        let erased = self.all(
            "SELECT seq FROM records WHERE topic = ? AND bytes IS NULL AND seq NOT IN (SELECT seq FROM comments) ORDER BY seq DESC LIMIT ?",
            params![self.topic(topic)?.map(|row| row.key), count],
            |row| Ok(Seq(row.get(0)?)),
        )?;
        erased.into_iter().try_for_each(|seq| {
            self.run("DELETE FROM evicted_comments WHERE seq = ?", [seq.0])?;
            self.decline_at(seq)
        })
    }
}
