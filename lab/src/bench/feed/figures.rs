//! What the feed benchmark measures, and its instruments.

use std::time::Instant;

use serde::Serialize;

/// Times are in seconds, and those of single steps are medians.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Figures {
    pub posts: usize,
    pub locked: usize,
    pub authors: usize,
    pub keys: usize,
    pub bytes_per_post: usize,
    /// All posts, on every core.
    pub seal: f64,
    /// All posts in memory, with no signature checked.
    pub unlock: f64,
    /// All posts from memory: checked, unlocked and stored durably.
    pub ingest: f64,
    /// From the dial until all posts are stored durably and readable.
    pub cold_sync: f64,
    /// Of the reader's process during that sync. Known only on Linux.
    pub peak_bytes: Option<u64>,
    pub disk_bytes: u64,
    /// The 99th percentiles of posting and of reading a page during that sync, if that was asked.
    pub busy_post: Option<f64>,
    pub busy_page: Option<f64>,
    /// The same for posting once the sync has ended.
    pub idle_post: Option<f64>,
    pub idle_sync: f64,
    pub idle_sync_bytes: u64,
    /// What the sync of one new post takes beyond the post.
    pub one_post_extra_bytes: u64,
    /// Trying one new key on every locked post.
    pub new_key: f64,
    /// Opening the home, counting, and reading 20 posts.
    pub first_page: f64,
}

/// Adds the time that `work` takes to `seconds`.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}
