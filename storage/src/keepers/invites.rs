//! The invites that this keeper has made.

use rusqlite::params;
use twohop_protocol::{PersonaId, invite::Token};

use crate::{Db, Result};

#[derive(Debug, Clone, Copy)]
pub struct KeeperInviteRow {
    pub expires_ms: u64,
    pub quota: Option<u64>,
    pub used_by: Option<PersonaId>,
}

impl Db<'_> {
    pub fn add_keeper_invite(&self, token: &Token, expires_ms: u64, quota: Option<u64>) -> Result<()> {
        let quota = quota.map(|bytes| i64::try_from(bytes).unwrap_or(i64::MAX));
        self.run("INSERT INTO keeper_invites VALUES (?, ?, ?, NULL)", params![token.digest(), expires_ms, quota])
            .map(drop)
    }

    pub fn keeper_invite(&self, token: &Token) -> Result<Option<KeeperInviteRow>> {
        self.first("SELECT expires_ms, quota, used_by FROM keeper_invites WHERE digest = ?", [token.digest()], |row| {
            let used_by = row.get::<_, Option<_>>(2)?.map(PersonaId);
            Ok(KeeperInviteRow { expires_ms: row.get(0)?, quota: row.get(1)?, used_by })
        })
    }

    pub fn use_keeper_invite(&self, token: &Token, by: PersonaId) -> Result<()> {
        self.run("UPDATE keeper_invites SET used_by = ? WHERE digest = ?", [by.0, token.digest()]).map(drop)
    }
}
