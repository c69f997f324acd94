//! The invites that this device has made.

use rusqlite::params;
use twohop_protocol::{PersonaId, invite::Token};

use crate::{Db, Result};

#[derive(Debug, Clone, Copy)]
pub struct InviteRow {
    pub digest: [u8; 32],
    pub made_ms: u64,
    pub expires_ms: u64,
    /// Of my vouch key when it was made, if that was noted.
    pub epoch: Option<u32>,
    pub used_by: Option<PersonaId>,
}

fn invite_from_row(row: &rusqlite::Row<'_>) -> Result<InviteRow> {
    let used_by = row.get::<_, Option<_>>(4)?.map(PersonaId);
    Ok(InviteRow { digest: row.get(0)?, made_ms: row.get(1)?, expires_ms: row.get(2)?, epoch: row.get(3)?, used_by })
}

impl Db<'_> {
    pub fn add_invite(&self, token: &Token, made_ms: u64, expires_ms: u64, epoch: u32) -> Result<()> {
        let sql = "INSERT INTO invites (digest, made_ms, expires_ms, epoch) VALUES (?, ?, ?, ?)";
        self.run(sql, params![token.digest(), made_ms, expires_ms, epoch]).map(drop)
    }

    pub fn invite(&self, token: &Token) -> Result<Option<InviteRow>> {
        let sql = "SELECT digest, made_ms, expires_ms, epoch, used_by FROM invites WHERE digest = ?";
        self.first(sql, [token.digest()], invite_from_row)
    }

    /// Those that are unused, oldest first.
    pub fn open_invites(&self) -> Result<Vec<InviteRow>> {
        let sql =
            "SELECT digest, made_ms, expires_ms, epoch, used_by FROM invites WHERE used_by IS NULL ORDER BY rowid";
        self.all(sql, [], invite_from_row)
    }

    pub fn withdraw_invite(&self, digest: [u8; 32]) -> Result<()> {
        self.run("DELETE FROM invites WHERE digest = ? AND used_by IS NULL", [digest]).map(drop)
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

    /// A keeper's too. Returns how many were still good. The others go as well, since the clock may be ahead.
    pub fn withdraw_invites(&self, now_ms: u64) -> Result<usize> {
        let mut good = 0;
        for table in ["invites", "keeper_invites"] {
            let sql = format!("DELETE FROM {table} WHERE used_by IS NULL RETURNING expires_ms > ?");
            good += self.all(&sql, [now_ms], |row| Ok(row.get::<_, usize>(0)?))?.into_iter().sum::<usize>();
        }
        Ok(good)
    }
}
