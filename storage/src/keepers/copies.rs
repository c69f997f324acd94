//! On a keeper: the display copies that others have left for its members.

use rusqlite::params;
use twohop_protocol::{DeviceId, FileId, PersonaId, limits};

use crate::{Db, Result};

/// Over all the devices of one persona. Anyone can make any number of devices.
const MOST_LISTED: usize = 4 * limits::KEPT_COPIES;

#[derive(Debug, Clone, Copy)]
pub struct KeptCopy {
    pub file: FileId,
    pub member: PersonaId,
    pub sealed_size: u64,
    pub sort_ms: u64,
    /// It has not arrived, and has not been let go.
    pub is_lacking: bool,
}

impl Db<'_> {
    /// Newest first.
    pub fn copies_listed_by(&self, lister: PersonaId, device: DeviceId) -> Result<Vec<KeptCopy>> {
        self.all(
            "SELECT file, member, sealed_size, sort_ms, state = 0 FROM kept_copies WHERE lister = ? AND device = ? ORDER BY sort_ms DESC",
            [lister.0, device.0],
            |row| {
                let (file, member) = (FileId(row.get(0)?), PersonaId(row.get(1)?));
                Ok(KeptCopy { file, member, sealed_size: row.get(2)?, sort_ms: row.get(3)?, is_lacking: row.get(4)? })
            },
        )
    }

    pub fn list_copies(&self, lister: PersonaId, device: DeviceId, copies: &[KeptCopy]) -> Result<()> {
        for it in copies {
            self.run(
                "INSERT OR IGNORE INTO kept_copies VALUES (?, ?, ?, ?, ?, ?, 0)",
                params![lister.0, device.0, it.file.0, it.member.0, it.sealed_size, it.sort_ms],
            )?;
        }
        let sql = "DELETE FROM kept_copies WHERE lister = ?1 AND (device, file) IN
            (SELECT device, file FROM kept_copies WHERE lister = ?1 ORDER BY sort_ms DESC LIMIT -1 OFFSET ?2)";
        if copies.is_empty() { Ok(()) } else { self.run(sql, params![lister.0, MOST_LISTED]).map(drop) }
    }

    pub fn unlist_copy(&self, lister: PersonaId, device: DeviceId, file: FileId) -> Result<()> {
        let sql = "DELETE FROM kept_copies WHERE lister = ? AND device = ? AND file = ?";
        self.run(sql, [lister.0, device.0, file.0]).map(drop)
    }

    /// Whoever has listed it with another size has lied, and gets nothing counted by that.
    pub fn set_kept_copy_held(&self, file: FileId, sealed_size: u64) -> Result<()> {
        let sql = "UPDATE kept_copies SET state = iif(sealed_size = ?2, 1, 2) WHERE file = ?1 AND state = 0";
        self.run(sql, params![file.0, sealed_size]).map(drop)
    }

    /// The bytes of those that are held for `member`, and the time of the oldest.
    pub fn kept_copies_load(&self, member: PersonaId) -> Result<(u64, Option<u64>)> {
        let sql = "SELECT coalesce(sum(sealed_size), 0), min(sort_ms) FROM
            (SELECT sealed_size, min(sort_ms) AS sort_ms FROM kept_copies WHERE member = ? AND state = 1 GROUP BY file)";
        Ok(self.first(sql, [member.0], |row| Ok(row.try_into()?))?.unwrap_or_default())
    }

    /// Lets the oldest go, until the rest fit `budget`.
    pub fn trim_kept_copies(&self, member: PersonaId, budget: u64) -> Result<()> {
        let dropped = self.all(
            "UPDATE kept_copies SET state = 2 WHERE member = ?1 AND file IN (SELECT file FROM
                (SELECT file, sum(sealed_size) OVER (ORDER BY min(sort_ms) DESC, file) AS bytes
                 FROM kept_copies WHERE member = ?1 AND state = 1 GROUP BY file) WHERE bytes > ?2) RETURNING file",
            params![member.0, budget],
            |row| Ok(FileId(row.get(0)?)),
        )?;
        dropped.into_iter().try_for_each(|file| self.drop_file_unless_wanted(file))
    }
}
