//! Long threads stay in memory between batches, since loading one costs as much as all its rotations.

use std::{collections::VecDeque, sync::Weak};

use parking_lot::Mutex;
use twohop_protocol::RecordId;

use super::{keys::Keys, stored_post::StoredPost};

const MOST_BYTES: usize = 64 << 20;
const MOST_THREADS: usize = 256;

pub(crate) struct CachedThread {
    pub held: StoredPost,
    pub keys: Weak<Keys>,
    pub bytes: usize,
    pub version: i64,
}

/// The least recently used first.
#[derive(Default)]
pub(crate) struct ThreadCache(Mutex<VecDeque<CachedThread>>);

impl ThreadCache {
    pub fn put(&self, cached: CachedThread) {
        self.0.lock().push_back(cached);
    }

    pub fn take(&self, post: RecordId) -> Option<CachedThread> {
        let mut threads = self.0.lock();
        let place = threads.iter().rposition(|cached| cached.held.thread.post == post)?;
        threads.remove(place)
    }

    pub fn trim(&self) {
        let mut threads = self.0.lock();
        let mut bytes: usize = threads.iter().map(|cached| cached.bytes).sum();
        while (bytes > MOST_BYTES || threads.len() > MOST_THREADS)
            && let Some(oldest) = threads.pop_front()
        {
            bytes -= oldest.bytes;
        }
    }
}
