//! Published documents, imported keys, and the presence lines that were accepted.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, SignerKey, direct::OutsideKey, document::Document, record::Record};

use crate::{
    Db, Result,
    devices::{decode, encode},
    records::record_from,
};

impl Db<'_> {
    /// Keeps `document` as the newest unless a higher version is held. The record id breaks a tie.
    pub fn merge_document(&self, owner: PersonaId, document: &Document, record: RecordId) -> Result<()> {
        self.run(
            "INSERT INTO documents VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET name = ?2, version = ?3, record = ?4 WHERE (version, record) < (?3, ?4)",
            params![owner.0, document.name, document.version, record.0],
        )
        .map(drop)
    }

    pub fn document(&self, owner: PersonaId, name: &str) -> Result<Option<Record>> {
        self.first(
            "SELECT id, bytes FROM documents JOIN records ON id = record WHERE owner = ? AND name = ?",
            params![owner.0, name],
            record_from,
        )
    }

    pub fn document_names(&self, owner: PersonaId) -> Result<Vec<String>> {
        self.all("SELECT name FROM documents WHERE owner = ? ORDER BY name", [owner.0], |row| Ok(row.get(0)?))
    }

    pub fn merge_outside_key(&self, key: &OutsideKey) -> Result<()> {
        self.run(
            "INSERT INTO outside_keys VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET counter = ?2, note = ?3 WHERE counter < ?2 OR (counter = ?2 AND note > ?3)",
            params![key.key.0, key.counter, encode(key)],
        )
        .map(drop)
    }

    /// The removed ones too, for their counters.
    pub fn outside_keys(&self) -> Result<Vec<OutsideKey>> {
        Ok(self
            .all("SELECT note FROM outside_keys", [], |row| Ok(decode(row.get(0)?)))?
            .into_iter()
            .flatten()
            .collect())
    }

    /// Forgets the lines from before `keep_from_ms`, and notes this one. Returns false if it was seen before.
    pub fn add_presence(
        &self,
        account: &str,
        nonce: &str,
        key: SignerKey,
        now_ms: u64,
        keep_from_ms: u64,
    ) -> Result<bool> {
        self.run("DELETE FROM presence WHERE seen_ms < ?", [keep_from_ms])?;
        self.run("INSERT OR IGNORE INTO presence VALUES (?, ?, ?, ?)", params![account, nonce, key.0, now_ms])
            .map(|added| added > 0)
    }

    /// Whether `key` has proven an account between these times.
    pub fn was_present(&self, key: SignerKey, from_ms: u64, until_ms: u64) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM presence WHERE key = ? AND seen_ms BETWEEN ? AND ?)",
            params![key.0, from_ms, until_ms],
        )
    }

    pub fn account(&self) -> Result<Option<String>> {
        self.value("SELECT account FROM persona", [])
    }

    pub fn set_account(&self, account: &str) -> Result<()> {
        self.run("UPDATE persona SET account = ?", [account]).map(drop)
    }
}
