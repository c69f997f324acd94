//! Key logs: the one in force, what is pending or contested, and what void keys may keep.

use rusqlite::params;
use twohop_protocol::{
    PersonaId,
    kept::Kept,
    key_log::KeyLog,
    trust::{COOLING_OFF_MS, KeyState, Trust},
};

use crate::{Db, Result};

impl Db<'_> {
    pub fn trust(&self, id: PersonaId) -> Result<Option<Trust>> {
        self.first(
            "SELECT key_log, pending, recovery_seen_ms, contested_at, confirmed FROM trust JOIN people ON id = trust.person
             WHERE id = ? AND key_log IS NOT NULL",
            [id.0],
            |row| {
                Ok(Trust {
                    log: KeyLog::from_store(&row.get::<_, Vec<u8>>(0)?)?,
                    pending: row.get::<_, Option<Vec<u8>>>(1)?.as_deref().map(KeyLog::from_store).transpose()?,
                    recovery_seen_ms: row.get(2)?,
                    contested_at: row.get(3)?,
                    confirmed: row.get(4)?,
                })
            },
        )
    }

    pub fn set_trust(&self, trust: &Trust) -> Result<()> {
        let (log, id, me) = (&trust.log, trust.log.id(), self.me()?);
        let is_barred = id != me && matches!(trust.state(), KeyState::Contested | KeyState::Revoked);
        // The keys of a branch that is given up are dead too. So are those that a recovery says are lost, until a veto.
        let is_recovering = id != me && trust.pending.is_some();
        let former = self.key_log(id)?;
        for (_, keys) in former.iter().chain([log]).flat_map(KeyLog::numbered_keys) {
            let is_dead = is_barred || is_recovering || !log.is_live(keys.signer());
            let sql = if is_dead {
                "INSERT OR IGNORE INTO dead_keys VALUES (?, ?)"
            } else {
                "DELETE FROM dead_keys WHERE person = ? AND signer = ?"
            };
            self.run(sql, [id.0, keys.signer().0])?;
        }
        if former.as_ref().is_some_and(|former| !log.is_live(former.current().signer())) {
            // A thief may have signed the card that named them.
            self.run("DELETE FROM keepers WHERE owner = ? AND NOT is_on_wall", [id.0])?;
        }
        self.ensure_person(id)?;
        self.run("UPDATE people SET key_log = ? WHERE id = ?", params![log.to_bytes(), id.0])?;
        self.run(
            "INSERT INTO trust VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, NULL) ON CONFLICT DO UPDATE
             SET pending = ?2, recovery_seen_ms = ?3, contested_at = ?4, confirmed = ?5, first_live = ?6, is_barred = ?7",
            params![id.0, trust.pending.as_ref().map(KeyLog::to_bytes), trust.recovery_seen_ms, trust.contested_at, trust.confirmed, log.first_live(), is_barred],
        )?;
        self.refresh_standing(id)?;
        if id == me {
            self.received()?.iter().try_for_each(|held| self.refresh_standing(held.key.owner))?;
        }
        // My keys for a tribe come from its founder's.
        if id == me || self.own_wishes()?.iter().any(|wish| wish.founder == id) {
            self.keys_changed()?;
        }
        // Records that the former log refused may count now.
        if former.is_some_and(|former| former != *log) { self.policy_changed() } else { Ok(()) }
    }

    /// The personas whose recovery has cooled off by `now_ms`.
    pub fn recoveries_due(&self, now_ms: u64) -> Result<Vec<PersonaId>> {
        self.all("SELECT person FROM trust WHERE recovery_seen_ms + ? <= ?", [COOLING_OFF_MS, now_ms], |row| {
            Ok(PersonaId(row.get(0)?))
        })
    }

    /// Key logs from cards, each with a recovery that was not in force here.
    pub fn shown_recoveries(&self) -> Result<Vec<KeyLog>> {
        self.all("SELECT key_log FROM shown_recoveries", [], |row| Ok(KeyLog::from_store(&row.get::<_, Vec<u8>>(0)?)?))
    }

    pub fn shown_recovery(&self, person: PersonaId) -> Result<Option<KeyLog>> {
        let sql = "SELECT key_log FROM shown_recoveries WHERE person = ?";
        self.first(sql, [person.0], |row| Ok(KeyLog::from_store(&row.get::<_, Vec<u8>>(0)?)?))
    }

    pub fn add_shown_recovery(&self, log: &KeyLog) -> Result<()> {
        self.run("INSERT OR REPLACE INTO shown_recoveries VALUES (?, ?)", params![log.id().0, log.to_bytes()]).map(drop)
    }

    pub fn remove_shown_recovery(&self, person: PersonaId) -> Result<()> {
        self.run("DELETE FROM shown_recoveries WHERE person = ?", [person.0]).map(drop)
    }

    /// The link of the cut whose lists are in [`Self::is_kept`].
    pub fn applied_cut(&self, owner: PersonaId) -> Result<Option<[u8; 32]>> {
        Ok(self.first("SELECT applied_cut FROM trust WHERE person = ?", [owner.0], |row| Ok(row.get(0)?))?.flatten())
    }

    pub fn set_applied_cut(&self, owner: PersonaId, link: Option<[u8; 32]>, kept: &[Kept]) -> Result<()> {
        self.run("UPDATE trust SET applied_cut = ? WHERE person = ?", params![link, owner.0])?;
        self.run("DELETE FROM kept WHERE owner = ?", [owner.0])?;
        kept.iter()
            .try_for_each(|item| self.run("INSERT OR IGNORE INTO kept VALUES (?, ?)", [owner.0, *item]).map(drop))
    }

    pub fn is_kept(&self, owner: PersonaId, item: Kept) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM kept WHERE owner = ? AND item = ?)", [owner.0, item])
    }

    /// Myself, and the contacts who are contested, revoked or being recovered.
    pub fn troubled_contacts(&self) -> Result<Vec<PersonaId>> {
        self.all(
            "SELECT id FROM trust CROSS JOIN people ON id = trust.person
             WHERE (is_barred OR pending IS NOT NULL OR trust.person = (SELECT id FROM persona))
                AND (contact_name IS NOT NULL AND NOT blocked OR id = (SELECT id FROM persona)) ORDER BY standing DESC",
            [],
            |row| Ok(PersonaId(row.get(0)?)),
        )
    }
}
