//! One persona's endpoint: starting it, accepting peers and dialling them.

pub(crate) mod accept;
pub(crate) mod connection_limits;
pub(crate) mod dial;
pub(crate) mod dispatch;
pub(crate) mod file_search;
mod file_serving;
pub(crate) mod invites;
pub(crate) mod peers;
pub(crate) mod reconnect;
pub(crate) mod report;
pub(crate) mod stranger_limits;
pub(crate) mod survey;
pub(crate) mod targets;
pub(crate) mod transport;

use std::sync::Arc;

use iroh::Endpoint;
use tokio::{
    sync::{Semaphore, broadcast},
    time::Instant,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use twohop_protocol::PersonaId;

use self::{
    peers::Peers,
    stranger_limits::StrangerLimits,
    transport::{bind::bind, discovery::Discovery},
};
use crate::{
    Node, Result,
    net::{
        files::shared::Transfers,
        link::{blocking, frames::Traffic},
    },
};

/// Which UDP port a persona listens on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Port {
    /// The one that it has always had, which is on its cards.
    #[default]
    Kept,
    /// This one, from now on. Zero picks any free port.
    Set(u16),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Online only for the length of one command, which other processes wait out.
    OneShot,
    /// The same, and no peer may dial in, since nothing is to be stored.
    Survey,
    Listening,
    Live,
}

impl Role {
    pub fn stays(self) -> bool {
        matches!(self, Self::Listening | Self::Live)
    }
}

/// A dial that nobody answers costs a few packets, so the absent need not keep anyone waiting.
const MOST_DIALS_AT_ONCE: usize = 1024;
const MOST_SYNCS_AT_ONCE: usize = 32;

pub(crate) struct PersonaEndpoint {
    pub node: Node,
    pub peers: Peers,
    pub role: Role,
    pub quic: Endpoint,
    pub started: Instant,
    pub discovery: Discovery,
    pub stopping: CancellationToken,
    pub dials: Semaphore,
    pub syncs: Semaphore,
    pub stranger_limits: StrangerLimits,
    pub transfers: Arc<Transfers>,
    pub visits: broadcast::Sender<Visit>,
}

/// A peer dialled me and finished their sync.
#[derive(Clone)]
pub(crate) struct Visit {
    pub persona: PersonaId,
    pub began: Instant,
    pub traffic: Arc<Traffic>,
}

pub(crate) fn port_of(quic: &Endpoint) -> Option<u16> {
    quic.bound_sockets().into_iter().find(|socket| socket.is_ipv4()).map(|socket| socket.port())
}

impl PersonaEndpoint {
    /// With `may_move`, a kept port that is taken gives way to any other, for this time only.
    pub async fn start(
        node: Node,
        port: Port,
        may_move: bool,
        role: Role,
        tasks: TaskTracker,
        stopping: CancellationToken,
    ) -> Result<Arc<Self>> {
        let kept = blocking(&node, Node::port).await?;
        let (quic, discovery) = match (port, bind(&node, if let Port::Set(port) = port { port } else { kept }).await) {
            // Dialling out works from any port.
            (Port::Kept, Err(_)) if may_move || !role.stays() => bind(&node, 0).await?,
            (_, bound) => bound?,
        };
        if let (Port::Set(_), Some(port)) = (port, port_of(&quic)) {
            blocking(&node, move |node| node.update(|tx| Ok(tx.db.set_port(port)?))).await?;
        }
        let visits = broadcast::Sender::new(MOST_SYNCS_AT_ONCE);
        let endpoint = Arc::new(Self {
            node,
            peers: Peers::default(),
            role,
            quic,
            started: Instant::now(),
            stopping,
            dials: Semaphore::new(MOST_DIALS_AT_ONCE),
            syncs: Semaphore::new(MOST_SYNCS_AT_ONCE),
            discovery,
            stranger_limits: StrangerLimits::default(),
            transfers: Arc::default(),
            visits,
        });
        tasks.spawn(endpoint.clone().accept_all(tasks.clone()));
        if role == Role::Live {
            let dialler = endpoint.clone();
            tasks.spawn(async move {
                const PAUSE: std::time::Duration = std::time::Duration::from_secs(10);
                let keeping = async {
                    while let Err(cause) = dialler.clone().keep_connections().await {
                        tracing::error!(%cause, "dialling contacts again shortly");
                        tokio::time::sleep(PAUSE).await;
                    }
                };
                dialler.stopping.run_until_cancelled(keeping).await
            });
            let endpoint = endpoint.clone();
            tasks.spawn(async move {
                let watching = async {
                    let files = endpoint.transfers.follow_version(&endpoint.node);
                    tokio::join!(
                        endpoint.redial_after_sleep(),
                        endpoint.follow_relay(),
                        endpoint.keep_trying_invites(),
                        files
                    )
                };
                endpoint.stopping.run_until_cancelled(watching).await;
            });
        }
        Ok(endpoint)
    }

    pub async fn close(&self) {
        self.stopping.cancel();
        self.quic.close().await;
    }
}
