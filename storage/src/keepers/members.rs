//! On a keeper: its members, the people they know, and how much of its disk each takes.

use std::collections::{BTreeSet, HashMap};

use rusqlite::params;
use twohop_protocol::{FileId, PersonaId, limits, policy::Standing, record::Topic, text::Name};

use crate::{
    Db, Result,
    columns::{standing_code, standing_from},
    tribes::tribe_from,
};

#[derive(Debug, Clone)]
pub struct MemberRow {
    pub id: PersonaId,
    pub name: Name,
    pub quota: u64,
}

/// What someone is to one member.
#[derive(Debug, Clone, Copy)]
pub struct Tie {
    pub member: PersonaId,
    pub standing: Standing,
    pub quota: u64,
    pub version: i64,
}

impl Db<'_> {
    pub fn allow_member(&self, member: &MemberRow) -> Result<()> {
        self.run(
            "INSERT INTO members (id, name, quota) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET name = ?2, quota = ?3, version = random()",
            params![member.id.0, member.name.as_str(), member.quota],
        )?;
        self.run(
            "INSERT OR IGNORE INTO wards VALUES (?1, ?1, ?2, NULL)",
            params![member.id.0, standing_code(Standing::Myself)],
        )
        .map(drop)
    }

    /// Also deletes whatever was carried for this member alone.
    pub fn remove_member(&self, member: PersonaId) -> Result<()> {
        self.run("DELETE FROM members WHERE id = ?", [member.0])?;
        self.run("DELETE FROM member_files WHERE member = ?", [member.0])?;
        self.run("DELETE FROM kept_copies WHERE member = ?", [member.0])?;
        self.run("DELETE FROM acceptances WHERE member = ?", [member.0])?;
        self.run("DELETE FROM letter_box WHERE member = ?", [member.0])?;
        self.set_kept_tribes(member, &[])?;
        let wards = self
            .all("DELETE FROM wards WHERE member = ? RETURNING person", [member.0], |row| Ok(PersonaId(row.get(0)?)))?;
        self.let_go_of(wards)
    }

    fn let_go_of(&self, former_wards: Vec<PersonaId>) -> Result<()> {
        for person in former_wards {
            let is_wanted: bool =
                self.value("SELECT EXISTS (SELECT 1 FROM wards WHERE person = ?1 AND standing > 0) OR EXISTS (SELECT 1 FROM kept_tribes WHERE founder = ?1)", [person.0])?;
            if !is_wanted && self.standing(person)? == Standing::Stranger {
                self.delete_topics_of(person)?;
            }
        }
        Ok(())
    }

    pub fn members(&self) -> Result<Vec<MemberRow>> {
        self.all("SELECT id, name, quota FROM members ORDER BY name, id", [], |row| {
            Ok(MemberRow { id: PersonaId(row.get(0)?), name: row.get::<_, String>(1)?.into(), quota: row.get(2)? })
        })
    }

    /// The members to whom `person` is a contact or closer.
    pub fn ties(&self, person: PersonaId) -> Result<Vec<Tie>> {
        self.all(
            "SELECT member, standing, quota, version FROM wards JOIN members ON id = member WHERE person = ? AND standing >= ? ORDER BY member",
            params![person.0, standing_code(Standing::Contact)],
            |row| Ok(Tie { member: PersonaId(row.get(0)?), standing: standing_from(row.get(1)?)?, quota: row.get(2)?, version: row.get(3)? }),
        )
    }

    pub fn ward_standing(&self, member: PersonaId, person: PersonaId) -> Result<Standing> {
        let known =
            self.first("SELECT standing FROM wards WHERE member = ? AND person = ?", [member.0, person.0], |row| {
                standing_from(row.get(0)?)
            })?;
        Ok(known.unwrap_or(Standing::Stranger))
    }

    pub fn wards(&self, member: PersonaId) -> Result<Vec<(PersonaId, Standing)>> {
        self.all(
            "SELECT person, standing FROM wards WHERE member = ? ORDER BY standing DESC, person",
            [member.0],
            |row| Ok((PersonaId(row.get(0)?), standing_from(row.get(1)?)?)),
        )
    }

    /// Replaces the member's list. Those whom its contacts brought stay while those contacts do.
    pub fn set_wards(&self, member: PersonaId, listed: &[(PersonaId, Standing)]) -> Result<()> {
        let is_listable =
            |standing: Standing| standing == Standing::Blocked || (standing.is_known() && standing != Standing::Myself);
        let mut listed: HashMap<_, _> = listed.iter().copied().filter(|&(_, standing)| is_listable(standing)).collect();
        listed.insert(member, Standing::Myself);
        let before = self.wards(member)?;
        let was_listed = before.iter().filter(|(_, standing)| *standing != Standing::FriendOfFriend);
        if was_listed.copied().collect::<HashMap<_, _>>() == listed {
            return Ok(());
        }
        self.run("DELETE FROM wards WHERE member = ? AND brought_by IS NULL", [member.0])?;
        for (person, standing) in listed {
            self.run(
                "INSERT OR REPLACE INTO wards VALUES (?, ?, ?, NULL)",
                params![member.0, person.0, standing_code(standing)],
            )?;
        }
        self.run(
            "DELETE FROM wards WHERE member = ?1 AND brought_by NOT IN (SELECT person FROM wards WHERE member = ?1 AND standing >= ?2)",
            params![member.0, standing_code(Standing::Contact)],
        )?;
        self.wards_changed(member)?;
        self.let_go_of(before.into_iter().map(|(person, _)| person).collect())
    }

    /// Notes that `by` has passed on the wall of `person`, who is new to the member.
    pub fn bring_ward(&self, member: PersonaId, person: PersonaId, by: PersonaId) -> Result<()> {
        let added = self.run(
            "INSERT OR IGNORE INTO wards SELECT ?1, ?2, ?3, ?4 WHERE (SELECT count(*) FROM wards WHERE member = ?1) < ?5",
            params![member.0, person.0, standing_code(Standing::FriendOfFriend), by.0, limits::TOPICS],
        )?;
        if added > 0 { self.wards_changed(member) } else { Ok(()) }
    }

    /// Replaces the member's tribes, each with the people in it. Returns who is no longer in one that stays.
    pub fn set_kept_tribes(
        &self,
        member: PersonaId,
        tribes: &[(Topic, Vec<PersonaId>)],
    ) -> Result<Vec<(Topic, PersonaId)>> {
        let rows = |sql| self.all(sql, [member.0], |row| Ok(<([u8; 32], [u8; 32], [u8; 32])>::try_from(row)?));
        let before = rows("DELETE FROM kept_tribes WHERE member = ? RETURNING founder, tribe, person")?;
        for (topic, people) in tribes.iter().filter(|(topic, _)| topic.is_tribe()) {
            let (founder, _, tribe) = crate::records::columns_of(*topic);
            for person in people.iter().chain([&member]) {
                self.run(
                    "INSERT OR IGNORE INTO kept_tribes VALUES (?, ?, ?, ?)",
                    [member.0, founder, tribe, person.0],
                )?;
            }
        }
        let [before, after] =
            [before, rows("SELECT founder, tribe, person FROM kept_tribes WHERE member = ?")?].map(BTreeSet::from_iter);
        if before != after {
            self.policy_changed()?;
        }
        let dropped =
            before.difference(&after).filter(|&&(founder, tribe, _)| after.contains(&(founder, tribe, member.0)));
        let dropped = dropped
            .map(|&(founder, tribe, person)| {
                (Topic::Tribe(PersonaId(founder), twohop_protocol::TribeId(tribe)), PersonaId(person))
            })
            .collect();
        self.let_go_of(
            before.into_iter().map(|(founder, ..)| PersonaId(founder)).collect::<BTreeSet<_>>().into_iter().collect(),
        )?;
        Ok(dropped)
    }

    /// The tribes that `person` shares with a member, each with that member and their quota.
    pub fn kept_tribes_with(&self, person: PersonaId) -> Result<Vec<(Topic, PersonaId, u64)>> {
        self.all(
            "SELECT founder, tribe, member, quota FROM kept_tribes JOIN members ON id = member WHERE person = ?",
            [person.0],
            |row| Ok((tribe_from(row)?, PersonaId(row.get(2)?), row.get(3)?)),
        )
    }

    fn wards_changed(&self, member: PersonaId) -> Result<()> {
        self.run("UPDATE members SET version = random() WHERE id = ?", [member.0]).map(drop)
    }

    /// The bytes of the topics and files that are carried for `member`, shared ones in full.
    /// The copies that others have left are not among them, since those give way to all else.
    pub fn member_usage(&self, member: PersonaId) -> Result<u64> {
        self.save_digests()?;
        self.value(
            "SELECT (SELECT coalesce(sum(bytes), 0) FROM wards JOIN topics ON owner = person WHERE member = ?1 AND standing > 0 AND kind != 2)
                  + (SELECT coalesce(sum(bytes), 0) FROM kept_tribes JOIN topics ON owner = founder
                     WHERE member = ?1 AND person = ?1 AND (topics.tribe = kept_tribes.tribe OR (kind = 0 AND founder NOT IN (SELECT person FROM wards WHERE member = ?1))))
                  + (SELECT coalesce(sum(sealed_size), 0) FROM member_files WHERE member = ?1)
                  + (SELECT coalesce(sum(size), 0) FROM letter_box WHERE member = ?1 AND is_outsiders = 0)",
            [member.0],
        )
    }

    pub fn member_files(&self, member: PersonaId) -> Result<HashMap<FileId, u64>> {
        self.all("SELECT file, sealed_size FROM member_files WHERE member = ?", [member.0], |row| {
            Ok((FileId(row.get(0)?), row.get(1)?))
        })
        .map(HashMap::from_iter)
    }

    pub fn add_member_file(&self, member: PersonaId, file: FileId, sealed_size: u64) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO member_files (member, file, sealed_size) VALUES (?, ?, ?)",
            params![member.0, file.0, sealed_size],
        )
        .map(drop)
    }

    pub fn remove_member_file(&self, member: PersonaId, file: FileId) -> Result<()> {
        self.run("DELETE FROM member_files WHERE member = ? AND file = ?", [member.0, file.0]).map(drop)
    }
}
