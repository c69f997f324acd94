//! What organisers have asked of founders, and the open invites that people have come with.

use rusqlite::params;
use twohop_protocol::{PersonaId, TribeId, charter::Order, choice::Sort};

use crate::{
    Db, Result, Seq,
    columns::{decode, encode},
};

#[derive(Debug, Clone, Copy)]
pub struct OrderRow {
    pub order: Order,
    /// The founder if it is mine, and otherwise its organiser.
    pub peer: PersonaId,
    pub is_done: bool,
}

/// An open wish that came with an open invite.
#[derive(Debug, Clone, Copy)]
pub struct Passer {
    pub person: PersonaId,
    pub wish: u32,
    pub pass: [u8; 32],
    /// I have been notified of it as a request.
    pub was_told: bool,
}

impl Db<'_> {
    /// Without an order, the letter says that the one with `id` is done.
    pub fn add_order(&self, letter: Seq, id: [u8; 16], order: Option<&Order>) -> Result<()> {
        self.run("INSERT OR IGNORE INTO orders VALUES (?, ?, ?)", params![letter.0, id, order.map(encode)]).map(drop)
    }

    /// Those that I have given, or else got, oldest first.
    pub fn orders(&self, are_mine: bool) -> Result<Vec<OrderRow>> {
        let rows = self.all(
            "SELECT words, peer, EXISTS (SELECT 1 FROM orders answer CROSS JOIN letters back USING (seq)
                WHERE answer.id = orders.id AND answer.words IS NULL AND back.peer = letters.peer AND back.outgoing != letters.outgoing)
             FROM orders CROSS JOIN letters USING (seq) WHERE words IS NOT NULL AND outgoing = ? ORDER BY seq",
            [are_mine],
            |row| {
                let (peer, is_done) = (PersonaId(row.get(1)?), row.get(2)?);
                Ok(decode(row.get(0)?).map(|order| OrderRow { order, peer, is_done }))
            },
        )?;
        Ok(rows.into_iter().flatten().collect())
    }

    pub fn set_pass_of_wish(&self, tribe: TribeId, person: PersonaId, pass: Option<[u8; 32]>) -> Result<()> {
        let sql = "UPDATE wishes SET pass = ?1, was_told = ?1 IS NULL WHERE tribe = ?2 AND person = ?3";
        self.run(sql, params![pass, tribe.0, person.0]).map(drop)
    }

    pub fn set_told_of_wish(&self, tribe: TribeId, person: PersonaId) -> Result<()> {
        self.run("UPDATE wishes SET was_told = 1 WHERE tribe = ? AND person = ?", [tribe.0, person.0]).map(drop)
    }

    /// In order of arrival.
    pub fn passers(&self, tribe: TribeId) -> Result<Vec<Passer>> {
        let mut passers = self.all(
            "SELECT person, counter, pass, was_told FROM wishes WHERE tribe = ? AND pass IS NOT NULL
             ORDER BY (SELECT max(seq) FROM letters WHERE peer = person AND outgoing = 0)",
            [tribe.0],
            |row| {
                Ok(Passer {
                    person: PersonaId(row.get(0)?),
                    wish: row.get(1)?,
                    pass: row.get(2)?,
                    was_told: row.get(3)?,
                })
            },
        )?;
        let open = if passers.is_empty() { Vec::new() } else { self.open_wishes(tribe, true)? };
        passers.retain(|it| open.contains(&(it.person, it.wish)));
        Ok(passers)
    }

    pub fn use_pass(&self, pass: [u8; 32], person: PersonaId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO pass_uses VALUES (?, ?)", [pass, person.0]).map(drop)
    }

    pub fn pass_uses(&self, pass: [u8; 32]) -> Result<u32> {
        self.value("SELECT count(*) FROM pass_uses WHERE pass = ?", [pass])
    }

    /// When I last took someone out of my tribe who has had a seat there.
    pub fn last_removal_ms(&self, tribe: TribeId) -> Result<Option<u64>> {
        self.value(
            "SELECT max(since_ms) FROM choices WHERE sort = ?1 AND within = ?2 AND narrowness > 0
             AND EXISTS (SELECT 1 FROM seats WHERE person = subject AND tribe = ?2)",
            params![Sort::Seat as u8, tribe.0],
        )
    }
}
