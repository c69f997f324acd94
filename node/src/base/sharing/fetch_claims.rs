//! Which topics are being fetched, so that two peers are not asked for the same records at once.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use tokio::{sync::watch, time::Instant};
use twohop_protocol::record::Topic;

/// How long others wait for a fetch that has brought nothing.
const GRACE: Duration = Duration::from_secs(3);
/// Each time that it brings this much, they wait a second longer.
const BYTES_PER_SECOND: u64 = 32 << 10;
/// Whatever it brings, so that no peer can hold a record back by sending others.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

struct Progress {
    since: Instant,
    bytes: AtomicU64,
}

#[derive(Default)]
struct Table {
    holders: Mutex<HashMap<Topic, Arc<Progress>>>,
    released: watch::Sender<()>,
}

#[derive(Default)]
pub(crate) struct FetchClaims(Arc<Table>);

/// One fetch's hold on some topics, until it is dropped.
pub(crate) struct Claim {
    table: Arc<Table>,
    progress: Arc<Progress>,
    pub topics: Vec<Topic>,
    /// When a topic that was left to another fetch is free at the latest, as things stand.
    pub retry_at: Option<Instant>,
}

impl FetchClaims {
    /// Takes each topic unless another fetch is getting it. With each comes the time since which it is wanted.
    pub fn claim(&self, wanted: impl IntoIterator<Item = (Topic, Instant)>) -> Claim {
        let (now, mut holders) = (Instant::now(), self.0.holders.lock());
        let progress = Arc::new(Progress { since: now, bytes: AtomicU64::new(0) });
        let (mut topics, mut retry_at) = (Vec::new(), None::<Instant>);
        for (topic, since) in wanted {
            let free_at = holders.get(&topic).map(|holder| {
                let earned = Duration::from_secs(holder.bytes.load(Ordering::Relaxed) / BYTES_PER_SECOND);
                (since.min(holder.since) + GRACE + earned).min(since + LONGEST_WAIT)
            });
            match free_at.filter(|&free_at| free_at > now) {
                Some(free_at) => retry_at = Some(retry_at.map_or(free_at, |earlier| earlier.min(free_at))),
                None => topics.push(topic),
            }
        }
        holders.extend(topics.iter().map(|&topic| (topic, progress.clone())));
        Claim { table: self.0.clone(), progress, topics, retry_at }
    }

    /// Changes when a claim ends.
    pub fn releases(&self) -> watch::Receiver<()> {
        self.0.released.subscribe()
    }
}

impl Claim {
    /// For records that were asked for and whose signatures hold.
    pub fn count(&self, bytes: usize) {
        self.progress.bytes.fetch_add(bytes as u64, Ordering::Relaxed);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.topics.is_empty() {
            return;
        }
        let mut holders = self.table.holders.lock();
        for topic in &self.topics {
            if holders.get(topic).is_some_and(|holder| Arc::ptr_eq(holder, &self.progress)) {
                holders.remove(topic);
            }
        }
        self.table.released.send_replace(());
    }
}

#[cfg(test)]
mod tests {
    use twohop_protocol::PersonaId;

    use super::*;

    #[test]
    fn a_claim_holds_while_it_brings_records_and_never_past_the_longest_wait() {
        let (claims, topic, now) = (FetchClaims::default(), Topic::Wall(PersonaId([1; 32])), Instant::now());
        let is_free_after = |waited: Duration| claims.claim([(topic, now - waited)]).topics == [topic];
        let holder = claims.claim([(topic, now)]);
        assert!(!is_free_after(Duration::ZERO));
        holder.count(usize::MAX >> 8);
        assert!(!is_free_after(LONGEST_WAIT / 2));
        assert!(is_free_after(LONGEST_WAIT));

        let _stalled = claims.claim([(topic, now)]);
        drop(holder);
        assert!(!is_free_after(Duration::ZERO));
        assert!(is_free_after(GRACE));
    }
}
