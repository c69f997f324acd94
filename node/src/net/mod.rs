//! Putting a home's personas online, and syncing them with their peers.

pub(crate) mod connector;
pub(crate) mod control;
pub(crate) mod device_link;
pub(crate) mod diagnosis;
pub(crate) mod endpoint;
mod expiry_timer;
pub(crate) mod files;
pub(crate) mod http;
pub(crate) mod link;
pub(crate) mod requests;
pub(crate) mod sync;
pub(crate) mod unlocking;

use std::{collections::HashMap, fs::File, sync::Arc, time::Duration};

use tokio_util::{sync::CancellationToken, task::TaskTracker};
use twohop_protocol::PersonaId;

use self::{
    endpoint::{
        PersonaEndpoint, Port, Role,
        peers::{PeerStatus, Peers},
        port_of,
        report::{PeerReport, SyncReport},
        transport::uplink::Uplink,
    },
    link::blocking,
};
use crate::{Error, Node, Result, base::settings::config::NetMode, home::Home};

/// How long syncs that are under way may take to finish when the network stops.
const GRACE: Duration = Duration::from_secs(5);
/// The pause between tries for the network lock while another process gives it up.
const LOCK_RETRY: Duration = Duration::from_millis(20);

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

/// A home's personas, online. One process at a time has this for a home.
pub struct Network(Arc<Online>);

struct Online {
    home: Home,
    role: Role,
    is_keeper: bool,
    endpoints: tokio::sync::Mutex<HashMap<PersonaId, Arc<PersonaEndpoint>>>,
    tasks: TaskTracker,
    stopping: CancellationToken,
    lock: parking_lot::Mutex<Option<File>>,
}

impl Network {
    /// Listens for every persona of `home`. It accepts connections when this returns.
    /// A persona whose port is taken gets another for this time, unless that goes for all of them.
    pub async fn start(home: &Home, options: NetworkOptions) -> Result<Self> {
        let network = loop {
            match Self::try_take(home, if options.live { Role::Live } else { Role::Listening }, options.keeper)? {
                Some(network) => break network,
                None if control::is_serving(home.dir()).await? => return Err(Error::AlreadyServing),
                None => tokio::time::sleep(LOCK_RETRY).await,
            }
        };
        let started = async {
            let (nodes, mut blocked) = (home.nodes()?, Vec::new());
            for id in nodes.iter().map(Node::id) {
                let port = options.port.filter(|(persona, _)| *persona == id).map_or(Port::Kept, |(_, port)| port);
                match network.0.start_endpoint(id, port, false).await {
                    Err(Error::Bind { .. }) if port == Port::Kept && blocked.len() + 1 < nodes.len() => {
                        blocked.push(id)
                    }
                    started => drop(started?),
                }
            }
            for id in blocked {
                network.0.endpoint(id).await?;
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
        // No database is migrated while the lock is held, so each is opened first. A fault shows once it is used.
        for id in home.persona_ids()? {
            home.node_by_id(id).ok();
        }
        let Some(lock) = control::try_lock(home.dir())? else { return Ok(None) };
        let online = Arc::new(Online {
            home: home.clone(),
            role,
            is_keeper,
            endpoints: tokio::sync::Mutex::default(),
            tasks: TaskTracker::new(),
            stopping: CancellationToken::new(),
            lock: parking_lot::Mutex::new(Some(lock)),
        });
        control::listen(online.clone())?;
        home.signal().set_holds_network(true);
        Ok(Some(Self(online)))
    }

    /// Syncs `node` with one contact, or with all of them, their keepers and mine, and my other devices.
    /// Returns once both sides have committed and unlocked.
    pub async fn sync(&self, node: &Node, with: Option<PersonaId>) -> Result<SyncReport> {
        self.0.endpoint(node.id()).await?.sync(with).await
    }

    /// [`Self::sync`] with one device alone, wherever it listens, for a simulation.
    /// It fails if `node` would not dial that persona.
    #[doc(hidden)]
    pub async fn sync_with_device(&self, node: &Node, peer: &Node) -> Result<PeerReport> {
        let endpoint = self.0.endpoint(node.id()).await?;
        let targets = node.sync_targets(None)?.into_iter();
        let who = targets.map(|(who, _)| who).find(|who| who.id == peer.id()).ok_or(Error::NoPeers)?;
        Ok(endpoint.sync_persona(who, vec![peer.read(|db| peer.own_address(db))?]).await)
    }

    /// Lets syncs that are under way finish, closes every connection and gives up the lock.
    pub async fn stop(self) {
        self.0.stopping.cancel();
        self.0.tasks.close();
        if tokio::time::timeout(GRACE, self.0.tasks.wait()).await.is_err() {
            tracing::debug!("stopping with syncs unfinished");
        }
        self.0.close().await;
    }

    /// The UDP port on which `node` listens now, which is not its own if another program has that.
    #[doc(hidden)]
    pub async fn port(&self, node: &Node) -> Result<u16> {
        port_of(&self.0.endpoint(node.id()).await?.quic).ok_or(Error::Stopping)
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.0.stopping.cancel();
        self.0.home.signal().set_holds_network(false);
        if let (true, Ok(runtime)) = (self.0.lock.lock().is_some(), tokio::runtime::Handle::try_current()) {
            let online = self.0.clone();
            self.0.home.closing.spawn_on(async move { online.close().await }, &runtime);
        }
    }
}

impl Online {
    /// Tells every peer, so that none waits for a time-out.
    async fn close(&self) {
        for (_, endpoint) in self.endpoints.lock().await.drain() {
            endpoint.close().await;
        }
        control::unlisten(self.home.dir());
        self.lock.lock().take();
    }

    async fn endpoint(&self, persona: PersonaId) -> Result<Arc<PersonaEndpoint>> {
        self.start_endpoint(persona, Port::Kept, true).await
    }

    async fn start_endpoint(&self, persona: PersonaId, port: Port, may_move: bool) -> Result<Arc<PersonaEndpoint>> {
        let mut endpoints = self.endpoints.lock().await;
        if let Some(endpoint) = endpoints.get(&persona) {
            return Ok(endpoint.clone());
        }
        let node = self.home.node_by_id(persona)?;
        node.0.is_keeper.store(self.is_keeper, std::sync::atomic::Ordering::Relaxed);
        let endpoint =
            PersonaEndpoint::start(node, port, may_move, self.role, self.tasks.clone(), self.stopping.child_token())
                .await?;
        endpoints.insert(persona, endpoint.clone());
        if matches!(self.role, Role::Live) {
            let timer = expiry_timer::run(Arc::downgrade(&endpoint), self.home.changes());
            self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(timer));
        }
        Ok(endpoint)
    }

    async fn peers(&self, persona: PersonaId) -> Result<Vec<PeerStatus>> {
        let endpoint = self.endpoint(persona).await?;
        blocking(&endpoint.node.clone(), move |node| endpoint.peers.list(node)).await
    }

    /// Follows personas that another process added or removed.
    async fn reload(&self) -> Result<()> {
        let personas = self.home.persona_ids()?;
        let removed: Vec<_> = self.endpoints.lock().await.extract_if(|id, _| !personas.contains(id)).collect();
        for (_, endpoint) in removed {
            endpoint.close().await;
        }
        for persona in personas.into_iter().filter(|_| self.role.stays()) {
            self.endpoint(persona).await?;
        }
        Ok(())
    }
}

impl Home {
    /// The peers of `node` as the running node sees them. With none running, every contact is pending.
    pub async fn peers(&self, node: &Node) -> Result<Vec<PeerStatus>> {
        match control::peers(self.dir(), node.id()).await? {
            Some(peers) => Ok(peers),
            None => blocking(node, |node| Peers::default().list(node)).await,
        }
    }

    /// Whether `serve` or a client is running for this home.
    pub async fn is_running(&self) -> bool {
        control::is_serving(self.dir()).await.unwrap_or(true)
    }

    /// How the running node's own connection stands. It sends no packet.
    #[doc(hidden)]
    pub async fn uplink(&self, node: &Node) -> Uplink {
        let at_rest = Uplink::at_rest(self.config().net);
        match self.config().net {
            NetMode::Public => match control::uplink(self.dir(), node.id()).await {
                Ok(known) => known.unwrap_or(at_rest),
                Err(cause) => Uplink { error: Some(cause.to_string()), ..at_rest },
            },
            NetMode::Lan | NetMode::Loopback => at_rest,
        }
    }

    /// Waits until every network that was dropped, such as by cancelling [`Self::sync`], has told its peers.
    #[doc(hidden)]
    pub async fn finish_closing(&self) {
        self.closing.close();
        self.closing.wait().await;
    }
}
