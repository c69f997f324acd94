//! What founders and organisers have said in a tribe about running it.

use rusqlite::{Row, params};
use twohop_protocol::{
    CommentId, PersonaId,
    charter::{Charter, Claim, Office, Rank},
    record::Topic,
    text::Name,
};

use super::{ROOT, key_of, tribe_from};
use crate::{
    Db, Result, Seq,
    columns::{decode, encode},
};

/// The latest word of one writer on one post.
#[derive(Debug, Clone, Copy)]
pub struct Pin {
    pub post: CommentId,
    pub writer: PersonaId,
    pub is_pinned: bool,
}

fn office_from(row: &Row<'_>) -> Result<Office> {
    let rank =
        [Rank::Member, Rank::Organiser, Rank::Heir].get(row.get::<_, usize>(3)?).copied().unwrap_or(Rank::Member);
    Ok(Office { person: PersonaId(row.get(0)?), wish: row.get(1)?, counter: row.get(2)?, rank, lapsed_ms: row.get(4)? })
}

impl Db<'_> {
    pub fn add_charter(&self, root: Seq, record: Seq, charter: &Charter) -> Result<()> {
        let Charter { version, name: (counter, name), offices, .. } = charter;
        let sql = "INSERT OR IGNORE INTO charters VALUES (?, ?, ?, ?, ?)";
        self.run(sql, params![record.0, root.0, version, counter, name.as_str()])?;
        offices.0.iter().try_for_each(|it| {
            let values = params![
                record.0,
                it.person.0,
                it.wish,
                it.counter,
                it.rank as u8,
                it.lapsed_ms.min(twohop_protocol::limits::LATEST_TIME_MS)
            ];
            self.run("INSERT OR IGNORE INTO offices VALUES (?, ?, ?, ?, ?, ?)", values).map(drop)
        })
    }

    /// The records with a tribe's charters, newest first.
    pub fn charters(&self, root: Seq) -> Result<Vec<Seq>> {
        self.all(
            "SELECT seq FROM charters JOIN records USING (seq) WHERE post = ? AND bytes IS NOT NULL ORDER BY version DESC, time_ms DESC, id",
            [root.0],
            |row| Ok(Seq(row.get(0)?)),
        )
    }

    /// By all the charters that are held, also those that have ended.
    pub fn offices(&self, tribe: Topic) -> Result<Vec<Office>> {
        let sql = format!(
            "SELECT person, wish, counter, rank, lapsed_ms FROM charters JOIN comments USING (seq) JOIN offices USING (seq)
             WHERE charters.post = {ROOT} AND writer IS NOT NULL ORDER BY person, counter DESC, rank, wish"
        );
        let mut offices = self.all(&sql, key_of(tribe), office_from)?;
        offices.dedup_by_key(|it| it.person);
        Ok(offices)
    }

    /// The last that its founder has given it.
    pub fn new_tribe_name(&self, tribe: Topic) -> Result<Option<Name>> {
        let sql = format!(
            "SELECT name FROM charters JOIN comments USING (seq) WHERE charters.post = {ROOT} AND writer IS NOT NULL
             AND name_counter > 0 AND name != '' ORDER BY name_counter DESC, name DESC LIMIT 1"
        );
        self.first(&sql, key_of(tribe), |row| Ok(row.get::<_, String>(0)?.into()))
    }

    pub fn first_tribe_name(&self, tribe: Topic) -> Result<Option<Name>> {
        let sql = "SELECT name FROM tribe_names WHERE founder = ? AND tribe = ? AND name != ''";
        self.first(sql, key_of(tribe), |row| Ok(row.get::<_, String>(0)?.into()))
    }

    pub fn set_first_tribe_name(&self, tribe: Topic, name: &Name) -> Result<()> {
        let [founder, tribe] = key_of(tribe);
        self.run("INSERT OR REPLACE INTO tribe_names VALUES (?, ?, ?)", params![tribe, founder, name.as_str()])
            .map(drop)
    }

    pub fn add_claim(&self, record: Seq, claim: &Claim) -> Result<()> {
        self.run("INSERT OR IGNORE INTO claims VALUES (?, ?)", params![record.0, encode(claim)]).map(drop)
    }

    /// Each writer's first few in each tribe, in order of arrival, with that tribe and writer.
    pub fn claims(&self) -> Result<Vec<(Topic, PersonaId, Claim)>> {
        const MOST_BY_ONE: usize = 8;
        let rows = self.all(
            "SELECT owner, tribe, writer, claim FROM (SELECT seq, writer, row_number() OVER (PARTITION BY post, writer ORDER BY seq) AS place
                FROM claims CROSS JOIN comments USING (seq) WHERE writer IS NOT NULL)
             JOIN claims USING (seq) JOIN records USING (seq) JOIN topics USING (topic) WHERE place <= ? ORDER BY seq",
            [MOST_BY_ONE],
            |row| {
                let (tribe, writer) = (tribe_from(row)?, PersonaId(row.get(2)?));
                Ok(decode(row.get(3)?).map(|claim| (tribe, writer, claim)))
            },
        )?;
        Ok(rows.into_iter().flatten().collect())
    }

    pub fn add_pin(&self, record: Seq, is_pinned: bool, time_ms: u64) -> Result<()> {
        self.run("INSERT OR IGNORE INTO pins VALUES (?, ?, ?)", params![record.0, is_pinned, time_ms]).map(drop)
    }

    /// Newest first.
    pub fn pins(&self, tribe: Topic) -> Result<Vec<Pin>> {
        let sql = format!(
            "SELECT under, writer, is_pinned, max(time_ms) AS newest FROM pins CROSS JOIN comments USING (seq)
             WHERE post = {ROOT} AND writer IS NOT NULL GROUP BY under, writer ORDER BY newest DESC, comment_id"
        );
        self.all(&sql, key_of(tribe), |row| {
            Ok(Pin { post: CommentId(row.get(0)?), writer: PersonaId(row.get(1)?), is_pinned: row.get(2)? })
        })
    }
}
