//! Keys that were imported from other programs.

use rusqlite::params;
use twohop_protocol::direct::OutsideKey;

use crate::{
    Db, Result,
    columns::{decode, encode},
};

impl Db<'_> {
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
}
