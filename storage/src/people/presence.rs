//! My chat account, and the presence lines that were accepted.

use rusqlite::params;
use twohop_protocol::SignerKey;

use crate::{Db, Result};

impl Db<'_> {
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
