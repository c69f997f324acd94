//! A home: one directory with a vault key, a config and one database per persona.
//!
//! Personas share no table, so neither a keyring nor a carried wall can cross from one to another.

pub(crate) mod backup;
pub(crate) mod browsers;
pub(crate) mod bundles;
pub(crate) mod doctor;
pub(crate) mod export;
pub(crate) mod guard;
pub(crate) mod missing_files;
pub(crate) mod personas;
pub(crate) mod prune;
pub(crate) mod raw_records;
pub(crate) mod restore;
mod scratch;
pub(crate) mod way_in;

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use tokio_util::task::TaskTracker;
use twohop_protocol::PersonaId;
use twohop_storage::{OpenVault, files};

use self::restore::finish_restore;
use crate::{
    Error, Node, Result,
    base::{
        environment::Environment,
        paths::{CONFIG_FILE, database_in, persona_ids_in, try_to_remove_leftovers},
        settings::{
            clock::Clock,
            config::{Config, NetMode, Setting},
            pace::Pace,
            randomness::Randomness,
        },
        sharing::change_signal::{ChangeSignal, Changes},
    },
    home::scratch::Aside,
};

/// A directory of personas. Clones are cheap, and any number of processes may open it.
#[derive(Clone)]
pub struct Home {
    pub(crate) vault: Arc<Mutex<Option<OpenVault>>>,
    pub(crate) env: Environment,
    pub(crate) open_nodes: Arc<Mutex<HashMap<PersonaId, Node>>>,
    /// Networks that were dropped without being stopped.
    pub(crate) closing: TaskTracker,
    /// Where a backup or a restore of this process has its copies.
    scratch_in_use: Arc<Mutex<Option<PathBuf>>>,
    may_use_keychain: bool,
}

impl Home {
    /// The platform's usual place for a home.
    pub fn default_dir() -> Result<PathBuf> {
        directories::ProjectDirs::from("", "", "twohop")
            // Windows's other place follows the user to other computers.
            .map(|dirs| dirs.data_local_dir().to_owned())
            .ok_or(Error::NoDefaultHome)
    }

    /// Opens the home at `dir`, creating it if it is missing. `net` overrides the configured mode.
    pub fn open(dir: impl Into<PathBuf>, net: Option<NetMode>) -> Result<Self> {
        Self::open_with_clock(dir, net, Clock::system())
    }

    /// [`Self::open`], with another clock than the system's.
    pub fn open_with_clock(dir: impl Into<PathBuf>, net: Option<NetMode>, clock: Clock) -> Result<Self> {
        let dir = dir.into();
        files::ensure_private_dir(&dir)?;
        finish_restore(&dir)?;
        try_to_remove_leftovers(&dir);
        Aside::remove_abandoned(&dir);
        personas::finish_removals(&dir);
        let mut config = Config::load(&dir.join(CONFIG_FILE))?;
        config.net = net.unwrap_or(config.net);
        Ok(Self {
            env: Environment {
                dir,
                config,
                clock,
                pace: Pace::default(),
                randomness: Randomness::default(),
                signal: ChangeSignal::default(),
            },
            vault: Arc::default(),
            open_nodes: Arc::default(),
            closing: TaskTracker::new(),
            scratch_in_use: Arc::default(),
            may_use_keychain: false,
        })
    }

    /// A home on loopback whose keys follow from `seed`, so that a run replays exactly.
    #[doc(hidden)]
    pub fn open_for_simulation(dir: impl Into<PathBuf>, clock: Clock, seed: u64) -> Result<Self> {
        let mut home = Self::open_with_clock(dir, Some(NetMode::Loopback), clock)?.at_pace(Pace::insecure_for_tests());
        home.env.randomness = Randomness::seeded(seed);
        Ok(home)
    }

    /// This home with other waits and costs. Personas that are open already keep theirs.
    #[doc(hidden)]
    pub fn at_pace(mut self, pace: Pace) -> Self {
        self.env.pace = pace;
        self
    }

    /// This home in another network mode.
    pub fn with_net(&self, net: NetMode) -> Result<Self> {
        let reopened = Self::open_with_clock(self.dir(), Some(net), self.env.clock.clone())?.at_pace(self.env.pace);
        Ok(Self { vault: self.vault.clone(), may_use_keychain: self.may_use_keychain, ..reopened })
    }

    /// Where it lies.
    pub fn dir(&self) -> &Path {
        &self.env.dir
    }

    /// Why the place where it lies is not safe for it, if it is not.
    #[doc(hidden)]
    pub fn location_warning(&self) -> Option<String> {
        twohop_os::volume::network_file_system(self.dir()).map(|kind| {
            format!(
                "this home is on a network file system ({kind}), where a lost connection or a second computer can damage it; move it to a local disk"
            )
        })
    }

    /// As it was when the home was opened.
    pub fn config(&self) -> &Config {
        &self.env.config
    }

    /// Writes one top-level setting to `config.toml`, and keeps the rest as it is. It applies when the home is next opened.
    pub fn save_setting(&self, name: &str, value: &str) -> Result<()> {
        Config::save_setting(&self.dir().join(CONFIG_FILE), name, value)
    }

    /// An error that names the line of `config.toml` on which `setting` stands.
    #[doc(hidden)]
    pub fn bad_setting<T>(&self, setting: &Setting<T>, cause: String) -> Error {
        Error::Config { path: self.dir().join(CONFIG_FILE), line: setting.line, cause }
    }

    pub(crate) fn signal(&self) -> &ChangeSignal {
        &self.env.signal
    }

    pub(crate) fn database(&self, id: PersonaId) -> PathBuf {
        database_in(self.dir(), id)
    }

    pub(crate) fn persona_ids(&self) -> Result<Vec<PersonaId>> {
        persona_ids_in(self.dir())
    }

    /// Changes made by other processes are heard while a [`Connector`](crate::Connector) or a network runs in this one.
    pub fn changes(&self) -> Changes {
        self.signal().subscribe()
    }
}
