//! Reasons to dial now and not after a pause: this device has moved or woken, or mDNS has seen that one.

use std::{collections::BTreeSet, time::Duration};

use iroh::{Endpoint, EndpointId, Watcher};
use tokio::{sync::broadcast, task::JoinSet};
use twohop_protocol::DeviceId;

use super::{super::PersonaEndpoint, mdns::Neighbours};

const SLEEP_CHECK: Duration = Duration::from_secs(3);
/// After this long, peers have given my connections up.
const SHORTEST_SLEEP_MS: u64 = 30_000;

pub(crate) struct Discovery {
    sender: broadcast::Sender<Option<DeviceId>>,
    _watching: JoinSet<()>,
}

impl Discovery {
    pub fn start(endpoint: &Endpoint, with_mdns: bool) -> Self {
        let (sender, mut watching) = (broadcast::Sender::new(64), JoinSet::new());
        let (moved, mut addresses) = (sender.clone(), endpoint.watch_addr());
        watching.spawn(async move {
            while addresses.updated().await.is_ok() {
                moved.send(None).ok();
            }
        });
        if let Some(lookups) = endpoint.address_lookup().ok().filter(|_| with_mdns) {
            let (neighbours, seen, mut addresses) =
                (Neighbours::new(endpoint.id()), sender.clone(), endpoint.watch_addr());
            lookups.add(neighbours.clone());
            let on_found = move |device: EndpointId| _ = seen.send(Some(DeviceId(*device.as_bytes())));
            watching.spawn(async move {
                let ips =
                    |address: iroh::EndpointAddr| BTreeSet::from_iter(address.ip_addrs().map(|socket| socket.ip()));
                loop {
                    // mDNS stays on the network that it started on.
                    let joined = ips(addresses.get());
                    let moved = async {
                        while ips(addresses.updated().await.ok()?) == joined {}
                        Some(())
                    };
                    tokio::select! {
                        () = neighbours.listen(&on_found) => return,
                        moved = moved => if moved.is_none() { return },
                    }
                }
            });
        }
        Self { sender, _watching: watching }
    }

    /// Resolves at the first discovery from now on that bears on `device`.
    pub fn of(&self, device: DeviceId) -> impl Future<Output = ()> + use<> {
        let mut discovery = self.sender.subscribe();
        async move { while discovery.recv().await.is_ok_and(|seen| seen.is_some_and(|seen| seen != device)) {} }
    }
}

impl PersonaEndpoint {
    /// Timers stand still while a computer sleeps, so dead connections look alive and pauses go on. The date does not.
    pub(crate) async fn redial_after_sleep(&self) {
        loop {
            let before_ms = self.node.now_ms();
            tokio::time::sleep(SLEEP_CHECK).await;
            if self.node.now_ms().saturating_sub(before_ms) > SHORTEST_SLEEP_MS {
                self.quic.network_change().await;
                self.peers.close_live_links();
                self.discovery.sender.send(None).ok();
            }
        }
    }
}
