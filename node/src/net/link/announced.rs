//! The records that one peer has announced and this node has yet to get.

use std::collections::BTreeMap;

use parking_lot::Mutex;
use tokio::{sync::Notify, time::Instant};
use twohop_protocol::{RecordId, record::Topic, wire::ANNOUNCED_AT_ONCE};

const MOST_IDS: usize = 4 * ANNOUNCED_AT_ONCE;

#[derive(Default)]
struct Queue {
    /// With the time from which this peer may be asked for the topic.
    topics: BTreeMap<Topic, (Instant, Vec<RecordId>)>,
    ids: usize,
}

#[derive(Default)]
pub(crate) struct Announced {
    queue: Mutex<Queue>,
    pub has_more: Notify,
}

impl Announced {
    /// Returns false if there is no room.
    pub fn add(&self, topic: Topic, ids: Vec<RecordId>, due: Instant) -> bool {
        let mut queue = self.queue.lock();
        if queue.ids + ids.len() > MOST_IDS {
            return false;
        }
        queue.ids += ids.len();
        queue.topics.entry(topic).or_insert((due, Vec::new())).1.extend(ids);
        self.has_more.notify_one();
        true
    }

    /// Each topic with its time.
    pub fn topics(&self) -> Vec<(Topic, Instant)> {
        self.queue.lock().topics.iter().map(|(&topic, &(due, _))| (topic, due)).collect()
    }

    pub fn take(&self, topic: Topic) -> Vec<RecordId> {
        let mut queue = self.queue.lock();
        let (_, ids) = queue.topics.remove(&topic).unzip();
        let ids = ids.unwrap_or_default();
        queue.ids -= ids.len();
        ids
    }
}
