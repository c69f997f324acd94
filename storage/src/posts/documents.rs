//! Published documents.

use rusqlite::params;
use twohop_protocol::{PersonaId, RecordId, document::Document, record::Record};

use crate::{Db, Result, records::record_from};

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
}
