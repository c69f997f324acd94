//! What has been read, as it passes between my devices. Triggers keep the list.

use rusqlite::params;
use twohop_protocol::{DeviceId, RecordId, limits, wire::ReadMark};

use crate::{Db, Result};

/// The numbers of my last mark that a device has, and of its last that I have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ReadCursor {
    pub told: u32,
    pub got: u32,
}

impl Db<'_> {
    pub fn read_cursor(&self, device: DeviceId) -> Result<ReadCursor> {
        let cursor = |row: &rusqlite::Row<'_>| Ok(ReadCursor { told: row.get(0)?, got: row.get(1)? });
        Ok(self.first("SELECT told, got FROM read_cursors WHERE device = ?", [device.0], cursor)?.unwrap_or_default())
    }

    pub fn set_read_cursor(&self, device: DeviceId, ReadCursor { told, got }: ReadCursor) -> Result<()> {
        self.run("INSERT OR REPLACE INTO read_cursors VALUES (?, ?, ?)", params![device.0, told, got]).map(drop)
    }

    /// The next marks after `number`, and the number of the last of them.
    pub fn read_marks_after(&self, number: u32) -> Result<(Vec<ReadMark>, u32)> {
        let rows = self.all(
            "SELECT number, is_post, id FROM read_marks WHERE number > ? ORDER BY number LIMIT ?",
            params![number, limits::READ_MARKS],
            |row| {
                let mark = if row.get(1)? {
                    ReadMark::Post(RecordId(row.get(2)?))
                } else {
                    ReadMark::Notification(row.get(2)?)
                };
                Ok((mark, row.get(0)?))
            },
        )?;
        let last = rows.last().map_or(number, |&(_, last)| last);
        Ok((rows.into_iter().map(|(mark, _)| mark).collect(), last))
    }

    pub fn apply_read_mark(&self, mark: ReadMark) -> Result<()> {
        match mark {
            ReadMark::Post(post) => self.mark_post_read(post),
            ReadMark::Notification(subject) => {
                let sql = "UPDATE notifications SET unread = 0 WHERE subject = ? AND unread AND (kind = 2 OR subject != person)";
                self.run(sql, [subject]).map(drop)
            }
        }
    }
}
