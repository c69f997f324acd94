//! A home: one directory with a vault key, a config and one database per persona.
//!
//! Personas share no table, so neither a keyring nor a carried wall can cross from one to another.

pub(crate) mod backup;
pub(crate) mod bundles;
pub(crate) mod doctor;
pub(crate) mod export;
pub(crate) mod missing_files;
pub(crate) mod personas;
pub(crate) mod prune;
pub(crate) mod raw_records;
pub(crate) mod restore;
mod scratch;

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use tokio_util::task::TaskTracker;
use twohop_protocol::PersonaId;
use twohop_storage::{OpenVault, Passphrase, Vault, files};

use self::restore::finish_restore;
use crate::{
    Error, Node, Result,
    base::{
        environment::Environment,
        paths::{CONFIG_FILE, VAULT_FILE, database_in, persona_ids_in, try_to_remove_leftovers},
        settings::clock::Clock,
        settings::config::{Config, NetMode, Setting},
        settings::pace::Pace,
        settings::randomness::Randomness,
        sharing::change_signal::{ChangeSignal, Changes},
    },
    identity::vault_key::{rekey, resume_rekey},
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
}

impl Home {
    /// The platform's usual place for a home.
    pub fn default_dir() -> Result<PathBuf> {
        directories::ProjectDirs::from("", "", "twohop")
            .map(|dirs| dirs.data_dir().to_owned())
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
        Ok(Self { vault: self.vault.clone(), ..reopened })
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
                "this home is on a network file system ({kind}), where a lost connection or a second computer can damage it; move it to a local disk, and name that with --home"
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

    pub(crate) fn vault(&self) -> Result<OpenVault> {
        let (path, mut known) = (self.dir().join(VAULT_FILE), self.vault.lock());
        match (&*known, path.exists()) {
            (Some(vault), _) => return Ok(vault.clone()),
            (None, true) => {}
            (None, false) if self.persona_ids()?.is_empty() => Vault::random().save(&path, None)?,
            (None, false) => return Err(Error::VaultMissing(path)),
        }
        let vault = known.insert(OpenVault::open(&path, None)?);
        resume_rekey(self.dir(), vault);
        Ok(vault.clone())
    }

    /// Whether it needs [`Self::unlock`] before any persona opens.
    pub fn has_passphrase(&self) -> Result<bool> {
        Ok(Vault::is_protected(&self.dir().join(VAULT_FILE))?)
    }

    /// Opens a home that has a passphrase, for as long as this value or a clone of it lives.
    pub fn unlock(&self, passphrase: &str) -> Result<()> {
        let (path, mut known) = (self.dir().join(VAULT_FILE), self.vault.lock());
        let vault = match known.clone() {
            Some(vault) => vault.unlock(&path, passphrase).map(|()| vault)?,
            None => OpenVault::open(&path, Some(passphrase))?,
        };
        resume_rekey(self.dir(), known.insert(vault));
        Ok(())
    }

    /// Sets, changes or removes the passphrase of a home that is open. The home gets a new vault key with it.
    pub fn set_passphrase(&self, passphrase: Option<&str>) -> Result<()> {
        if passphrase.is_some_and(str::is_empty) {
            return Err(Error::Empty("passphrase"));
        }
        // Under the lock, as this may make the home's first key.
        let vault = self.lock_personas().and_then(|_lock| self.vault())?;
        rekey(
            self.dir(),
            &vault,
            passphrase.map_or(Passphrase::Remove, |words| Passphrase::Set(words, self.env.pace.vault_stretching)),
        )
    }

    /// Changes made by other processes are heard while a [`Connector`](crate::Connector) or a network runs in this one.
    pub fn changes(&self) -> Changes {
        self.signal().subscribe()
    }
}
