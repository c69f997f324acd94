//! What has been written under each of a program's keys.

use twohop_protocol::RecordId;

use crate::{Db, Result};

impl Db<'_> {
    pub fn sent_under(&self, digest: [u8; 32]) -> Result<Option<RecordId>> {
        self.first("SELECT id FROM send_keys WHERE digest = ?", [digest], |row| Ok(RecordId(row.get(0)?)))
    }

    pub fn note_sent_under(&self, digest: [u8; 32], id: RecordId) -> Result<()> {
        self.run("INSERT INTO send_keys VALUES (NULL, ?, ?)", [digest, id.0]).map(drop)
    }
}
