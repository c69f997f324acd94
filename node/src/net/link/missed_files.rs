//! The files that either end of a link has asked for in vain.

use std::collections::HashSet;

use parking_lot::Mutex;
use tokio::sync::{Notify, Semaphore};
use twohop_protocol::{FileId, limits, wire::FileName};

/// Of the streams that a peer allows me. The rest are for records.
const STREAMS_FOR_FILES: usize = 6;

pub(crate) struct MissedFiles {
    /// I do not ask for these again until the peer says that it has them, or a pause is over.
    pub they_lack: Mutex<HashSet<FileId>>,
    /// Rings when some have left `they_lack`.
    pub arrived_there: Notify,
    /// The peer is told when one of these arrives.
    i_lack: Mutex<HashSet<FileName>>,
    pub streams: Semaphore,
}

impl Default for MissedFiles {
    fn default() -> Self {
        let (they_lack, arrived_there, i_lack) = Default::default();
        Self { they_lack, arrived_there, i_lack, streams: Semaphore::new(STREAMS_FOR_FILES) }
    }
}

impl MissedFiles {
    pub fn note_asked(&self, names: impl Iterator<Item = FileName>) {
        let mut i_lack = self.i_lack.lock();
        let room = limits::KEPT_COPIES.saturating_sub(i_lack.len());
        i_lack.extend(names.take(room));
    }

    /// Whether the peer waits to hear of it. It is told only once.
    pub fn take_asked(&self, name: FileName) -> bool {
        self.i_lack.lock().remove(&name)
    }
}
