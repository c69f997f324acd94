//! What the circle benchmark reports.

use serde::Serialize;

use crate::{Error, Result, pair::Pair};

/// Totals over all nodes, from the first round to the last. Times are in seconds.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Figures {
    pub people: usize,
    pub links: usize,
    pub posts: usize,
    pub comments: usize,
    pub unvouches: usize,
    /// One for each message and each reader who was online, with an online path.
    pub deliveries: usize,
    pub delivery_median: Option<f64>,
    pub delivery_p99: Option<f64>,
    /// The mean size of the record of a post or a comment.
    pub bytes_per_message: u64,
    pub received_bytes: u64,
    /// The record of each message, once for each of its readers but the writer.
    pub useful_bytes: u64,
    pub bytes_per_useful_byte: Option<f64>,
    /// Records of any kind, duplicates included.
    pub received_bodies: u64,
    /// Those that were new to the receiver.
    pub stored_records: u64,
    pub bodies_per_stored_record: Option<f64>,
    /// Known only on Linux.
    pub cpu_seconds: Option<f64>,
    pub seconds: f64,
    /// What the databases grew by.
    pub disk_bytes: u64,
    pub leaks: Vec<Pair>,
    pub misses: Vec<Pair>,
}

impl Figures {
    /// Fails with the first leak, or else the first miss.
    pub fn check(&self) -> Result<()> {
        let leak = self.leaks.first().cloned().map(Error::Leak);
        leak.or_else(|| self.misses.first().cloned().map(Error::Miss)).map_or(Ok(()), Err)
    }
}
