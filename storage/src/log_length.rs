//! How long the write-ahead log may grow before it is folded into the database.
//!
//! Ids are random, so in a large database each batch rewrites thousands of index pages. A longer log copies each once.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use rusqlite::Connection;
use twohop_os::{dir_of, volume::free_bytes};

use crate::Result;

const PAGE_BYTES: u64 = 8192;
const USUAL_PAGES: u64 = 1000;
const MOST_PAGES: u64 = 16_000;
const ROWS_IN_A_BATCH: u64 = 500;
/// After the last batch, the next write folds the log in and gives its room back.
const QUIET: Duration = Duration::from_secs(10);

/// When the last batch was written, while the log may be longer than usual.
pub(crate) struct LogLength(Option<Instant>);

/// Folding needs room too, and `prune` must still find some on a full disk.
fn pages_for(database_pages: u64, free_bytes: u64) -> u64 {
    (database_pages / 8).min(free_bytes / 16 / PAGE_BYTES).clamp(USUAL_PAGES, MOST_PAGES)
}

fn allow(connection: &Connection, pages: u64) -> Result<()> {
    let kept_bytes = 2 * pages * PAGE_BYTES;
    Ok(connection
        .execute_batch(&format!("PRAGMA wal_autocheckpoint = {pages}; PRAGMA journal_size_limit = {kept_bytes}"))?)
}

impl LogLength {
    pub fn usual(connection: &Connection) -> Result<Self> {
        allow(connection, USUAL_PAGES).map(|()| Self(None))
    }

    /// Before the commit of a transaction that has changed so many `rows`.
    pub fn adjust(&mut self, connection: &Connection, database: &Path, rows: u64) -> Result<()> {
        if rows >= ROWS_IN_A_BATCH {
            let pages = connection.query_row("PRAGMA page_count", [], |row| row.get(0))?;
            allow(connection, pages_for(pages, free_bytes(dir_of(database))))?;
            self.0 = Some(Instant::now());
        } else if self.0.is_some_and(|last| last.elapsed() > QUIET) {
            *self = Self::usual(connection)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_database_on_a_roomy_disk_gets_a_longer_log() {
        let cases = [(3000, 1 << 40), (40_000, 1 << 40), (300_000, 1 << 40), (300_000, 100 << 20)];
        assert_eq!(cases.map(|(pages, free)| pages_for(pages, free)), [1000, 5000, 16_000, 1000]);
    }
}
