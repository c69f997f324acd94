//! Everyone this persona knows of: key logs, profiles, and my relations to them.

pub(crate) mod devices;
pub(crate) mod invites;
pub(crate) mod strangers;

pub(crate) mod presence;
pub(crate) mod vouches;

use rusqlite::{Connection, Row, params};
use twohop_protocol::{
    PersonaId, RecordId,
    key_log::KeyLog,
    policy::{Bonds, Standing},
    text::{Fit, Name, Text, fold},
    wall::Profile,
};

use crate::{
    Db, Result,
    columns::{standing_code, standing_from},
    db::prefix_range,
};

#[derive(Debug, Clone)]
pub struct Person {
    pub id: PersonaId,
    pub standing: Standing,
    /// What they say about themselves.
    pub profile: Profile,
    /// What I call them, if they are a contact.
    pub contact_name: Option<Name>,
    /// Another contact goes by the same name.
    pub has_namesake: bool,
    /// They have had a seat in a tribe of mine, and no contact or other member looks to have their name.
    pub is_named_by_tribe: bool,
    pub muted: bool,
    /// My decision, which has no effect while they are contested or revoked.
    pub vouched: bool,
    /// The contact who first passed their wall on.
    pub introduced_by: Option<PersonaId>,
}

macro_rules! select_people {
    ($rest:literal) => {
        concat!(
            "SELECT id, standing, profile_version, name, bio, contact_name, muted, introduced_by,
                EXISTS (SELECT 1 FROM people other WHERE other.contact_folded = people.contact_folded AND other.id != people.id), vouched IS 1,
                looks_like != '' AND id IN (SELECT person FROM seats) AND NOT EXISTS (SELECT 1 FROM people other WHERE other.looks_like = people.looks_like
                    AND other.id != people.id AND (other.standing >= 3 OR other.id IN (SELECT person FROM seats)))
             FROM people ",
            $rest
        )
    };
}

fn person_from(row: &Row<'_>) -> Result<Person> {
    Ok(Person {
        id: PersonaId(row.get(0)?),
        standing: standing_from(row.get(1)?)?,
        profile: Profile {
            version: row.get(2)?,
            name: row.get::<_, String>(3)?.into(),
            bio: Text::new(row.get::<_, String>(4)?),
        },
        contact_name: row.get::<_, Option<String>>(5)?.map(Name::from),
        muted: row.get(6)?,
        introduced_by: row.get::<_, Option<_>>(7)?.map(PersonaId),
        has_namesake: row.get(8)?,
        vouched: row.get(9)?,
        is_named_by_tribe: row.get(10)?,
    })
}

/// The same for names that could be taken for each other. Empty for one that could pass for a name with an id.
fn look_of(name: &str) -> String {
    let alike =
        |name: &str| String::from_iter(unicode_security::skeleton(name).filter(|c| c.is_alphanumeric() || *c == '#'));
    // A capital I looks like a small l, which a small i does not.
    Some(alike(&fold(&alike(name))).replace('i', "l")).filter(|it| !it.contains('#')).unwrap_or_default()
}

/// For a migration, since versions fold names differently.
pub(crate) fn refold_names(connection: &Connection) -> Result<()> {
    let mut named = connection.prepare("SELECT person, contact_name FROM people WHERE contact_name IS NOT NULL")?;
    let rows = named.query_map([], |row| <(i64, String)>::try_from(row))?;
    for (person, name) in rows.collect::<rusqlite::Result<Vec<_>>>()? {
        connection.execute("UPDATE people SET contact_folded = ? WHERE person = ?", params![fold(&name), person])?;
    }
    let mut all = connection.prepare("SELECT person, coalesce(contact_name, name) FROM people")?;
    let rows = all.query_map([], |row| <(i64, String)>::try_from(row))?;
    for (person, name) in rows.collect::<rusqlite::Result<Vec<_>>>()? {
        connection.execute("UPDATE people SET looks_like = ? WHERE person = ?", params![look_of(&name), person])?;
    }
    Ok(())
}

impl Db<'_> {
    pub fn ensure_person(&self, id: PersonaId) -> Result<()> {
        self.run("INSERT OR IGNORE INTO people (id) VALUES (?)", [id.0]).map(drop)
    }

    pub fn person(&self, id: PersonaId) -> Result<Option<Person>> {
        self.first(select_people!("WHERE id = ?"), [id.0], person_from)
    }

    /// Everyone from `lowest` to `highest` standing, contacts in order of name.
    pub fn people(&self, lowest: Standing, highest: Standing) -> Result<Vec<Person>> {
        let range = [lowest, highest].map(standing_code);
        self.all(select_people!("WHERE standing BETWEEN ? AND ? ORDER BY contact_folded, name, id"), range, person_from)
    }

    pub fn contact_count(&self) -> Result<usize> {
        let range = [Standing::Contact, Standing::Mutual].map(standing_code);
        self.value("SELECT count(*) FROM people WHERE standing BETWEEN ? AND ?", range)
    }

    /// Those whose names, as I chose them, fit `typed` best, and at least as well as `least`.
    pub fn contacts_named(&self, typed: &str, least: Fit) -> Result<Vec<Person>> {
        let named = self.all(select_people!("WHERE contact_folded IS NOT NULL"), [], person_from)?;
        Ok(least.best(typed, named, |person| person.contact_name.as_ref().map_or("", Name::as_str)))
    }

    pub fn people_with_prefix(&self, hex: &str) -> Result<Vec<Person>> {
        prefix_range(hex)
            .map_or(Ok(Vec::new()), |range| self.all(select_people!("WHERE id BETWEEN ? AND ?"), range, person_from))
    }

    pub fn standing(&self, id: PersonaId) -> Result<Standing> {
        let known = self.first("SELECT standing FROM people WHERE id = ?", [id.0], |row| standing_from(row.get(0)?))?;
        Ok(known.unwrap_or(Standing::Stranger))
    }

    /// Everyone's standing, the closest first.
    pub fn standings(&self) -> Result<Vec<(PersonaId, Standing)>> {
        self.all("SELECT id, standing FROM people ORDER BY standing DESC, id", [], |row| {
            Ok((PersonaId(row.get(0)?), standing_from(row.get(1)?)?))
        })
    }

    /// How many people's walls `contact` was the first to pass on.
    pub fn introduced_count(&self, contact: PersonaId) -> Result<usize> {
        self.value("SELECT count(*) FROM people WHERE introduced_by = ?", [contact.0])
    }

    /// Derives the stored standing again from what it depends on.
    pub(crate) fn refresh_standing(&self, id: PersonaId) -> Result<()> {
        let facts = self.first(
            "SELECT blocked, vouched IS 1 AND NOT EXISTS (SELECT 1 FROM trust WHERE trust.person = id AND is_barred), contact_name IS NOT NULL,
                EXISTS (SELECT 1 FROM people friend WHERE friend.id = people.introduced_by AND friend.id != people.id AND friend.standing >= ?2)
             FROM people WHERE id = ?1",
            params![id.0, standing_code(Standing::Contact)],
            |row| Ok(<(bool, bool, bool, bool)>::try_from(row)?),
        )?;
        let (is_blocked, is_vouched, is_contact, is_introduced) = facts.unwrap_or_default();
        let vouches_for_me = is_vouched && self.received_from(id)?.is_some_and(|held| !held.lapsed);
        let bonds = Bonds { is_blocked, is_vouched, vouches_for_me, is_contact, is_introduced };
        let standing = if id == self.me()? { Standing::Myself } else { Standing::of(bonds) };
        self.refresh_issued(id, matches!(standing, Standing::Vouched | Standing::Mutual))?;
        let changed = self.run(
            "UPDATE people SET standing = ?1 WHERE id = ?2 AND standing != ?1",
            params![standing_code(standing), id.0],
        )?;
        if changed == 0 {
            return Ok(());
        }
        // Whoever they brought along is a friend's friend only while they are a contact.
        let brought = "SELECT id FROM people WHERE introduced_by = ?1 AND id != ?1 AND standing = ?2";
        let was = if standing.is_known() { Standing::Stranger } else { Standing::FriendOfFriend };
        let brought = self.all(brought, params![id.0, standing_code(was)], |row| Ok(PersonaId(row.get(0)?)))?;
        brought.into_iter().try_for_each(|id| self.refresh_standing(id))?;
        self.policy_changed()
    }

    /// For a contact who goes. Another device of mine cannot bring them back, and shows again whom else it still carries.
    pub fn forget_introductions(&self, contact: PersonaId) -> Result<()> {
        let sql = "UPDATE people SET introduced_by = iif(id = ?1, id, NULL)
            WHERE introduced_by = (SELECT id FROM persona) OR (id = ?1 AND introduced_by IS NULL) RETURNING id";
        let changed = self.all(sql, [contact.0], |row| Ok(PersonaId(row.get(0)?)))?;
        changed.into_iter().try_for_each(|id| self.refresh_standing(id))
    }

    pub fn key_log(&self, id: PersonaId) -> Result<Option<KeyLog>> {
        self.first("SELECT key_log FROM people WHERE id = ? AND key_log IS NOT NULL", [id.0], |row| {
            Ok(KeyLog::from_store(&row.get::<_, Vec<u8>>(0)?)?)
        })
    }

    /// Notes which profile record is the newest, and so the one to keep.
    pub fn note_profile_record(&self, id: PersonaId, version: u32, record: RecordId) -> Result<()> {
        let sql = "UPDATE people SET profile_version = ?2, profile_record = ?3 WHERE id = ?1 AND (profile_version, profile_record) < (?2, ?3)";
        self.run(sql, params![id.0, version, record.0]).map(drop)
    }

    /// A name for someone whose profile has not arrived. The first one stays.
    pub fn suggest_name(&self, id: PersonaId, name: &Name) -> Result<()> {
        let sql = "UPDATE people SET profile_record = zeroblob(32), name = ? WHERE id = ? AND profile_record = x''";
        if self.run(sql, params![name.as_str(), id.0])? > 0 { self.refresh_look(id) } else { Ok(()) }
    }

    pub(crate) fn refresh_look(&self, id: PersonaId) -> Result<()> {
        let name: String = self.value("SELECT coalesce(contact_name, name) FROM people WHERE id = ?", [id.0])?;
        self.run("UPDATE people SET looks_like = ? WHERE id = ?", params![look_of(&name), id.0]).map(drop)
    }

    /// Whether anyone could ever sync with this device.
    pub fn has_peers(&self) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM people WHERE standing BETWEEN ? AND ?) OR EXISTS (SELECT 1 FROM fellows, persona WHERE person != id)
                OR EXISTS (SELECT 1 FROM keepers, persona WHERE owner = id AND in_use)
                OR (SELECT count(*) FROM devices, persona WHERE persona_id = id) > 1",
            [Standing::Contact, Standing::Mutual].map(standing_code),
            )
    }

    /// Notes that the contact `by` passes on the wall of `id`, whose key log is held.
    /// My other device may not know yet that I have removed whoever brought them.
    pub fn introduce(&self, id: PersonaId, by: PersonaId) -> Result<()> {
        let changed = self.run(
            "UPDATE people SET introduced_by = ?1 WHERE id = ?2 AND standing = ?3
             AND (introduced_by IS NULL OR ?1 != (SELECT id FROM persona))",
            params![by.0, id.0, standing_code(Standing::Stranger)],
        )?;
        if changed > 0 { self.refresh_standing(id) } else { Ok(()) }
    }
}
