//! My tribes, who sits in them, and who wishes to.

pub(crate) mod charters;
mod offers;
pub(crate) mod orders;
pub(crate) mod posts;
pub(crate) mod successions;

use std::collections::HashSet;

use rusqlite::{Row, params};
use twohop_protocol::{PersonaId, RecordId, TribeId, policy::Standing, record::Topic, text::Name, tribe::Wish};

use crate::{
    Db, Result,
    columns::{decode, encode, standing_code},
    posts::{POST_COLUMNS, PostRow, post_from},
    records::columns_of,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SeatRow {
    pub person: PersonaId,
    pub added_at_ms: u64,
    pub wish: u32,
    pub removed_in: Option<RecordId>,
}

/// The record with the first gate of the tribe in the first two parameters.
const ROOT: &str =
    "(SELECT seq FROM posts INDEXED BY tribe_roots CROSS JOIN records USING (seq) CROSS JOIN topics USING (topic)
    WHERE is_tribe AND owner = ?1 AND tribe = ?2)";

/// Reads `founder, tribe` from the row's first two columns.
pub(crate) fn tribe_from(row: &Row<'_>) -> Result<Topic> {
    Ok(Topic::Tribe(PersonaId(row.get(0)?), TribeId(row.get(1)?)))
}

fn seat_from(row: &Row<'_>) -> Result<SeatRow> {
    let removed_in = row.get::<_, Option<_>>(3)?.map(RecordId);
    Ok(SeatRow { person: PersonaId(row.get(0)?), added_at_ms: row.get(1)?, wish: row.get(2)?, removed_in })
}

fn key_of(tribe: Topic) -> [[u8; 32]; 2] {
    let (founder, _, tribe) = columns_of(tribe);
    [founder, tribe]
}

impl Db<'_> {
    /// Applies one of my own wishes, unless a later one is known. At one counter, leaving wins.
    pub fn merge_own_wish(&self, wish: &Wish) -> Result<()> {
        self.run(
            "INSERT INTO tribes VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET name = ?3, counter = ?4, wants_in = ?5
             WHERE (counter, NOT wants_in, name) < (?4, NOT ?5, ?3)",
            params![wish.founder.0, wish.tribe.0, wish.name.as_str(), wish.counter, wish.wants_in],
        )?;
        self.keys_changed().and_then(|()| self.policy_changed())
    }

    /// My last wish about each tribe.
    pub fn own_wishes(&self) -> Result<Vec<Wish>> {
        self.all("SELECT founder, tribe, name, counter, wants_in FROM tribes ORDER BY name, tribe", [], |row| {
            let name = Name::from(row.get::<_, String>(2)?);
            Ok(Wish {
                founder: PersonaId(row.get(0)?),
                tribe: TribeId(row.get(1)?),
                name,
                counter: row.get(3)?,
                wants_in: row.get(4)?,
            })
        })
    }

    /// Applies someone's wish about a tribe of mine, and returns whether it is their latest.
    pub fn merge_wish(&self, person: PersonaId, wish: &Wish, keeps: &[RecordId]) -> Result<bool> {
        self.run(
            "INSERT INTO wishes (tribe, person, counter, wants_in, declined, keeps) VALUES (?1, ?2, ?3, ?4, 0, ?5) ON CONFLICT DO UPDATE SET counter = ?3, wants_in = ?4, declined = 0, keeps = ?5
             WHERE (counter, NOT wants_in) < (?3, NOT ?4)",
            params![wish.tribe.0, person.0, wish.counter, wish.wants_in, encode(&keeps)],
        )
        .map(|changed| changed > 0)
    }

    /// The wishes to come, or to go, that the roster has not answered, each with its counter.
    pub fn open_wishes(&self, tribe: TribeId, wants_in: bool) -> Result<Vec<(PersonaId, u32)>> {
        self.all(
            "SELECT wishes.person, counter FROM wishes JOIN people ON id = wishes.person
             LEFT JOIN seats ON seats.founder = (SELECT id FROM persona) AND seats.tribe = wishes.tribe AND seats.person = wishes.person
             WHERE wishes.tribe = ? AND wants_in = ? AND NOT declined AND counter >= coalesce(wish, 0) + wants_in AND key_log IS NOT NULL
                AND iif(wants_in, NOT blocked, wish IS NOT NULL AND removed_in IS NULL) ORDER BY name, id",
            params![tribe.0, wants_in],
            |row| Ok((PersonaId(row.get(0)?), row.get(1)?)),
        )
    }

    /// The records that `person` named on leaving.
    pub fn kept_on_leaving(&self, tribe: TribeId, person: PersonaId) -> Result<Vec<RecordId>> {
        let sql = "SELECT keeps FROM wishes WHERE tribe = ? AND person = ? AND NOT wants_in";
        Ok(self.first(sql, [tribe.0, person.0], |row| Ok(decode(row.get(0)?)))?.flatten().unwrap_or_default())
    }

    /// Former members are on it too.
    pub fn is_on_roster(&self, tribe: Topic, person: PersonaId) -> Result<bool> {
        let [founder, tribe] = key_of(tribe);
        self.value(
            "SELECT EXISTS (SELECT 1 FROM seats WHERE founder = ? AND tribe = ? AND person = ?)",
            [founder, tribe, person.0],
        )
    }

    pub fn has_any_seat(&self, person: PersonaId) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM seats WHERE person = ? AND removed_in IS NULL)", [person.0])
    }

    /// In a tribe that I have founded.
    pub fn has_seat_from_me(&self, person: PersonaId) -> Result<bool> {
        let sql =
            "SELECT EXISTS (SELECT 1 FROM seats JOIN persona ON id = founder WHERE person = ? AND removed_in IS NULL)";
        self.value(sql, [person.0])
    }

    pub fn decline_wish(&self, tribe: TribeId, person: PersonaId) -> Result<()> {
        self.run("UPDATE wishes SET declined = 1 WHERE tribe = ? AND person = ?", [tribe.0, person.0]).map(drop)
    }

    /// In order of admission.
    pub fn seats(&self, tribe: Topic) -> Result<Vec<SeatRow>> {
        let sql = "SELECT person, added_at_ms, wish, removed_in FROM seats WHERE founder = ? AND tribe = ? ORDER BY added_at_ms, person";
        self.all(sql, key_of(tribe), seat_from)
    }

    /// Those with a seat in any tribe who are neither me, nor contacts, nor blocked.
    pub fn seated_outsiders(&self) -> Result<HashSet<PersonaId>> {
        let sql = "SELECT person FROM seats WHERE removed_in IS NULL AND person != (SELECT id FROM persona)
            AND NOT EXISTS (SELECT 1 FROM people WHERE id = seats.person AND (blocked OR standing >= ?))";
        let all = self.all(sql, [standing_code(Standing::Contact)], |row| Ok(PersonaId(row.get(0)?)))?;
        Ok(HashSet::from_iter(all))
    }

    pub fn seat(&self, tribe: Topic, person: PersonaId) -> Result<Option<SeatRow>> {
        let [founder, tribe] = key_of(tribe);
        let sql =
            "SELECT person, added_at_ms, wish, removed_in FROM seats WHERE founder = ? AND tribe = ? AND person = ?";
        self.first(sql, [founder, tribe, person.0], seat_from)
    }

    pub fn set_seat(&self, tribe: Topic, seat: &SeatRow) -> Result<()> {
        let [founder, tribe] = key_of(tribe);
        self.run(
            "INSERT OR REPLACE INTO seats VALUES (?, ?, ?, ?, ?, ?, 0)",
            params![founder, tribe, seat.person.0, seat.added_at_ms, seat.wish, seat.removed_in.map(|id| id.0)],
        )?;
        self.policy_changed()
    }

    pub fn remove_seat(&self, tribe: Topic, person: PersonaId) -> Result<()> {
        let [founder, tribe] = key_of(tribe);
        self.run("DELETE FROM seats WHERE founder = ? AND tribe = ? AND person = ?", [founder, tribe, person.0])?;
        self.policy_changed()
    }

    /// The people with whom I sync each tribe, or just `person`'s part of that. The blocked are left out,
    /// and in an earlier tribe those who have been removed from the one that carries it on.
    pub fn fellows(&self, person: Option<PersonaId>) -> Result<Vec<(Topic, PersonaId)>> {
        let filter = if person.is_some() { "person = ?1" } else { "?1 IS NULL" };
        let sql = format!(
            "SELECT DISTINCT founder, tribe, person FROM fellows WHERE {filter}
             AND NOT EXISTS (SELECT 1 FROM people WHERE id = fellows.person AND blocked)
             AND NOT EXISTS (SELECT 1 FROM tribe_heads head WHERE head.founder = fellows.founder AND head.tribe = fellows.tribe
                AND (is_void OR head_tribe != head.tribe AND (head_tribe IN (SELECT tribe FROM tribes WHERE NOT wants_in)
                    OR EXISTS (SELECT 1 FROM seats gone WHERE gone.founder = head_founder AND gone.tribe = head_tribe
                        AND gone.person IN (fellows.person, (SELECT id FROM persona)) AND removed_in IS NOT NULL))))
             ORDER BY founder, tribe, person"
        );
        self.all(&sql, [person.map(|id| id.0)], |row| Ok((tribe_from(row)?, PersonaId(row.get(2)?))))
    }

    /// The tribes that `person` has been shut out of without hearing of it from here, each with that generation.
    /// None of my own: this device may only lack the keys, which my other one has.
    pub fn untold_removals(&self, person: PersonaId) -> Result<Vec<(Topic, RecordId)>> {
        self.all(
            "SELECT founder, tribe, removed_in FROM seats
             WHERE person = ? AND removed_in IS NOT NULL AND NOT was_told AND person != (SELECT id FROM persona)",
            [person.0],
            |row| Ok((tribe_from(row)?, RecordId(row.get(2)?))),
        )
    }

    pub fn set_told_of_removal(&self, person: PersonaId) -> Result<()> {
        self.run("UPDATE seats SET was_told = 1 WHERE person = ? AND removed_in IS NOT NULL", [person.0]).map(drop)
    }

    /// The record with the tribe's first gate.
    pub fn tribe_root(&self, tribe: Topic) -> Result<Option<PostRow>> {
        let sql = format!(
            "SELECT {POST_COLUMNS} FROM posts INDEXED BY tribe_roots CROSS JOIN (SELECT seq, id, topic, bytes FROM records) records USING (seq)
             WHERE is_tribe AND topic = (SELECT topic FROM topics WHERE owner = ? AND kind = ? AND tribe = ?)"
        );
        self.first(&sql, columns_of(tribe), post_from)
    }

    /// The tribes of `founder` of which any record is held.
    pub fn held_tribes(&self, founder: PersonaId) -> Result<Vec<Topic>> {
        self.all("SELECT owner, tribe FROM topics WHERE owner = ? AND kind = 2", [founder.0], tribe_from)
    }
}
