//! One person of a cluster, and their going online and offline.

use std::{path::PathBuf, sync::Arc};

use twohop_node::{Error as NodeError, Home, NetMode, Network, NetworkOptions, Node, Port};

use super::joined;
use crate::{Error, Received, Result};

/// How a member's network runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Offline,
    /// Answers, and syncs when told to.
    Listening,
    /// Keeps connections and pushes, as `serve` does.
    Live,
}

/// One person with a node of their own.
pub struct Member {
    pub name: String,
    pub home: Home,
    pub node: Node,
    network: Option<Arc<Network>>,
}

impl Member {
    pub(super) async fn start(dir: PathBuf, name: String) -> Result<Self> {
        let creating = tokio::task::spawn_blocking(move || {
            let home = Home::open(dir, Some(NetMode::Loopback))?;
            Result::Ok((home.add_persona(&name)?.node, home, name))
        });
        let (node, home, name) = joined(creating.await)?;
        let mut member = Self { name, home, node, network: None };
        // The first look starts the count.
        member.received();
        // Before any card is made, since a card carries the port.
        member.start_network(Presence::Listening).await?;
        Ok(member)
    }

    /// On the kept port, which the system does not hand out by itself. If another process has it even so, on a new one.
    pub(super) async fn start_network(&mut self, presence: Presence) -> Result<()> {
        let mut options = match presence {
            Presence::Offline => return Ok(()),
            Presence::Listening => NetworkOptions::default(),
            Presence::Live => NetworkOptions::live(),
        };
        let network = match Network::start(&self.home, options.clone()).await {
            Err(NodeError::Bind { .. }) => {
                options.port = Some((self.node.id(), Port::Set(0)));
                Network::start(&self.home, options).await
            }
            started => started,
        };
        self.network = Some(Arc::new(network?));
        Ok(())
    }

    pub(super) fn stop(&mut self) -> impl Future<Output = ()> + use<> {
        let network = self.network.take().and_then(Arc::into_inner);
        async move {
            if let Some(network) = network {
                network.stop().await;
            }
        }
    }

    pub fn is_online(&self) -> bool {
        self.network.is_some()
    }

    /// Since the member started, over open and closed connections.
    pub fn received(&self) -> Received {
        let (bytes, bodies) = self.node.bytes_and_records_received();
        Received { bytes, bodies }
    }

    /// Syncs with one member, or with all contacts at once. Returns the number of records that moved, either way.
    pub fn sync(&self, other: Option<&Self>) -> impl Future<Output = Result<u64>> + use<> {
        let (network, node, from) = (self.network.clone(), self.node.clone(), self.name.clone());
        let peer = other.map(|other| other.node.id());
        async move {
            let Some(network) = network else { return Err(Error::Offline(from)) };
            let peers = network.sync(&node, peer).await?.peers;
            match peers.iter().find_map(|peer| Some((peer.name.to_string(), peer.error.clone()?))) {
                Some((to, cause)) => Err(Error::Sync { from, to, cause }),
                None => Ok(peers.iter().map(|peer| peer.sent + peer.received).sum()),
            }
        }
    }
}
