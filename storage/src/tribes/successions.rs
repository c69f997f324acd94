//! The tribes that carry others on.

use rusqlite::params;
use twohop_protocol::{PersonaId, charter::Succession, limits, record::Topic};

use super::{key_of, tribe_from};
use crate::{
    Db, Result, Seq,
    columns::{decode, encode},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HeadRow {
    pub tribe: Topic,
    pub head: Topic,
    pub is_void: bool,
}

impl Db<'_> {
    pub fn add_succession(&self, succession: &Succession, time_ms: u64) -> Result<()> {
        self.run(
            "INSERT INTO successions SELECT ?1, ?2, ?3, ?4 WHERE (SELECT count(*) FROM successions) < ?5
             ON CONFLICT DO UPDATE SET time_ms = min(time_ms, ?3)",
            params![succession.from.1.0, succession.to.1.0, time_ms, encode(succession), limits::SUCCESSIONS],
        )
        .map(drop)
    }

    /// In the order in which I followed them.
    pub fn successions(&self) -> Result<Vec<Succession>> {
        let sql = "SELECT succession FROM successions ORDER BY time_ms, old, new";
        Ok(self.all(sql, [], |row| Ok(decode(row.get(0)?)))?.into_iter().flatten().collect())
    }

    /// When the first of my devices followed it.
    pub fn followed_ms(&self, succession: &Succession) -> Result<u64> {
        let sql = "SELECT time_ms FROM successions WHERE old = ? AND new = ?";
        self.value(sql, [succession.from.1.0, succession.to.1.0])
    }

    /// When anyone but its founder first wrote in `tribe`.
    pub fn members_first_words_ms(&self, tribe: Topic) -> Result<Option<u64>> {
        let Some(root) = self.tribe_root(tribe)? else { return Ok(None) };
        let sql = "SELECT min(time_ms) FROM comments CROSS JOIN records USING (seq) WHERE post = ? AND writer != ?";
        self.value(sql, params![root.seq.0, tribe.owner().0])
    }

    /// Those who have told me that they leave a tribe which `head` carries on, and are still on its roster.
    pub fn earlier_leavers(&self, head: Topic) -> Result<Vec<(Topic, PersonaId)>> {
        let sql = "SELECT founder, tribe, person FROM tribe_heads CROSS JOIN seats USING (founder, tribe)
            CROSS JOIN wishes USING (tribe, person)
            WHERE head_founder = ?1 AND head_tribe = ?2 AND tribe != ?2 AND NOT is_void
                AND NOT wants_in AND counter >= wish AND removed_in IS NULL";
        self.all(sql, key_of(head), |row| Ok((tribe_from(row)?, PersonaId(row.get(2)?))))
    }

    /// All that carry `topic` on, directly or not.
    pub fn later_tribes(&self, topic: Topic) -> Result<Vec<Topic>> {
        let head = self.head_of(topic)?;
        if head == topic {
            return Ok(Vec::new());
        }
        let sql = "WITH RECURSIVE later(tribe) AS (SELECT ?1 UNION SELECT new FROM successions JOIN later ON old = later.tribe)
            SELECT founder, tribe FROM tribe_heads WHERE tribe IN later AND tribe NOT IN (?1, ?2) AND NOT is_void";
        Ok([self.all(sql, [key_of(topic)[1], key_of(head)[1]], tribe_from)?, vec![head]].concat())
    }

    /// Those whose deletions count in `topic`: its owner, and the founders of its [`Self::later_tribes`].
    pub fn hosts_of(&self, topic: Topic) -> Result<Vec<PersonaId>> {
        Ok([topic].into_iter().chain(self.later_tribes(topic)?).map(|it| it.owner()).collect())
    }

    /// The records of the claims in the tribe whose first gate is at `root`.
    pub fn claim_records(&self, root: Seq) -> Result<Vec<Seq>> {
        self.all("SELECT seq FROM claims CROSS JOIN comments USING (seq) WHERE post = ?", [root.0], |row| {
            Ok(Seq(row.get(0)?))
        })
    }

    /// In order of tribe.
    pub fn tribe_heads(&self) -> Result<Vec<HeadRow>> {
        self.all("SELECT founder, tribe, head_founder, head_tribe, is_void FROM tribe_heads ORDER BY 1, 2", [], |row| {
            let head = Topic::Tribe(PersonaId(row.get(2)?), twohop_protocol::TribeId(row.get(3)?));
            Ok(HeadRow { tribe: tribe_from(row)?, head, is_void: row.get(4)? })
        })
    }

    pub fn set_tribe_heads(&self, rows: &[HeadRow]) -> Result<()> {
        self.run("DELETE FROM tribe_heads", [])?;
        for HeadRow { tribe, head, is_void } in rows {
            let ([founder, tribe], [head_founder, head]) = (key_of(*tribe), key_of(*head));
            self.run(
                "INSERT INTO tribe_heads VALUES (?, ?, ?, ?, ?)",
                params![founder, tribe, head_founder, head, is_void],
            )?;
        }
        self.policy_changed()
    }

    /// The tribe that `tribe` goes on as today, which is most often itself.
    pub fn head_of(&self, tribe: Topic) -> Result<Topic> {
        let sql = "SELECT head_founder, head_tribe FROM tribe_heads WHERE founder = ? AND tribe = ?";
        Ok(if tribe.is_tribe() { self.first(sql, key_of(tribe), tribe_from)?.unwrap_or(tribe) } else { tribe })
    }

    /// All that go on as `head`, and itself.
    pub fn lineage(&self, head: Topic) -> Result<Vec<Topic>> {
        let sql =
            "SELECT ?1, ?2 UNION SELECT founder, tribe FROM tribe_heads WHERE head_founder = ?1 AND head_tribe = ?2";
        self.all(sql, key_of(head), tribe_from)
    }
}
