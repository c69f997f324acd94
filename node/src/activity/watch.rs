//! Following a persona's events, and taking them up again after a stop.

use std::fmt;

use rand::RngExt;
use serde::{Serialize, Serializer};
use twohop_storage::JournalRow;

use super::events::Event;
use crate::{Error, Node, Result};

const ENTRIES_AT_ONCE: usize = 256;

/// A place in one device's events. Keep its text, for [`Node::watch_after`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cursor {
    number: i64,
    /// Another device, or this one after its disk was rolled back, has something else under that number.
    check: u64,
}

impl Cursor {
    fn at(node: &Node, JournalRow { number, happening }: JournalRow) -> Self {
        let (kind, subject, version) = happening.columns();
        let entry = [&node.device().0[..], &[kind], &subject, &version.to_le_bytes()].concat();
        let digest = blake3::derive_key("twohop 3 cursor", &entry);
        Self { number, check: u64::from_le_bytes(std::array::from_fn(|at| digest[at])) }
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:016x}", self.number, self.check)
    }
}

impl Serialize for Cursor {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A persona's events, from some place on.
#[derive(Debug, Clone)]
pub struct Watch {
    node: Node,
    cursor: Cursor,
}

impl Node {
    /// Starts watching from now. From the first call on, this device notes its events for [`Self::watch_after`].
    pub fn watch(&self) -> Result<Watch> {
        loop {
            match self.read(|db| Ok(db.journal_end()?))? {
                Some(end) => return Ok(Watch { node: self.clone(), cursor: Cursor::at(self, end) }),
                None => self.write_quietly(|db| Ok(db.begin_journal(self.rng().random())?))?,
            }
        }
    }

    /// Starts with the first event after a [`Cursor`], whether or not anything has watched since.
    pub fn watch_after(&self, cursor: &str) -> Result<Watch> {
        let typed = cursor.trim().trim_matches('"');
        let number = typed.split_once('-').and_then(|(number, _)| number.parse().ok()).ok_or(Error::UnknownCursor)?;
        let found = self.read(|db| Ok(db.journal_from(number, 1)?))?.pop().map(|row| Cursor::at(self, row));
        let cursor = found.filter(|it| it.to_string() == typed).ok_or(Error::UnknownCursor)?;
        Ok(Watch { node: self.clone(), cursor })
    }
}

impl Watch {
    /// The place after all that it has reported.
    pub fn cursor(&self) -> Cursor {
        self.cursor
    }

    /// The next few events, or none once it has caught up. Call it again after each of the home's [`Changes`](crate::Changes).
    pub fn next_events(&mut self) -> Result<Vec<Event>> {
        Ok(self.next_with_cursors()?.into_iter().map(|(event, _)| event).collect())
    }

    /// [`Self::next_events`], each with the place just after it.
    pub fn next_with_cursors(&mut self) -> Result<Vec<(Event, Cursor)>> {
        let (node, mut cursor) = (&self.node, self.cursor);
        let events = node.read_unexpired(|db| {
            let mut events = Vec::new();
            while events.is_empty() {
                let rows = db.journal_from(cursor.number + 1, ENTRIES_AT_ONCE)?;
                if rows.is_empty() {
                    break;
                }
                for row in rows {
                    cursor = Cursor::at(node, row);
                    events.extend(node.event_of(db, row.happening)?.map(|event| (event, cursor)));
                }
            }
            Ok(events)
        })?;
        self.cursor = cursor;
        Ok(events)
    }
}
