//! This device's own row, and the persona's secret keys.

use rusqlite::params;
use twohop_protocol::{PersonaId, Secret, keys::PersonaKeys};

use crate::{Db, Result, Vault};

pub(crate) const DEVICE_SECRET: &[u8] = b"device secret";

impl Db<'_> {
    pub fn create_persona(&self, id: PersonaId, device_secret: &Secret, port: u16) -> Result<()> {
        let sealed = self.seal(DEVICE_SECRET, device_secret.expose())?;
        self.run("INSERT INTO persona (id, device_secret, port) VALUES (?, ?, ?)", params![id.0, sealed, port])?;
        self.ensure_person(id)?;
        self.refresh_standing(id)
    }

    pub fn me(&self) -> Result<PersonaId> {
        self.value("SELECT id FROM persona", []).map(PersonaId)
    }

    pub fn device_secret(&self) -> Result<Secret> {
        self.unseal_secret(DEVICE_SECRET, &self.value::<Vec<u8>>("SELECT device_secret FROM persona", [])?)
    }

    pub fn port(&self) -> Result<u16> {
        self.value("SELECT port FROM persona", [])
    }

    pub fn set_port(&self, port: u16) -> Result<()> {
        self.run("UPDATE persona SET port = ?", [port]).map(drop)
    }

    /// Returns whether they are new.
    pub fn add_persona_keys(&self, keys: &PersonaKeys) -> Result<bool> {
        let signer = keys.public().signer().0;
        let sealed = self.seal(&signer, keys.seed().expose())?;
        let added = self.run("INSERT OR IGNORE INTO persona_keys VALUES (?, ?)", params![signer, sealed])?;
        self.keys_changed().map(|()| added > 0)
    }

    pub fn persona_keys(&self) -> Result<Vec<PersonaKeys>> {
        self.all("SELECT signer, seed FROM persona_keys ORDER BY rowid", [], |row| {
            let seed = self.unseal_secret(&row.get::<_, [u8; 32]>(0)?, &row.get::<_, Vec<u8>>(1)?)?;
            Ok(PersonaKeys::from_seed(seed))
        })
    }

    /// Differs whenever the set of secret keys does, so that every process can cache them.
    pub fn keys_version(&self) -> Result<i64> {
        self.value("SELECT keys_version FROM persona", [])
    }

    pub(crate) fn keys_changed(&self) -> Result<()> {
        self.run("UPDATE persona SET keys_version = random()", []).map(drop)
    }

    /// Sync hints hold only for the version under which they were made.
    pub fn policy_version(&self) -> Result<u64> {
        self.value("SELECT policy_version FROM persona", [])
    }

    pub(crate) fn policy_changed(&self) -> Result<()> {
        self.run("UPDATE persona SET policy_version = policy_version + 1", []).map(drop)
    }

    /// Whether records have arrived that may oblige this node to write some.
    pub fn upkeep_due(&self) -> Result<bool> {
        let sql = "SELECT upkeep_due OR EXISTS (SELECT 1 FROM gate_checks WHERE owed_from_ms = -1)
            OR EXISTS (SELECT 1 FROM doubted_shares) FROM persona";
        self.value(sql, [])
    }

    pub fn set_upkeep_due(&self, due: bool) -> Result<()> {
        self.run("UPDATE persona SET upkeep_due = ?1 WHERE upkeep_due != ?1", [due]).map(drop)
    }

    /// Whether this device was restored or recovered and has not synced since.
    pub fn is_behind(&self) -> Result<bool> {
        self.value("SELECT is_behind FROM persona", [])
    }

    pub fn set_behind(&self) -> Result<()> {
        self.run("UPDATE persona SET is_behind = 1", []).map(drop)
    }

    /// The format that the database was migrated from, until the rest of that work has been done with the keys at hand.
    pub fn upgrading_from(&self) -> Result<Option<u8>> {
        self.value("SELECT nullif(is_upgrading, 0) FROM persona", [])
    }

    pub fn end_upgrade(&self) -> Result<()> {
        self.run("UPDATE persona SET is_upgrading = 0", []).map(drop)
    }

    /// Makes a copy of another device's database this device's own. Its secrets go from `old` under this store's vault.
    pub fn become_new_device(&self, old: &Vault, device_secret: &Secret, port: u16) -> Result<()> {
        self.reseal(old, &self.vault.current()?)?;
        let sealed = self.seal(DEVICE_SECRET, device_secret.expose())?;
        self.run(
            "UPDATE persona SET device_secret = ?, port = ?, is_behind = EXISTS (SELECT 1 FROM vouches_issued)",
            params![sealed, port],
        )?;
        Ok(self.connection.execute_batch(
            "UPDATE records SET is_local = 0 WHERE is_local AND kind = 6;
             UPDATE devices SET settled = NULL, their_names = NULL;
             DELETE FROM invites;
             
             DELETE FROM drafts WHERE place = char(1) || 'healing'; DELETE FROM caught_up;",
        )?)
    }
}
