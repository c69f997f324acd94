//! A home: one directory with a vault key, a config and one database per persona.
//!
//! Personas share no table, so neither a keyring nor a carried wall can cross from one to another.

use std::{
    collections::HashMap,
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use twohop_protocol::{
    PersonaId, Secret,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    text::{Name, fold},
};
use twohop_storage::{Error as StorageError, Store, Vault, files};

use crate::{
    Clock, Config, Error, NetMode, NewPersona, Node, Result, Setting,
    changes::Bell,
    names::{checked_name, only_match},
    net::free_port,
    persona,
};

pub(crate) const VAULT_FILE: &str = "vault.key";
pub(crate) const CONFIG_FILE: &str = "config.toml";
pub(crate) const DEFAULT_PERSONA_FILE: &str = "persona";

/// What a home passes on to each of its nodes.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub dir: PathBuf,
    pub config: Config,
    pub clock: Clock,
    pub bell: Bell,
}

/// A directory of personas. Clones are cheap, and any number of processes may open it.
#[derive(Clone)]
pub struct Home {
    pub(crate) vault: Arc<Mutex<Option<Vault>>>,
    pub(crate) surroundings: Surroundings,
    open_nodes: Arc<Mutex<HashMap<PersonaId, Node>>>,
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
            surroundings: Surroundings { dir, config, clock, bell: Bell::default() },
            vault: Arc::default(),
            open_nodes: Arc::default(),
        })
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

    /// Keeps other processes from adding or removing personas until it is dropped.
    pub(crate) fn lock_personas(&self) -> Result<File> {
        let path = self.dir().join("personas.lock");
        let file = files::open_private(&path)?;
        file.lock().map_err(StorageError::at(&path))?;
        Ok(file)
    }

    pub(crate) fn node_by_id(&self, id: PersonaId) -> Result<Node> {
        let mut open_nodes = self.open_nodes.lock();
        if let Some(node) = open_nodes.get(&id) {
            return Ok(node.clone());
        }
        let node = Node::open(Store::open(&self.database(id), self.vault()?)?, self.surroundings.clone())?;
        open_nodes.insert(id, node.clone());
        Ok(node)
    }

    /// Every persona of this home.
    pub fn nodes(&self) -> Result<Vec<Node>> {
        self.persona_ids()?.into_iter().map(|id| self.node_by_id(id)).collect()
    }

    /// The persona with this name, id or id prefix; without one, the default persona.
    pub fn node(&self, which: Option<&str>) -> Result<Node> {
        let Some(which) = which else { return self.node_by_id(self.default_persona()?) };
        let everyone = self.nodes()?.iter().map(Node::whoami).collect::<Result<Vec<_>>>()?;
        let asked = fold(which.trim());
        let mut matches: Vec<_> = everyone.iter().filter(|persona| fold(persona.name.as_str()) == asked).collect();
        if matches.is_empty() && !asked.is_empty() {
            matches.extend(everyone.iter().filter(|persona| persona.id.to_string().starts_with(&asked)));
        }
        match only_match(which, matches, |persona| format!("{} ({})", persona.name, persona.id.short()))? {
            Some(persona) => self.node_by_id(persona.id),
            None if everyone.is_empty() => Err(Error::NoPersona),
            None => Err(Error::UnknownPersona(which.into())),
        }
    }

    /// The persona that acts when none is named.
    pub fn default_persona(&self) -> Result<PersonaId> {
        let ids = self.persona_ids()?;
        let chosen =
            fs::read_to_string(self.dir().join(DEFAULT_PERSONA_FILE)).ok().and_then(|id| id.trim().parse().ok());
        match (chosen.filter(|id| ids.contains(id)), ids.as_slice()) {
            (Some(id), _) | (None, &[id]) => Ok(id),
            (None, []) => Err(Error::NoPersona),
            // Guessing could put words in the wrong persona's mouth.
            (None, _) => Err(Error::Conflicting(
                "this home has several personas and no default; choose one with `twohop persona use NAME`",
            )),
        }
    }

    /// Chooses the persona that acts when none is named.
    pub fn set_default_persona(&self, id: PersonaId) -> Result<()> {
        Ok(files::write_atomically(&self.dir().join(DEFAULT_PERSONA_FILE), format!("{id}\n").as_bytes())?)
    }

    /// Creates a persona with keys of its own. The first one becomes the default.
    pub fn add_persona(&self, name: &str) -> Result<NewPersona> {
        let rng = &mut rand::rng();
        let (keys, phrase) = (PersonaKeys::from_seed(Secret::random(rng)), RecoveryPhrase::random(rng));
        let node = self.install((KeyLog::genesis(&keys, phrase.signer().public()), keys), checked_name(name)?)?;
        Ok(NewPersona { node, recovery_phrase: phrase.words() })
    }

    pub(crate) fn install(&self, keys: (KeyLog, PersonaKeys), name: Name) -> Result<Node> {
        let (id, _lock) = (keys.0.id(), self.lock_personas()?);
        let others = self.nodes()?;
        let mut taken_ports = Vec::new();
        for other in &others {
            if other.id() == id {
                return Err(Error::PersonaExists(name));
            }
            if fold(other.whoami()?.name.as_str()) == fold(name.as_str()) {
                return Err(Error::PersonaExists(name));
            }
            taken_ports.push(other.port()?);
        }
        // Built aside and then renamed, so that a crash leaves no half-made persona.
        let draft = self.dir().join("new-persona.tmp");
        remove_database(&draft)?;
        let store = Store::create(&draft, self.vault()?)?;
        persona::create(store, self.surroundings.clone(), keys, name, free_port(&taken_ports))?;
        // A log that a removal left behind would be played into the new file.
        remove_database(&self.database(id))?;
        files::rename_durably(&draft, &self.database(id))?;
        if others.is_empty() {
            self.set_default_persona(id)?;
        }
        self.announce_personas();
        self.node_by_id(id)
    }

    /// Deletes a persona with its keys and records, for good.
    pub fn remove_persona(&self, id: PersonaId) -> Result<()> {
        let _lock = self.lock_personas()?;
        self.open_nodes.lock().remove(&id);
        remove_database(&self.database(id))?;
        fs::remove_dir_all(self.dir().join(format!("{id}.files"))).ok();
        self.announce_personas();
        if let [only] = self.persona_ids()?[..] {
            self.set_default_persona(only)?;
        }
        Ok(())
    }
}

fn remove_database(path: &Path) -> Result<()> {
    for suffix in ["", "-wal", "-shm"] {
        let mut file = path.as_os_str().to_owned();
        file.push(suffix);
        match fs::remove_file(file) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                return Err(StorageError::at(path)(error).into());
            }
            _ => {}
        }
    }
    Ok(())
}
