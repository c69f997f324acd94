//! Accepting connections, so that no stranger can keep a friend out.

use std::{sync::Arc, time::Duration};

use iroh::endpoint::{Connection, Incoming, IncomingAddr};
use tokio::time::{Instant, timeout};
use tokio_util::task::TaskTracker;
use twohop_protocol::DeviceId;

use super::{
    PersonaEndpoint, Role, Visit,
    connection_limits::ConnectionLimits,
    stranger_limits::{REQUESTS_PER_VISIT, VISIT_LENGTH},
};
use crate::{
    Node, Result,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        peer_policy::PeerPolicy,
    },
};

const MOST_INCOMING: usize = 1024;
const MOST_INCOMING_AT_KEEPER: usize = 8192;
/// For the QUIC handshake, and again for the hello.
const HANDSHAKE_LENGTH: Duration = Duration::from_secs(10);
const SILENCE_WHILE_STOPPING: Duration = Duration::from_millis(750);

impl Node {
    fn is_friendly_device(&self, device: DeviceId) -> Result<bool> {
        self.read(|db| {
            for persona in db.personas_of(device)? {
                if PeerPolicy::of(self, db, persona)?.is_welcome() {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }
}

impl PersonaEndpoint {
    pub async fn accept_all(self: Arc<Self>, tasks: TaskTracker) {
        let most = if self.node.is_keeper() { MOST_INCOMING_AT_KEEPER } else { MOST_INCOMING };
        let permits = ConnectionLimits::new(most);
        while let Some(Some(incoming)) = self.stopping.run_until_cancelled(self.quic.accept()).await {
            if self.role == Role::Survey {
                incoming.refuse();
                continue;
            }
            // Under load, a permit goes only to someone who has shown that their address is real.
            if permits.are_scarce() && !incoming.remote_addr_validated() {
                incoming.retry().ok();
                continue;
            }
            let host = match incoming.remote_addr() {
                IncomingAddr::Ip(socket) if incoming.remote_addr_validated() => Some(socket.ip()),
                _ => None,
            };
            let Some(permit) = permits.take(host) else {
                incoming.refuse();
                continue;
            };
            let endpoint = self.clone();
            tasks.spawn(async move {
                if let Err(cause) = endpoint.host(incoming).await {
                    tracing::info!(%cause, "a peer's visit ended early");
                }
                drop(permit);
            });
        }
    }

    async fn host(self: Arc<Self>, incoming: Incoming) -> Outcome<()> {
        let connection = tokio::select! {
            connection = timeout(HANDSHAKE_LENGTH, incoming.into_future()) => connection.map_err(|_| Failure::Stalled)?,
            () = self.stopping.cancelled(), if self.role.stays() => return Ok(()),
        };
        let connection = connection.map_err(|_| Failure::Broken)?;
        let ended = tokio::select! {
            ended = self.serve(connection.clone()) => ended,
            () = self.silent_while_stopping(&connection), if self.role.stays() => Ok(()),
        };
        connection.close(0u32.into(), b"");
        ended
    }

    /// A peer that was killed or suspended is not worth waiting for.
    async fn silent_while_stopping(&self, connection: &Connection) {
        self.stopping.cancelled().await;
        let mut heard = 0;
        while std::mem::replace(&mut heard, connection.stats().udp_rx.bytes) != heard {
            tokio::time::sleep(SILENCE_WHILE_STOPPING).await;
        }
    }

    async fn serve(self: &Arc<Self>, connection: Connection) -> Outcome<()> {
        let began = Instant::now();
        let device = DeviceId(*connection.remote_id().as_bytes());
        let admit = || self.stranger_limits.admit(device, Instant::now()).ok_or(Failure::Refused);
        let is_friendly = blocking(&self.node, move |node| node.is_friendly_device(device)).await?;
        let stranger_permit = (!is_friendly).then(admit).transpose()?;
        let link =
            timeout(HANDSHAKE_LENGTH, Link::accepted(&self.node, connection)).await.map_err(|_| Failure::Stalled)??;
        let _registration = self.peers.register(&link);
        let answering = async {
            if link.is_welcome().await? {
                drop(stranger_permit);
                return link.answer_requests(self, self.role == Role::Live, usize::MAX).await;
            }
            let _permit = stranger_permit.map_or_else(admit, Ok)?;
            timeout(VISIT_LENGTH, link.answer_requests(self, false, REQUESTS_PER_VISIT))
                .await
                .map_err(|_| Failure::Stalled)?
        };
        // A sync may finish while the node stops. A live connection would never end by itself.
        let parting = async {
            self.stopping.cancelled().await;
            if link.is_live() {
                link.close(false);
            }
            std::future::pending().await
        };
        let in_step = tokio::select! { answered = answering => answered?, never = parting => never };
        if in_step {
            self.visits.send(Visit { persona: link.peer.persona, began, traffic: link.traffic.clone() }).ok();
        }
        Ok(())
    }
}
