//! On a keeper: acceptances of invites, which wait for the member who made them.

use rusqlite::params;
use twohop_protocol::{PersonaId, invite::Acceptance, limits};

use crate::{
    Db, Result,
    columns::{decode, encode},
};

impl Db<'_> {
    /// Anyone can leave one, so the oldest make room. A real guest leaves theirs again at each try.
    pub fn hold_acceptance(&self, member: PersonaId, guest: PersonaId, acceptance: &Acceptance) -> Result<()> {
        self.run(
            "INSERT OR REPLACE INTO acceptances SELECT id, ?, ? FROM members WHERE id = ?",
            params![guest.0, encode(acceptance), member.0],
        )?;
        self.run(
            "DELETE FROM acceptances WHERE rowid IN (SELECT rowid FROM acceptances WHERE member = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)",
            params![member.0, limits::ACCEPTANCES],
        )
        .map(drop)
    }

    /// They stay, since only the device that made an invite can take one up.
    pub fn acceptances_for(&self, member: PersonaId) -> Result<Vec<Acceptance>> {
        let sql = "SELECT acceptance FROM acceptances WHERE member = ? ORDER BY rowid";
        Ok(self.all(sql, [member.0], |row| Ok(decode(row.get(0)?)))?.into_iter().flatten().collect())
    }
}
