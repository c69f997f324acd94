//! Reasons to dial now and not after a pause: this device has moved, or mDNS has seen that one.

use std::{num::NonZeroUsize, sync::Arc};

use iroh::{
    Endpoint, EndpointId, Watcher,
    address_lookup::{self, AddressLookup, EndpointData, Item},
};
use iroh_mdns_address_lookup::{DiscoveryEvent, MdnsAddressLookup};
use lru::LruCache;
use n0_future::{StreamExt, boxed::BoxStream};
use parking_lot::Mutex;
use tokio::{sync::broadcast, task::JoinSet};
use twohop_protocol::DeviceId;

const REMEMBERED_DEVICES: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();

/// mDNS keeps a finished task for each lookup, for good. So it is not asked again for a device until it has seen it.
#[derive(Debug, Clone)]
struct Neighbours {
    mdns: MdnsAddressLookup,
    absent: Arc<Mutex<LruCache<EndpointId, ()>>>,
}

impl AddressLookup for Neighbours {
    fn publish(&self, data: &EndpointData) {
        self.mdns.publish(data);
    }

    fn resolve(&self, device: EndpointId) -> Option<BoxStream<Result<Item, address_lookup::Error>>> {
        if self.absent.lock().put(device, ()).is_some() {
            return None;
        }
        let absent = self.absent.clone();
        Some(Box::pin(self.mdns.resolve(device)?.inspect(move |_| _ = absent.lock().pop(&device))))
    }
}

impl Neighbours {
    fn join(endpoint: &Endpoint) -> Option<Self> {
        let mdns = MdnsAddressLookup::builder().service_name("twohop").build(endpoint.id()).ok()?;
        let neighbours = Self { mdns, absent: Arc::new(Mutex::new(LruCache::sparse(REMEMBERED_DEVICES))) };
        endpoint.address_lookup().ok()?.add(neighbours.clone());
        Some(neighbours)
    }
}

pub(crate) struct Discovery {
    sender: broadcast::Sender<Option<DeviceId>>,
    _watching: JoinSet<()>,
}

impl Discovery {
    pub async fn start(endpoint: &Endpoint, with_mdns: bool) -> Self {
        let (sender, mut watching) = (broadcast::Sender::new(64), JoinSet::new());
        let (moved, mut addresses) = (sender.clone(), endpoint.watch_addr());
        watching.spawn(async move {
            while addresses.updated().await.is_ok() {
                moved.send(None).ok();
            }
        });
        match with_mdns.then(|| Neighbours::join(endpoint)) {
            None => {}
            Some(None) => {
                tracing::warn!("mDNS is not available; peers on this network are found only by their known addresses")
            }
            Some(Some(Neighbours { mdns, absent })) => {
                let (seen, mut events) = (sender.clone(), mdns.subscribe().await);
                watching.spawn(async move {
                    while let Some(event) = events.next().await {
                        if let DiscoveryEvent::Discovered { endpoint_info, .. } = event {
                            absent.lock().pop(&endpoint_info.endpoint_id);
                            seen.send(Some(DeviceId(*endpoint_info.endpoint_id.as_bytes()))).ok();
                        }
                    }
                });
            }
        }
        Self { sender, _watching: watching }
    }

    /// Resolves at the first discovery from now on that bears on `device`.
    pub fn of(&self, device: DeviceId) -> impl Future<Output = ()> + use<> {
        let mut discovery = self.sender.subscribe();
        async move { while discovery.recv().await.is_ok_and(|seen| seen.is_some_and(|seen| seen != device)) {} }
    }
}
