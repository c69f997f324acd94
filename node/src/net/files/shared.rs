//! What a persona's links share while they move files.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use tokio::{
    sync::{broadcast, watch},
    time::Instant,
};
use twohop_protocol::FileId;

use crate::{Node, Result, net::link::blocking};

/// A peer that has sent no chunk for this long no longer keeps others from being asked.
const PATIENCE: Duration = Duration::from_secs(10);
/// Arrivals that a link may have yet to look at. If it misses some, its peer asks again after a pause.
const REMEMBERED_ARRIVALS: usize = 1024;

type LastHeard = Arc<Mutex<Instant>>;

pub(crate) struct Transfers {
    claims: Mutex<HashMap<FileId, LastHeard>>,
    writing: Mutex<HashSet<FileId>>,
    /// Rings when a file has arrived, or a claim has ended.
    pub settled: watch::Sender<()>,
    pub arrivals: broadcast::Sender<FileId>,
    /// Changes when there may be another file to fetch, or to leave with a keeper.
    pub version: watch::Sender<(u64, u64)>,
}

impl Default for Transfers {
    fn default() -> Self {
        let (claims, writing, settled, version) = Default::default();
        Self { claims, writing, settled, arrivals: broadcast::Sender::new(REMEMBERED_ARRIVALS), version }
    }
}

/// Files that one peer is being asked for, so that no other is. It ends when it is dropped.
pub(super) struct Claim<'a> {
    transfers: &'a Transfers,
    last_heard: LastHeard,
}

/// The right to write to one file.
pub(super) struct Writing<'a>(&'a Transfers, FileId);

impl Transfers {
    pub(super) fn claim(&self) -> Claim<'_> {
        Claim { transfers: self, last_heard: Arc::new(Mutex::new(Instant::now())) }
    }

    pub(super) fn write_to(&self, file: FileId) -> Option<Writing<'_>> {
        self.writing.lock().insert(file).then(|| Writing(self, file))
    }

    /// Whether some peer is delivering any of `files`.
    pub fn is_any_coming(&self, files: &[FileId]) -> bool {
        let claims = self.claims.lock();
        files.iter().filter_map(|file| claims.get(file)).any(|heard| heard.lock().elapsed() < PATIENCE)
    }

    /// Keeps [`Self::version`] up to date. One look serves every link.
    pub async fn follow_version(&self, node: &Node) -> Result<()> {
        let mut changes = node.0.env.signal.subscribe();
        loop {
            let now = blocking(node, |node| node.read(|db| Ok((db.files_version()?, db.policy_version()?)))).await?;
            self.version.send_if_modified(|version| std::mem::replace(version, now) != now);
            changes.next().await;
        }
    }
}

impl Claim<'_> {
    /// Adds `file`, unless another peer is delivering it.
    pub fn take(&self, file: FileId) -> bool {
        let mut claims = self.transfers.claims.lock();
        let is_free = claims.get(&file).is_none_or(|heard| heard.lock().elapsed() >= PATIENCE)
            && !self.transfers.writing.lock().contains(&file);
        claims.extend(is_free.then(|| (file, self.last_heard.clone())));
        is_free
    }

    pub fn note_chunk(&self) {
        *self.last_heard.lock() = Instant::now();
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if Arc::strong_count(&self.last_heard) > 1 {
            self.transfers.claims.lock().retain(|_, heard| !Arc::ptr_eq(heard, &self.last_heard));
            self.transfers.settled.send_replace(());
        }
    }
}

impl Drop for Writing<'_> {
    fn drop(&mut self) {
        self.0.writing.lock().remove(&self.1);
        self.0.settled.send_replace(());
    }
}
