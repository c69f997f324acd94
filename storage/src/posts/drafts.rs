//! Drafts, sealed under the vault key.

use rusqlite::params;

use crate::{Db, Result};

impl Db<'_> {
    pub fn save_draft(&self, place: &str, draft: &str) -> Result<()> {
        if draft.is_empty() {
            return self.run("DELETE FROM drafts WHERE place = ?", [place]).map(drop);
        }
        let sealed = self.seal(place.as_bytes(), draft.as_bytes())?;
        self.run("INSERT OR REPLACE INTO drafts VALUES (?, ?)", params![place, sealed]).map(drop)
    }

    /// From the write-ahead log too.
    pub fn erase_draft(&self, place: &str) -> Result<()> {
        self.erased.set(true);
        self.save_draft(place, "")
    }

    pub fn draft(&self, place: &str) -> Result<Option<String>> {
        self.first("SELECT draft FROM drafts WHERE place = ?", [place], |row| {
            Ok(String::from_utf8_lossy(&self.vault.unseal(place.as_bytes(), &row.get::<_, Vec<u8>>(0)?)?).into_owned())
        })
    }

    pub fn draft_places(&self, prefix: &str) -> Result<Vec<String>> {
        self.all("SELECT place FROM drafts WHERE instr(place, ?) = 1 ORDER BY place", [prefix], |row| Ok(row.get(0)?))
    }
}
