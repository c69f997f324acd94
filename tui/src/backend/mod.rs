//! Everything that waits: the database and the network, on behalf of the client.

mod actions;
pub mod files;
mod queries;

use parking_lot::{Mutex, RwLock};
use tokio::{runtime::Handle, task::JoinSet};
use twohop_node::{Connectivity, Connector, Error, Home, NetMode, Node, PersonaId, Result};

use crate::{App, Effect, Event, keys::Keymap, theme::Theme};

type OnChange = std::sync::Arc<dyn Fn() + Send + Sync>;

pub struct Backend {
    /// One, except in the demo.
    homes: RwLock<Vec<Home>>,
    first_persona: Option<PersonaId>,
    is_demo: bool,
    pub(crate) runtime: Handle,
    online: Mutex<Option<Online>>,
    /// Decrypted copies that viewers are showing.
    pub(crate) opened: Mutex<Vec<tempfile::TempDir>>,
}

struct Online {
    /// None in the demo, whose members are online already.
    connector: Option<Connector>,
    on_change: OnChange,
    _listening: JoinSet<()>,
}

impl Backend {
    /// Acts as `persona`, or else as the home's default one.
    pub fn new(home: Home, persona: Option<PersonaId>, runtime: Handle) -> Self {
        Self {
            homes: RwLock::new(vec![home]),
            first_persona: persona,
            is_demo: false,
            runtime,
            online: Mutex::default(),
            opened: Mutex::default(),
        }
    }

    /// Lets the user look through the eyes of each home's persona. None without a home.
    pub fn demo(homes: Vec<Home>, runtime: Handle) -> Option<Self> {
        let first = Self::new(homes.first()?.clone(), None, runtime);
        Some(Self { homes: RwLock::new(homes), is_demo: true, ..first })
    }

    /// The state to start from, by the home's settings.
    pub fn app(&self, no_colour: bool) -> Result<App> {
        let home = self.first_home();
        Ok(App::new(self.first_persona, Keymap::of(&home)?, Theme::of(&home)?, no_colour, self.is_demo))
    }

    fn first_home(&self) -> Home {
        self.homes.read()[0].clone()
    }

    fn find(&self, persona: Option<PersonaId>) -> Result<(Home, Node)> {
        let Some(persona) = persona else { return Ok((self.first_home(), self.first_home().node(None)?)) };
        for home in self.homes.read().iter() {
            if let Some(node) = home.nodes()?.into_iter().find(|node| node.id() == persona) {
                return Ok((home.clone(), node));
            }
        }
        Err(Error::UnknownPersona(persona.short().into()))
    }

    /// Runs a load or an action to its end, and returns the event that reports it.
    pub fn run(&self, effect: Effect) -> Option<Event> {
        match effect {
            Effect::Load(request) => Some(Event::Loaded(Box::new(self.load(request)))),
            Effect::Do(persona, action) => {
                Some(Event::Done(self.perform(persona, action).map_err(|error| error.to_string())))
            }
            Effect::Copy(_) | Effect::OpenEditor(_) | Effect::Quit => None,
        }
    }

    pub(crate) fn go_online(&self, on_change: OnChange) {
        let _inside = self.runtime.enter();
        let mut listening = JoinSet::new();
        for home in self.homes.read().iter() {
            let (mut changes, on_change) = (home.changes(), on_change.clone());
            listening.spawn(async move {
                // A large sync changes the home hundreds of times a second.
                const BREATH: std::time::Duration = std::time::Duration::from_millis(40);
                loop {
                    changes.next().await;
                    on_change();
                    tokio::time::sleep(BREATH).await;
                }
            });
        }
        let connector = (!self.is_demo).then(|| Connector::start(&self.first_home()));
        *self.online.lock() = Some(Online { connector, on_change, _listening: listening });
    }

    pub(crate) fn go_offline(&self) -> Option<OnChange> {
        let Online { connector, on_change, .. } = self.online.lock().take()?;
        if let Some(connector) = connector {
            self.runtime.block_on(connector.stop());
        }
        Some(on_change)
    }

    /// For when the home's personas have only now become usable.
    fn reconnect(&self) {
        self.go_offline().into_iter().for_each(|on_change| self.go_online(on_change));
    }

    fn connectivity(&self) -> Connectivity {
        match self.online.lock().as_ref() {
            Some(online) => online.connector.as_ref().map_or(Connectivity::Inside, Connector::connectivity),
            None => Connectivity::Starting,
        }
    }

    fn switch_network(&self, mode: NetMode) -> Result<String> {
        if self.is_demo {
            return Ok("The demo always stays on loopback.".to_owned());
        }
        let home = self.first_home();
        home.save_setting("net", &mode.to_string())?;
        if self.connectivity() == Connectivity::Beside {
            return Ok(format!("Saved. Restart `twohop serve` to put the {mode} mode in force."));
        }
        let reopened = home.with_net(mode)?;
        let on_change = self.go_offline();
        *self.homes.write() = vec![reopened];
        on_change.into_iter().for_each(|on_change| self.go_online(on_change));
        Ok(format!("The network mode is now {mode}."))
    }
}
