//! Accepting connections, so that no stranger can keep a friend out.

use std::{sync::Arc, time::Duration};

use iroh::endpoint::{Connection, Incoming, IncomingAddr};
use tokio::time::{Instant, timeout};
use tokio_util::task::TaskTracker;
use twohop_protocol::DeviceId;

use super::{
    Role, blocking,
    doorway::{REQUESTS_PER_VISIT, VISIT_LENGTH},
    failure::{Failure, Outcome},
    link::Link,
    seats::Seats,
    station::Station,
    terms::Terms,
};
use crate::{Node, Result};

const MOST_INCOMING: usize = 1024;
const MOST_INCOMING_AT_KEEPER: usize = 8192;
/// For the QUIC handshake, and again for the hello.
const GREETING_LENGTH: Duration = Duration::from_secs(10);

impl Node {
    fn is_friendly_device(&self, device: DeviceId) -> Result<bool> {
        self.read(|db| {
            for persona in db.personas_of(device)? {
                if Terms::of(self, db, persona)?.is_welcome() {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }
}

impl Station {
    pub async fn accept_all(self: Arc<Self>, tasks: TaskTracker) {
        let most = if self.node.is_keeper() { MOST_INCOMING_AT_KEEPER } else { MOST_INCOMING };
        let seats = Seats::new(most);
        while let Some(Some(incoming)) = self.stopping.run_until_cancelled(self.endpoint.accept()).await {
            if self.role == Role::Survey {
                incoming.refuse();
                continue;
            }
            // Under load, a seat goes only to someone who has shown that their address is real.
            if seats.are_scarce() && !incoming.remote_addr_validated() {
                incoming.retry().ok();
                continue;
            }
            let host = match incoming.remote_addr() {
                IncomingAddr::Ip(socket) if incoming.remote_addr_validated() => Some(socket.ip()),
                _ => None,
            };
            let Some(seat) = seats.take(host) else {
                incoming.refuse();
                continue;
            };
            let station = self.clone();
            tasks.spawn(async move {
                if let Err(cause) = station.host(incoming).await {
                    tracing::info!(%cause, "a peer's visit ended early");
                }
                drop(seat);
            });
        }
    }

    async fn host(self: Arc<Self>, incoming: Incoming) -> Outcome<()> {
        let connection = timeout(GREETING_LENGTH, incoming.into_future()).await.map_err(|_| Failure::Stalled)?;
        let connection = connection.map_err(|_| Failure::Broken)?;
        let ended = self.serve(connection.clone()).await;
        connection.close(0u32.into(), b"");
        ended
    }

    async fn serve(self: &Arc<Self>, connection: Connection) -> Outcome<()> {
        let device = DeviceId(*connection.remote_id().as_bytes());
        let admit = || self.doorway.admit(device, Instant::now()).ok_or(Failure::Refused);
        let is_friendly = blocking(&self.node, move |node| node.is_friendly_device(device)).await?;
        let stranger_seat = (!is_friendly).then(admit).transpose()?;
        let link =
            timeout(GREETING_LENGTH, Link::accepted(&self.node, connection)).await.map_err(|_| Failure::Stalled)??;
        let _seat = self.peers.seat(&link);
        let answering = async {
            if link.is_welcome().await? {
                drop(stranger_seat);
                return link.answer_requests(self, self.role == Role::Live, usize::MAX).await;
            }
            let _seat = stranger_seat.map_or_else(admit, Ok)?;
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
            self.visits.send((link.peer.persona, link.traffic.clone())).ok();
        }
        Ok(())
    }
}
