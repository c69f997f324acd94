//! The homes that a client has open, and their connection to the network.

use std::{sync::Arc, time::Duration};

use parking_lot::{Mutex, RwLock};
use tokio::{runtime::Handle, task::JoinSet};
use twohop_node::{Connectivity, Connector, Error, Home, Identity, NetMode, Node, PairedBrowser, PersonaId, Result};

use super::linking::Linking;
use crate::{PrivateDir, wording};

/// A large sync changes a home hundreds of times a second.
const CHANGE_THROTTLE: Duration = Duration::from_millis(40);

type OnChange = Arc<dyn Fn() + Send + Sync>;

/// Its methods block, so call them outside the async runtime.
pub struct Session {
    home: Arc<RwLock<Home>>,
    /// The one that this session is confined to.
    browser: Option<PairedBrowser>,
    /// The other members, in the demo.
    demo_homes: Option<Vec<Home>>,
    runtime: Handle,
    online: Arc<Mutex<Option<Online>>>,
    /// Decrypted copies that viewers are showing.
    viewer_copies: Mutex<Vec<PrivateDir>>,
    pub(super) linking: Linking,
    pub(super) sending: Arc<super::sending::Sending>,
}

struct Online {
    /// None where the homes are online already, as in the demo.
    connector: Option<Connector>,
    on_change: OnChange,
    _listeners: JoinSet<()>,
}

impl Session {
    pub fn new(home: Home, runtime: Handle) -> Self {
        Self {
            home: Arc::new(RwLock::new(home)),
            browser: None,
            demo_homes: None,
            runtime,
            online: Arc::default(),
            viewer_copies: Mutex::default(),
            linking: Linking::default(),
            sending: Default::default(),
        }
    }

    /// Lets the user look through the eyes of each home's persona. None without a home.
    pub fn demo(homes: Vec<Home>, runtime: Handle) -> Option<Self> {
        let mut homes = homes.into_iter();
        let first = Self::new(homes.next()?, runtime);
        Some(Self { demo_homes: Some(homes.collect()), ..first })
    }

    /// A session on the same home that sees only the persona of `browser`, and does only what that may.
    pub fn confined_to(&self, browser: PairedBrowser) -> Self {
        let (home, online, sending) = (self.home.clone(), self.online.clone(), self.sending.clone());
        Self { home, online, sending, browser: Some(browser), ..Self::new(self.home(), self.runtime.clone()) }
    }

    pub fn browser(&self) -> Option<&PairedBrowser> {
        self.browser.as_ref()
    }

    pub(super) fn sees(&self, persona: PersonaId) -> bool {
        self.browser.as_ref().is_none_or(|it| it.persona == persona && !it.is_removed())
    }

    pub fn is_demo(&self) -> bool {
        self.demo_homes.is_some()
    }

    /// The home whose settings count: the only one, or the demo's first.
    pub fn home(&self) -> Home {
        self.home.read().clone()
    }

    pub fn runtime(&self) -> &Handle {
        &self.runtime
    }

    pub(crate) fn homes(&self) -> Vec<Home> {
        [self.home()].into_iter().chain(self.demo_homes.iter().flatten().cloned()).collect()
    }

    pub fn personas(&self) -> Result<Vec<Identity>> {
        let nodes = self.homes().iter().map(Home::nodes).collect::<Result<Vec<_>>>()?;
        nodes.iter().flatten().filter(|node| self.sees(node.id())).map(Node::whoami).collect()
    }

    /// The node of `persona`, or else of the default one, with its home.
    pub(crate) fn find(&self, persona: Option<PersonaId>) -> Result<(Home, Node)> {
        let persona = persona.or(self.browser.as_ref().map(|it| it.persona));
        let Some(persona) = persona else { return Ok((self.home(), self.home().node(None)?)) };
        for home in self.homes() {
            if let Some(node) = home.nodes()?.into_iter().find(|node| node.id() == persona && self.sees(persona)) {
                return Ok((home, node));
            }
        }
        Err(Error::UnknownPersona(persona.short().into()))
    }

    /// Connects to peers, and from now on calls `on_change` whenever something in a home may have changed.
    pub fn go_online(&self, on_change: impl Fn() + Send + Sync + 'static) {
        self.connect(Arc::new(on_change));
    }

    /// The same for a home that this process puts online by other means.
    pub fn follow(&self, on_change: impl Fn() + Send + Sync + 'static) {
        self.listen(Arc::new(on_change), false);
    }

    /// Removes the decrypted copies that viewers were given, and goes offline.
    pub fn close(&self) {
        self.viewer_copies.lock().clear();
        self.cancel_link();
        self.disconnect();
    }

    pub(crate) fn keep_until_closed(&self, viewer_copy: PrivateDir) {
        self.viewer_copies.lock().push(viewer_copy);
    }

    fn connect(&self, on_change: OnChange) {
        self.listen(on_change, !self.is_demo());
    }

    fn listen(&self, on_change: OnChange, connects: bool) {
        let _inside = self.runtime.enter();
        let mut listeners = JoinSet::new();
        for home in self.homes() {
            let (mut changes, on_change) = (home.changes(), on_change.clone());
            listeners.spawn(async move {
                loop {
                    changes.next().await;
                    on_change();
                    tokio::time::sleep(CHANGE_THROTTLE).await;
                }
            });
        }
        let connector = connects.then(|| Connector::start(&self.home()));
        *self.online.lock() = Some(Online { connector, on_change, _listeners: listeners });
    }

    fn disconnect(&self) -> Option<OnChange> {
        let Online { connector, on_change, .. } = self.online.lock().take()?;
        if let Some(connector) = connector {
            self.runtime.block_on(connector.stop());
        }
        Some(on_change)
    }

    /// For when the home's personas have only now become usable.
    pub(crate) fn reconnect(&self) {
        self.disconnect().into_iter().for_each(|on_change| self.connect(on_change));
    }

    pub(crate) fn connectivity(&self) -> Connectivity {
        match self.online.lock().as_ref() {
            Some(online) => online.connector.as_ref().map_or(Connectivity::Inside, Connector::connectivity),
            None => Connectivity::Starting,
        }
    }

    /// Returns what to tell the user.
    pub(crate) fn switch_network(&self, mode: NetMode) -> Result<String> {
        if self.is_demo() {
            return Ok(wording::network::DEMO_STAYS_ON_LOOPBACK.to_owned());
        }
        let home = self.home();
        home.save_setting("net", &mode.to_string())?;
        if self.connectivity() == Connectivity::Beside {
            return Ok(wording::network::mode_needs_restart(mode));
        }
        self.reopen(mode).map(|()| format!("The network mode is now {mode}."))
    }

    /// For one that the node reads when it starts. Returns what to tell the user.
    pub(crate) fn change_setting(&self, name: &str, value: &str) -> Result<&'static str> {
        self.home().save_setting(name, value)?;
        if self.is_demo() || self.connectivity() == Connectivity::Beside {
            return Ok("Saved. It counts once the running twohop has been started again.");
        }
        self.reopen(self.home().config().net).map(|()| "Saved.")
    }

    fn reopen(&self, mode: NetMode) -> Result<()> {
        let reopened = self.home().with_net(mode)?;
        let on_change = self.disconnect();
        *self.home.write() = reopened;
        on_change.into_iter().for_each(|on_change| self.connect(on_change));
        Ok(())
    }
}
