//! What has happened, numbered in the order in which it opened here. It holds only ids, and none until it is begun.

use rusqlite::{Row, params};
use twohop_protocol::{CommentId, RecordId, revision::Tombstone};

use crate::{Db, Result};

/// Each is noted once, however often its records come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Happening {
    /// The first entry, which is random.
    Start([u8; 32]),
    /// On a wall or in a tribe.
    Post(RecordId),
    /// With the revision.
    Edit(RecordId, u32),
    /// A comment or a reaction, with the revision.
    Remark(CommentId, u32),
    Message(RecordId),
    Deletion(Tombstone),
    /// With its number.
    Notification(i64),
}

impl Happening {
    /// Its kind, subject and version, as they are stored.
    pub fn columns(self) -> (u8, [u8; 32], i64) {
        match self {
            Self::Start(random) => (0, random, 0),
            Self::Post(id) => (1, id.0, 0),
            Self::Edit(id, revision) => (2, id.0, revision.into()),
            Self::Remark(id, revision) => (3, id.0, revision.into()),
            Self::Message(id) => (4, id.0, 0),
            Self::Deletion(Tombstone::Post(id)) => (5, id.0, 0),
            Self::Deletion(Tombstone::Comment(id)) => (6, id.0, 0),
            Self::Notification(number) => (7, [0; 32], number),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct JournalRow {
    pub number: i64,
    pub happening: Happening,
}

fn row_from(row: &Row<'_>) -> Result<JournalRow> {
    let subject = row.get("subject")?;
    let happening = match row.get("kind")? {
        1 => Happening::Post(RecordId(subject)),
        2 => Happening::Edit(RecordId(subject), row.get("version")?),
        3 => Happening::Remark(CommentId(subject), row.get("version")?),
        4 => Happening::Message(RecordId(subject)),
        5 => Happening::Deletion(Tombstone::Post(RecordId(subject))),
        6 => Happening::Deletion(Tombstone::Comment(CommentId(subject))),
        7 => Happening::Notification(row.get("version")?),
        _ => Happening::Start(subject),
    };
    Ok(JournalRow { number: row.get("number")?, happening })
}

impl Db<'_> {
    /// Does nothing if it has been begun.
    pub fn begin_journal(&self, random: [u8; 32]) -> Result<()> {
        self.has_journal.set(Some(true));
        self.run("INSERT INTO journal SELECT NULL, 0, ?, 0 WHERE NOT EXISTS (SELECT 1 FROM journal)", [random])
            .map(drop)
    }

    pub fn add_to_journal(&self, happening: Happening) -> Result<()> {
        let is_begun =
            self.has_journal.get().map_or_else(|| self.value("SELECT EXISTS (SELECT 1 FROM journal)", []), Ok)?;
        self.has_journal.set(Some(is_begun));
        if is_begun {
            self.run("INSERT OR IGNORE INTO journal VALUES (NULL, ?, ?, ?)", happening.columns())?;
        }
        Ok(())
    }

    pub fn journal_end(&self) -> Result<Option<JournalRow>> {
        self.first("SELECT * FROM journal ORDER BY number DESC LIMIT 1", [], row_from)
    }

    /// Oldest first.
    pub fn journal_from(&self, number: i64, limit: usize) -> Result<Vec<JournalRow>> {
        self.all("SELECT * FROM journal WHERE number >= ? ORDER BY number LIMIT ?", params![number, limit], row_from)
    }
}
