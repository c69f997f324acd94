//! A home: one directory with a vault key, a config and one database per persona.
//!
//! Personas share no table, so neither a keyring nor a carried wall can cross from one to another.

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use twohop_protocol::PersonaId;
use twohop_storage::{Error as StorageError, Vault, files};

use crate::{Clock, Config, Error, NetMode, Node, Result, Setting, changes::Bell, randomness::Randomness};

pub(crate) const VAULT_FILE: &str = "vault.key";
pub(crate) const CONFIG_FILE: &str = "config.toml";
pub(crate) const DEFAULT_PERSONA_FILE: &str = "persona";

/// What a home passes on to each of its nodes.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub dir: PathBuf,
    pub config: Config,
    pub clock: Clock,
    pub randomness: Randomness,
    pub bell: Bell,
}

/// A directory of personas. Clones are cheap, and any number of processes may open it.
#[derive(Clone)]
pub struct Home {
    pub(crate) vault: Arc<Mutex<Option<Vault>>>,
    pub(crate) surroundings: Surroundings,
    pub(crate) open_nodes: Arc<Mutex<HashMap<PersonaId, Node>>>,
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
        crate::restoring::finish(&dir)?;
        let mut config = Config::load(&dir.join(CONFIG_FILE))?;
        config.net = net.unwrap_or(config.net);
        Ok(Self {
            surroundings: Surroundings { dir, config, clock, randomness: Randomness::default(), bell: Bell::default() },
            vault: Arc::default(),
            open_nodes: Arc::default(),
        })
    }

    /// A home on loopback whose keys follow from `seed`, and whose syncs take turns, so that a run replays exactly.
    #[doc(hidden)]
    pub fn open_for_simulation(dir: impl Into<PathBuf>, clock: Clock, seed: u64) -> Result<Self> {
        let mut home = Self::open_with_clock(dir, Some(NetMode::Loopback), clock)?;
        home.surroundings.randomness = Randomness::seeded(seed);
        Ok(home)
    }

    /// This home in another network mode.
    pub fn with_net(&self, net: NetMode) -> Result<Self> {
        Ok(Self {
            vault: self.vault.clone(),
            ..Self::open_with_clock(self.dir(), Some(net), self.surroundings.clock.clone())?
        })
    }

    /// Where it lies.
    pub fn dir(&self) -> &Path {
        &self.surroundings.dir
    }

    /// As it was when the home was opened.
    pub fn config(&self) -> &Config {
        &self.surroundings.config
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

    pub(crate) fn bell(&self) -> &Bell {
        &self.surroundings.bell
    }

    pub(crate) fn database(&self, id: PersonaId) -> PathBuf {
        self.dir().join(format!("{id}.db"))
    }

    pub(crate) fn persona_ids(&self) -> Result<Vec<PersonaId>> {
        let entries = fs::read_dir(self.dir()).map_err(StorageError::at(self.dir()))?;
        let mut ids: Vec<PersonaId> =
            entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.strip_suffix(".db")?.parse().ok()).collect();
        ids.sort_unstable();
        Ok(ids)
    }

    pub(crate) fn vault(&self) -> Result<Vault> {
        let (path, mut known) = (self.dir().join(VAULT_FILE), self.vault.lock());
        let vault = match (known.clone(), path.exists()) {
            (Some(vault), _) => vault,
            (None, true) => Vault::open(&path, None)?,
            (None, false) if self.persona_ids()?.is_empty() => {
                let vault = Vault::random();
                vault.save(&path, None)?;
                vault
            }
            (None, false) => return Err(Error::VaultMissing(path)),
        };
        Ok(known.insert(vault).clone())
    }

    /// Whether it needs [`Self::unlock`] before any persona opens.
    pub fn has_passphrase(&self) -> Result<bool> {
        Ok(Vault::is_protected(&self.dir().join(VAULT_FILE))?)
    }

    /// Opens a home that has a passphrase, for as long as this value or a clone of it lives.
    pub fn unlock(&self, passphrase: &str) -> Result<()> {
        *self.vault.lock() = Some(Vault::open(&self.dir().join(VAULT_FILE), Some(passphrase))?);
        Ok(())
    }

    /// Sets, changes or removes the passphrase of a home that is open.
    pub fn set_passphrase(&self, passphrase: Option<&str>) -> Result<()> {
        if passphrase.is_some_and(str::is_empty) {
            return Err(Error::Empty("passphrase"));
        }
        let _lock = self.lock_personas()?;
        Ok(self.vault()?.save(&self.dir().join(VAULT_FILE), passphrase)?)
    }
}
