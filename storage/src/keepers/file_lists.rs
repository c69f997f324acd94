//! On a keeper: which of a member's devices have listed each file.

use rusqlite::params;
use twohop_protocol::{DeviceId, FileId, PersonaId};

use crate::{Db, Result};

/// For one file. Anyone can make any number of devices.
const MOST_DEVICES: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Listing {
    /// The latest last.
    pub devices: Vec<DeviceId>,
    /// Since when every list has left the file out.
    pub unlisted_ms: Option<u64>,
}

impl Db<'_> {
    pub fn listings(&self, member: PersonaId) -> Result<Vec<(FileId, Listing)>> {
        self.all("SELECT file, listed_by, unlisted_ms FROM member_files WHERE member = ?", [member.0], |row| {
            let devices = row.get::<_, Vec<u8>>(1)?.as_chunks().0.iter().copied().map(DeviceId).collect();
            Ok((FileId(row.get(0)?), Listing { devices, unlisted_ms: row.get(2)? }))
        })
    }

    pub fn set_listing(&self, member: PersonaId, file: FileId, listing: &Listing) -> Result<()> {
        let latest = &listing.devices[listing.devices.len().saturating_sub(MOST_DEVICES)..];
        self.run(
            "UPDATE member_files SET listed_by = ?, unlisted_ms = ? WHERE member = ? AND file = ?",
            params![Vec::from_iter(latest.iter().flat_map(|device| device.0)), listing.unlisted_ms, member.0, file.0],
        )
        .map(drop)
    }
}
