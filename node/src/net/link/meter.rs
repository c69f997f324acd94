//! Counting what a device receives, for the benchmarks.

use std::collections::{BTreeMap, HashMap};

use parking_lot::Mutex;
use twohop_protocol::DeviceId;

use super::Link;
use crate::Node;

/// What one device has received. It outlives connections and endpoints.
#[derive(Default)]
struct Meter {
    of_closed: (u64, u64),
    open: HashMap<usize, Link>,
}

/// Empty unless a benchmark has asked.
static METERS: Mutex<BTreeMap<DeviceId, Meter>> = Mutex::new(BTreeMap::new());

fn with_link((bytes, records): (u64, u64), link: &Link) -> (u64, u64) {
    (bytes + link.udp_bytes_received(), records + link.traffic.records_received.get())
}

pub(crate) fn open(link: &Link) {
    if let Some(meter) = METERS.lock().get_mut(&link.node.device()) {
        meter.open.insert(link.number(), link.clone());
    }
}

pub(crate) fn close(link: &Link) {
    if let Some(meter) = METERS.lock().get_mut(&link.node.device())
        && meter.open.remove(&link.number()).is_some()
    {
        meter.of_closed = with_link(meter.of_closed, link);
    }
}

impl Node {
    /// UDP bytes and record bodies, over all connections that this process has opened or taken since the first call.
    #[doc(hidden)]
    pub fn bytes_and_records_received(&self) -> (u64, u64) {
        let mut meters = METERS.lock();
        let meter = meters.entry(self.device()).or_default();
        meter.open.values().fold(meter.of_closed, with_link)
    }
}
