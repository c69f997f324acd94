//! Finding devices on the local network: eagerly after a start or a move, and then only now and then.

use std::{num::NonZeroUsize, sync::Arc, time::Duration};

use iroh::{
    EndpointId,
    address_lookup::{self, AddressLookup, EndpointData, EndpointInfo, Item},
};
use iroh_mdns_address_lookup::{DiscoveryEvent, MdnsAddressLookup, NAME};
use lru::LruCache;
use n0_future::{StreamExt, boxed::BoxStream, stream};
use parking_lot::Mutex;
use tokio::{sync::broadcast, time::timeout};

const REMEMBERED_DEVICES: NonZeroUsize = NonZeroUsize::new(1024).unwrap();
/// The library asks only after its first pause, which is fixed for its life. So each pace takes a new instance.
const EAGER_PAUSE: Duration = Duration::from_millis(700);
const EAGER_FOR: Duration = Duration::from_secs(4);
/// A newcomer's question is answered at once all the same.
const QUIET_PAUSE: Duration = Duration::from_secs(60);
const LOOKUP_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Debug)]
struct State {
    running: Option<MdnsAddressLookup>,
    mine: Option<EndpointData>,
    heard: LruCache<EndpointId, EndpointInfo>,
}

#[derive(Debug, Clone)]
pub(super) struct Neighbours {
    me: EndpointId,
    state: Arc<Mutex<State>>,
    found: broadcast::Sender<EndpointInfo>,
}

impl AddressLookup for Neighbours {
    fn publish(&self, data: &EndpointData) {
        let mut state = self.state.lock();
        state.running.iter().for_each(|mdns| mdns.publish(data));
        state.mine = Some(data.clone());
    }

    fn resolve(&self, device: EndpointId) -> Option<BoxStream<Result<Item, address_lookup::Error>>> {
        let (mut found, known) = (self.found.subscribe(), self.state.lock().heard.get(&device).cloned());
        let next = async move {
            loop {
                match found.recv().await {
                    Ok(info) if info.endpoint_id == device => return Some(info),
                    Err(broadcast::error::RecvError::Closed) => return None,
                    _ => {}
                }
            }
        };
        let later = stream::once_future(timeout(LOOKUP_PATIENCE, next)).filter_map(|found| found.ok().flatten());
        Some(Box::pin(stream::iter(known).chain(later).map(|info| Ok(Item::new(info, NAME, None)))))
    }
}

impl Neighbours {
    pub fn new(me: EndpointId) -> Self {
        let state = State { running: None, mine: None, heard: LruCache::sparse(REMEMBERED_DEVICES) };
        Self { me, state: Arc::new(Mutex::new(state)), found: broadcast::Sender::new(64) }
    }

    /// Joins the network that this computer is on now, and reports each device. It never returns.
    pub async fn listen(&self, on_found: impl Fn(EndpointId)) {
        timeout(EAGER_FOR, self.listen_at(EAGER_PAUSE, &on_found)).await.ok();
        self.listen_at(QUIET_PAUSE, &on_found).await;
    }

    async fn listen_at(&self, pause: Duration, on_found: &impl Fn(EndpointId)) {
        let built = MdnsAddressLookup::builder().service_name("twohop").discovery_cadence(pause).build(self.me);
        let mdns = built.inspect_err(|cause| tracing::info!(%cause, "no mDNS until the network changes")).ok();
        {
            let mut state = self.state.lock();
            mdns.iter().zip(&state.mine).for_each(|(mdns, mine)| mdns.publish(mine));
            state.running.clone_from(&mdns);
        }
        if let Some(mdns) = mdns {
            let mut events = mdns.subscribe().await;
            while let Some(event) = events.next().await {
                if let DiscoveryEvent::Discovered { endpoint_info: info, .. } = event {
                    self.state.lock().heard.put(info.endpoint_id, info.clone());
                    on_found(info.endpoint_id);
                    self.found.send(info).ok();
                }
            }
        }
        std::future::pending().await
    }
}
