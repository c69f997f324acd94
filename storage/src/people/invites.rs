//! The invites that this device has made.

use rusqlite::params;
use twohop_protocol::{PersonaId, invite::Token};

use crate::{Db, Result};

#[derive(Debug, Clone, Copy)]
pub struct InviteRow {
    pub expires_ms: u64,
    pub used_by: Option<PersonaId>,
}

impl Db<'_> {
    pub fn add_invite(&self, token: &Token, expires_ms: u64) -> Result<()> {
        self.run("INSERT INTO invites VALUES (?, ?, NULL)", params![token.digest(), expires_ms]).map(drop)
    }

    pub fn invite(&self, token: &Token) -> Result<Option<InviteRow>> {
        self.first("SELECT expires_ms, used_by FROM invites WHERE digest = ?", [token.digest()], |row| {
            Ok(InviteRow { expires_ms: row.get(0)?, used_by: row.get::<_, Option<_>>(1)?.map(PersonaId) })
        })
    }

    /// The digests of the tokens of those that are unused.
    pub fn open_invites(&self) -> Result<Vec<[u8; 32]>> {
        self.all("SELECT digest FROM invites WHERE used_by IS NULL", [], |row| Ok(row.get(0)?))
    }

    pub fn has_open_invites(&self, now_ms: u64) -> Result<bool> {
        self.value("SELECT EXISTS (SELECT 1 FROM invites WHERE used_by IS NULL AND expires_ms > ?)", [now_ms])
    }

    pub fn note_shut_out(&self, person: PersonaId, now_ms: u64) -> Result<()> {
        self.run("INSERT OR REPLACE INTO shut_out VALUES (?, ?)", params![person.0, now_ms]).map(drop)
    }

    pub fn was_shut_out_after(&self, person: PersonaId, time_ms: u64) -> Result<bool> {
        self.value(
            "SELECT EXISTS (SELECT 1 FROM shut_out WHERE person = ? AND time_ms > ?)",
            params![person.0, time_ms],
        )
    }

    /// When this device last heard that I had un-vouched anyone.
    pub fn last_shut_out_ms(&self) -> Result<Option<u64>> {
        self.value("SELECT max(time_ms) FROM shut_out", [])
    }

    pub fn use_invite(&self, token: &Token, by: PersonaId) -> Result<()> {
        self.run("UPDATE invites SET used_by = ? WHERE digest = ?", [by.0, token.digest()]).map(drop)
    }

    /// Returns how many were still good. The others go too, since the clock may be ahead.
    pub fn withdraw_invites(&self, now_ms: u64) -> Result<usize> {
        let sql = "DELETE FROM invites WHERE used_by IS NULL RETURNING expires_ms > ?";
        Ok(self.all(sql, [now_ms], |row| Ok(row.get::<_, bool>(0)?))?.into_iter().filter(|&is_good| is_good).count())
    }
}
