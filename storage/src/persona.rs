//! This device's own row, and the persona's secret keys.

use rusqlite::params;
use twohop_protocol::{PersonaId, Secret, keys::PersonaKeys};

use crate::{Db, Result};

const DEVICE_SECRET: &[u8] = b"device secret";

impl Db<'_> {
    pub fn create_persona(&self, id: PersonaId, device_secret: &Secret, port: u16) -> Result<()> {
        let sealed = self.vault.seal(DEVICE_SECRET, device_secret.expose());
        self.run("INSERT INTO persona (id, device_secret, port) VALUES (?, ?, ?)", params![id.0, sealed, port])?;
        self.ensure_person(id)?;
        self.refresh_standing(id)
    }

    pub fn me(&self) -> Result<PersonaId> {
        self.value("SELECT id FROM persona", []).map(PersonaId)
    }

    pub fn device_secret(&self) -> Result<Secret> {
        self.vault.unseal_secret(DEVICE_SECRET, &self.value::<Vec<u8>>("SELECT device_secret FROM persona", [])?)
    }

    pub fn port(&self) -> Result<u16> {
        self.value("SELECT port FROM persona", [])
    }

    pub fn set_port(&self, port: u16) -> Result<()> {
        self.run("UPDATE persona SET port = ?", [port]).map(drop)
    }

    pub fn add_persona_keys(&self, keys: &PersonaKeys) -> Result<()> {
        let signer = keys.public().signer().0;
        let sealed = self.vault.seal(&signer, keys.seed().expose());
        self.run("INSERT OR IGNORE INTO persona_keys VALUES (?, ?)", params![signer, sealed])?;
        self.keys_changed()
    }

    pub fn persona_keys(&self) -> Result<Vec<PersonaKeys>> {
        self.all("SELECT signer, seed FROM persona_keys ORDER BY rowid", [], |row| {
            let seed = self.vault.unseal_secret(&row.get::<_, [u8; 32]>(0)?, &row.get::<_, Vec<u8>>(1)?)?;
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
        self.value("SELECT upkeep_due FROM persona", [])
    }

    pub fn set_upkeep_due(&self, due: bool) -> Result<()> {
        self.run("UPDATE persona SET upkeep_due = ?1 WHERE upkeep_due != ?1", [due]).map(drop)
    }
}
