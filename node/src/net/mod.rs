//! Putting a home's personas online, and syncing them with their peers.

mod addresses;
mod catching_up;
mod connector;
mod control;
mod dialling;
mod doorway;
mod endpoint;
mod entrusting;
mod errands;
mod failure;
mod fetching;
mod file_lists;
mod frames;
mod greeting;
mod hosting;
mod intake;
mod inviting;
mod link;
mod live;
mod offer;
mod own_files;
mod peers;
mod pull;
mod reconcile;
mod report;
mod rounds;
mod seats;
mod sightings;
mod station;
mod survey;
mod terms;
mod transfer;

use std::{collections::HashMap, fs::File, sync::Arc, time::Duration};

use tokio_util::{sync::CancellationToken, task::TaskTracker};
use twohop_protocol::PersonaId;

pub use self::report::{PeerReport, SyncReport};
use self::station::Station;
pub(crate) use self::{
    addresses::{free_port, listening_sockets},
    catching_up::Underway,
    control::announce_change,
};
pub use self::{
    connector::{Connectivity, Connector},
    peers::{PathKind, PeerState, PeerStatus},
};
use crate::{Error, Home, Node, Result};

/// How long syncs that are under way may take to finish when the network stops.
const GRACE: Duration = Duration::from_secs(5);
/// The pause between tries for the network lock while another process gives it up.
const LOCK_RETRY: Duration = Duration::from_millis(20);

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

/// How a [`Network`] runs. By default it only answers, and syncs when told to.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct NetworkOptions {
    /// A new port for one persona.
    pub port: Option<(PersonaId, Port)>,
    /// Keep connections to contacts and push new records. Otherwise records move only in a sync.
    pub live: bool,
    /// Carry records and files for the members that each persona has allowed.
    pub keeper: bool,
}

impl NetworkOptions {
    /// The default, with a new port for one persona.
    pub fn with_port(persona: PersonaId, port: Port) -> Self {
        Self { port: Some((persona, port)), ..Self::default() }
    }

    /// As `twohop serve` runs.
    pub fn live() -> Self {
        Self { live: true, ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Online only for the length of one command, which other processes wait out.
    OneErrand,
    /// The same, and no peer may dial in, since nothing is to be stored.
    Survey,
    Listening,
    Live,
}

impl Role {
    fn stays(self) -> bool {
        matches!(self, Self::Listening | Self::Live)
    }
}

/// A home's personas, online. One process at a time has this for a home.
pub struct Network(Arc<Online>);

struct Online {
    home: Home,
    role: Role,
    is_keeper: bool,
    stations: tokio::sync::Mutex<HashMap<PersonaId, Arc<Station>>>,
    tasks: TaskTracker,
    stopping: CancellationToken,
    lock: parking_lot::Mutex<Option<File>>,
}

impl Network {
    /// Listens for every persona of `home`. It accepts connections when this returns.
    pub async fn start(home: &Home, options: NetworkOptions) -> Result<Self> {
        let network = loop {
            match Self::try_take(home, if options.live { Role::Live } else { Role::Listening }, options.keeper)? {
                Some(network) => break network,
                None if control::is_serving(home.dir()).await => return Err(Error::AlreadyServing),
                None => tokio::time::sleep(LOCK_RETRY).await,
            }
        };
        let started = async {
            for node in home.nodes()? {
                let port =
                    options.port.filter(|(persona, _)| *persona == node.id()).map_or(Port::Kept, |(_, port)| port);
                network.0.station(node.id(), port).await?;
            }
            Ok(())
        };
        match started.await {
            Ok(()) => Ok(network),
            Err(error) => {
                network.stop().await;
                Err(error)
            }
        }
    }

    fn try_take(home: &Home, role: Role, is_keeper: bool) -> Result<Option<Self>> {
        let Some(lock) = control::try_lock(home.dir())? else { return Ok(None) };
        let online = Arc::new(Online {
            home: home.clone(),
            role,
            is_keeper,
            stations: tokio::sync::Mutex::default(),
            tasks: TaskTracker::new(),
            stopping: CancellationToken::new(),
            lock: parking_lot::Mutex::new(Some(lock)),
        });
        control::listen(online.clone())?;
        home.bell().set_holds_network(true);
        Ok(Some(Self(online)))
    }

    /// Syncs `node` with one contact, or with all of them, their keepers and mine, and my other devices.
    /// Returns once both sides have committed and unlocked.
    pub async fn sync(&self, node: &Node, with: Option<PersonaId>) -> Result<SyncReport> {
        self.0.station(node.id(), Port::Kept).await?.sync(with).await
    }

    /// [`Self::sync`] with one device alone, wherever it listens, for a simulation.
    /// It fails if `node` would not dial that persona.
    #[doc(hidden)]
    pub async fn sync_with_device(&self, node: &Node, peer: &Node) -> Result<PeerReport> {
        let station = self.0.station(node.id(), Port::Kept).await?;
        let targets = node.sync_targets(None)?.into_iter();
        let who = targets.map(|(who, _)| who).find(|who| who.id == peer.id()).ok_or(Error::NoPeers)?;
        Ok(station.sync_persona(who, vec![peer.read(|db| peer.own_card(db))?.address]).await)
    }

    /// Lets syncs that are under way finish, closes every connection and gives up the lock.
    pub async fn stop(self) {
        self.0.stopping.cancel();
        self.0.tasks.close();
        if tokio::time::timeout(GRACE, self.0.tasks.wait()).await.is_err() {
            tracing::debug!("stopping with syncs unfinished");
        }
        for (_, station) in self.0.stations.lock().await.drain() {
            station.close().await;
        }
        control::unlisten(self.0.home.dir());
        self.0.lock.lock().take();
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.0.stopping.cancel();
        self.0.home.bell().set_holds_network(false);
    }
}

impl Online {
    async fn station(&self, persona: PersonaId, port: Port) -> Result<Arc<Station>> {
        let mut stations = self.stations.lock().await;
        if let Some(station) = stations.get(&persona) {
            return Ok(station.clone());
        }
        let node = self.home.node_by_id(persona)?;
        node.0.is_keeper.store(self.is_keeper, std::sync::atomic::Ordering::Relaxed);
        let station = Station::start(node, port, self.role, self.tasks.clone(), self.stopping.child_token()).await?;
        stations.insert(persona, station.clone());
        Ok(station)
    }

    async fn peers(&self, persona: PersonaId) -> Result<Vec<PeerStatus>> {
        let station = self.station(persona, Port::Kept).await?;
        blocking(&station.node.clone(), move |node| station.peers.list(node)).await
    }

    /// Follows personas that another process added or removed.
    async fn reload(&self) -> Result<()> {
        let personas = self.home.persona_ids()?;
        let removed: Vec<_> = self.stations.lock().await.extract_if(|id, _| !personas.contains(id)).collect();
        for (_, station) in removed {
            station.close().await;
        }
        for persona in personas.into_iter().filter(|_| self.role.stays()) {
            self.station(persona, Port::Kept).await?;
        }
        Ok(())
    }
}

impl Home {
    /// The peers of `node` as the running node sees them. With none running, every contact is pending.
    pub async fn peers(&self, node: &Node) -> Result<Vec<PeerStatus>> {
        match control::peers(self.dir(), node.id()).await {
            Some(peers) => peers,
            None => blocking(node, |node| peers::Peers::default().list(node)).await,
        }
    }

    /// Whether `serve` or a client is running for this home.
    pub async fn is_running(&self) -> bool {
        control::is_serving(self.dir()).await
    }

    /// Tells a running node, if there is one, that the set of personas changed.
    pub(crate) fn announce_personas(&self) {
        control::reload(self.dir());
    }
}

/// Runs database and crypto work off the async threads.
async fn blocking<T: Send + 'static>(node: &Node, work: impl FnOnce(&Node) -> Result<T> + Send + 'static) -> Result<T> {
    let node = node.clone();
    match tokio::task::spawn_blocking(move || work(&node)).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => Err(Error::Stopping),
    }
}
