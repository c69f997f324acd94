//! The registers of all choices, and the columns that follow from their winners.

use rusqlite::{Connection, Row, params};
use twohop_protocol::{
    DeviceId, PersonaId,
    choice::{Change, Choice, Place, Register, Sort, Vouch},
    text::{Name, fold},
};

use crate::columns::public_sorts;
use crate::{
    Db, Error, Result, Seq,
    columns::{decode, encode},
};

/// Anyone can name any number of keepers, and take them back.
const MOST_PUBLIC_PER_SORT: usize = 64;

/// When a choice last narrowed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Since {
    /// The last record that was here by then.
    pub seq: Seq,
    pub time_ms: u64,
    /// For an un-vouch: the last record that was here when this device first caught up after it.
    pub settled: Option<Seq>,
}

fn register_from(row: &Row<'_>) -> Result<Register> {
    decode(row.get("register")?).ok_or_else(|| Error::Damaged("a choice does not decode".into()))
}

pub(crate) fn save_register(connection: &Connection, place: Place, register: &Register, time_ms: u64) -> Result<()> {
    let sql = "INSERT INTO choices VALUES (?1, ?2, ?3, ?4, ?5, (SELECT coalesce(max(seq), 0) FROM records), ?6, NULL)
        ON CONFLICT DO UPDATE SET register = ?4, narrowness = ?5,
            since_seq = iif(?5 > narrowness, excluded.since_seq, since_seq),
            since_ms = iif(?5 > narrowness OR (?5 = 0 AND narrowness > 0), ?6, since_ms),
            settled_seq = iif(?5 > narrowness, NULL, settled_seq)";
    let narrowness = register.choice().map_or(0, Choice::narrowness);
    let values = params![place.subject, place.sort as u8, place.within, encode(register), narrowness, time_ms];
    connection.prepare_cached(sql)?.execute(values)?;
    Ok(())
}

impl Db<'_> {
    pub fn register(&self, place: Place) -> Result<Register> {
        let sql = "SELECT register FROM choices WHERE sort = ? AND subject = ? AND within = ?";
        Ok(self.first(sql, params![place.sort as u8, place.subject, place.within], register_from)?.unwrap_or_default())
    }

    pub fn choice(&self, place: Place) -> Result<Option<Choice>> {
        Ok(self.register(place)?.choice().cloned())
    }

    /// Each with its subject.
    pub fn registers(&self, sort: Sort) -> Result<Vec<([u8; 32], Register)>> {
        let sql = "SELECT subject, register FROM choices WHERE sort = ? ORDER BY subject, within";
        self.all(sql, [sort as u8], |row| Ok((row.get(0)?, register_from(row)?)))
    }

    /// Those whose winner holds something back, each with its subject.
    pub fn narrowed_registers(&self, sort: Sort) -> Result<Vec<(PersonaId, Register)>> {
        let sql = "SELECT subject, register FROM choices WHERE sort = ? AND narrowness > 0 ORDER BY subject, within";
        self.all(sql, [sort as u8], |row| Ok((PersonaId(row.get(0)?), register_from(row)?)))
    }

    /// None unless the choice is at least as narrow as `least`.
    pub fn narrowed_since(&self, subject: PersonaId, least: &Choice) -> Result<Option<Since>> {
        let Place { sort, within, .. } = least.place(subject.0);
        self.first(
            "SELECT since_seq, since_ms, settled_seq FROM choices WHERE sort = ? AND subject = ? AND within = ? AND narrowness >= ?",
            params![sort as u8, subject.0, within, least.narrowness()],
            |row| Ok(Since { seq: Seq(row.get(0)?), time_ms: row.get(1)?, settled: row.get::<_, Option<_>>(2)?.map(Seq) }),
        )
    }

    /// Each friend whose circle is left out because of a block, with the blocked person who is in it.
    pub fn barred_circles(&self) -> Result<Vec<(PersonaId, PersonaId)>> {
        self.all(
            "SELECT within, subject FROM choices found JOIN people ON id = subject WHERE sort = ? AND narrowness > 0 AND blocked
             AND NOT EXISTS (SELECT 1 FROM choices WHERE sort = ? AND subject = found.subject AND narrowness = 0)
             ORDER BY within, subject",
            [Sort::InCircle as u8, Sort::KeepCircles as u8],
            |row| Ok((PersonaId(row.get(0)?), PersonaId(row.get(1)?))),
        )
    }

    /// The friends in whose circles someone whom I block has been seen.
    pub fn circles_of(&self, blocked: PersonaId) -> Result<Vec<PersonaId>> {
        let sql = "SELECT within FROM choices WHERE sort = ? AND subject = ? AND narrowness > 0 ORDER BY within";
        self.all(sql, params![Sort::InCircle as u8, blocked.0], |row| Ok(PersonaId(row.get(0)?)))
    }

    pub fn has_unsettled_unvouches(&self) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM choices WHERE sort = 1 AND narrowness > 0 AND settled_seq IS NULL)",
            [],
        )
    }

    /// For when this device has caught up on my wall.
    pub fn settle_unvouches(&self) -> Result<()> {
        let sql = "UPDATE choices SET settled_seq = ? WHERE sort = 1 AND narrowness > 0 AND settled_seq IS NULL";
        self.run(sql, [self.last_seq()?.0]).map(drop)
    }

    /// Every write of mine that holds something back, whether or not it still stands.
    pub fn my_narrowings(&self) -> Result<Vec<Change>> {
        let sql = "SELECT subject, register FROM choices WHERE sort NOT IN (?, ?, ?) OR subject = (SELECT id FROM persona) ORDER BY sort, subject, within";
        let registers = self.all(sql, public_sorts(), |row| Ok((row.get(0)?, register_from(row)?)))?;
        let changes = registers.iter().flat_map(|(subject, register)| {
            register.writes().iter().map(|write| Change { subject: *subject, write: write.clone() })
        });
        Ok(changes.filter(|change| change.write.choice.narrowness() > 0).collect())
    }

    /// Returns the new winner, if the choice is now another. `time_ms` is the time that the change claims.
    pub fn merge_choice(&self, change: Change, time_ms: u64) -> Result<Option<Choice>> {
        let place = change.place();
        let mut register = self.register(place)?;
        let before = register.choice().cloned();
        if (before.is_none() && place.sort.is_public() && self.is_crowded(place)?) || !register.merge(change.write) {
            return Ok(None);
        }
        save_register(self.connection, place, &register, time_ms)?;
        let winner = register.choice().filter(|&winner| Some(winner) != before.as_ref());
        winner.map(|winner| self.follow_choice(PersonaId(place.subject), winner).map(|()| winner.clone())).transpose()
    }

    fn is_crowded(&self, place: Place) -> Result<bool> {
        let sql = "SELECT count(*) >= ? FROM choices WHERE sort = ? AND subject = ?";
        self.value(sql, params![MOST_PUBLIC_PER_SORT, place.sort as u8, place.subject])
    }

    fn follow_choice(&self, id: PersonaId, winner: &Choice) -> Result<()> {
        let set = |columns: &str, values: &[&dyn rusqlite::ToSql]| {
            self.ensure_person(id)?;
            let sql = format!("UPDATE people SET {columns} WHERE id = ?");
            self.run(&sql, [values, &[&id.0]].concat().as_slice())?;
            self.refresh_look(id)?;
            self.refresh_standing(id)
        };
        match winner {
            Choice::Contact(name) => {
                let name = name.as_ref().map(Name::as_str);
                set("contact_name = ?, contact_folded = ?", &[&name, &name.map(fold)])
            }
            Choice::Vouch(vouch) => set("vouched = ?", &[&(*vouch == Vouch::Given)]),
            Choice::Block(is_on) => set("blocked = ?", &[is_on]),
            Choice::Mute(is_on) => set("muted = ?", &[is_on]),
            Choice::Name(name) => set("name = ?", &[&name.as_str()]),
            Choice::Bio(bio) => set("bio = ?", &[&bio.raw()]),
            Choice::Keeper(keeper, in_use) => self.set_keeper_on_wall(id, keeper, *in_use),
            Choice::LeaveOut(_) | Choice::Seat(..) => self.ensure_person(id),
            Choice::Pass(..) | Choice::TribeName(_) | Choice::PutAway(_) | Choice::Refuse(_) => Ok(()),
            Choice::FriendsOnly(_)
            | Choice::MessageLife(_)
            | Choice::InTribe(..)
            | Choice::DeviceName(_)
            | Choice::InCircle(..)
            | Choice::KeepCircles(_)
            | Choice::Quiet(_)
            | Choice::Follow(_)
            | Choice::Bookmark(_)
            | Choice::ImportedKey(_) => Ok(()),
        }
    }

    /// What `owner`'s wall has said of them.
    pub(crate) fn clear_public_choices(&self, owner: PersonaId) -> Result<()> {
        for sort in Sort::PUBLIC {
            self.run("DELETE FROM choices WHERE sort = ? AND subject = ?", params![sort as u8, owner.0])?;
        }
        self.run("DELETE FROM keepers WHERE owner = ? AND is_on_wall", [owner.0]).map(drop)
    }

    pub fn device_name(&self, device: DeviceId) -> Result<Option<Name>> {
        Ok(match self.choice(Place::new(device.0, Sort::DeviceName))? {
            Some(Choice::DeviceName(name)) => Some(name),
            _ => None,
        })
    }

    pub fn vouch_for(&self, person: PersonaId) -> Result<Option<Vouch>> {
        Ok(match self.choice(Place::new(person.0, Sort::Vouch))? {
            Some(Choice::Vouch(vouch)) => Some(vouch),
            _ => None,
        })
    }
}
