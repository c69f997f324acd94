//! A home's personas: finding, adding, recovering and removing them.

use std::{
    fs::{self, File},
    path::Path,
};

use twohop_protocol::{
    PersonaId,
    card::Card,
    key_log::KeyLog,
    keys::{PersonaKeys, RecoveryPhrase},
    text::{Name, fold},
};
use twohop_storage::{Error as StorageError, Relock, Store, files};

use super::Home;
use crate::{
    Error, Node, Result,
    base::{
        names::{checked_name, named_or_prefixed, only_match},
        own_card::free_port,
        paths::{
            DEFAULT_PERSONA_FILE, NEW_PERSONA_FILE, REMOVED, VAULT_FILE, lock_personas_in, remove_browsers_in,
            try_lock_personas_in,
        },
        sharing::control_socket::{ControlNotice, send_to_running_node},
    },
    identity::{
        persona::{NewPersona, create_persona},
        vault_key::rekey,
    },
    publish::key_log::{check_phrase, recovered},
};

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

fn finish_removal(note: &Path) -> Result<()> {
    if note.exists() {
        remove_database(&note.with_extension("db"))?;
        fs::remove_file(note).map_err(StorageError::at(note))?;
    }
    Ok(())
}

/// A failure is left for the next time.
pub(super) fn finish_removals(home: &Path) {
    let paths = fs::read_dir(home).into_iter().flatten().flatten().map(|entry| entry.path());
    for note in paths.filter(|path| path.extension().is_some_and(|it| it == REMOVED)) {
        if let Some(_lock) = try_lock_personas_in(home) {
            finish_removal(&note).ok();
        }
    }
}

impl Home {
    pub(crate) fn lock_personas(&self) -> Result<File> {
        lock_personas_in(self.dir())
    }

    pub(crate) fn node_by_id(&self, id: PersonaId) -> Result<Node> {
        let mut open_nodes = self.open_nodes.lock();
        if let Some(node) = open_nodes.get(&id) {
            return Ok(node.clone());
        }
        let open = || Node::open(Store::open(&self.database(id), self.vault()?)?, self.env.clone());
        let node = match open() {
            Err(Error::Storage(StorageError::DiskFull)) if files::release_reserve(self.dir()) => open()?,
            node => node?,
        };
        node.remove_abandoned_files();
        node.use_raised_quota()?;
        node.finish_upgrade()?;
        node.read_unexpired(|_| Ok(()))?;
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
        let matches = named_or_prefixed(which, everyone.iter().collect(), |persona| (&persona.name, persona.id));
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
            (None, _) => Err(Error::NoDefaultPersona),
        }
    }

    /// Chooses the persona that acts when none is named.
    pub fn set_default_persona(&self, id: PersonaId) -> Result<()> {
        let _lock = lock_personas_in(self.dir())?;
        self.write_default_persona(id)
    }

    /// The caller holds the lock on personas.
    pub(super) fn write_default_persona(&self, id: PersonaId) -> Result<()> {
        Ok(files::write_atomically(&self.dir().join(DEFAULT_PERSONA_FILE), format!("{id}\n").as_bytes())?)
    }

    /// Creates a persona with keys of its own. The first one becomes the default.
    pub fn add_persona(&self, name: &str) -> Result<NewPersona> {
        self.new_persona(name, false)
    }

    /// [`Self::add_persona`], but its phrase stays as [`Node::unconfirmed_phrase`].
    pub fn add_persona_keeping_phrase(&self, name: &str) -> Result<NewPersona> {
        self.new_persona(name, true)
    }

    fn new_persona(&self, name: &str, keeps_phrase: bool) -> Result<NewPersona> {
        let rng = &mut self.env.randomness.rng();
        let (phrase, keys) = (RecoveryPhrase::random(rng), PersonaKeys::random(rng));
        let (log, recovery_phrase) = (KeyLog::genesis(&keys, phrase.signer().public()), phrase.words());
        let node = self.install((log, keys), checked_name(name)?, keeps_phrase.then_some(recovery_phrase.as_str()))?;
        Ok(NewPersona { node, recovery_phrase })
    }

    fn install(&self, keys: (KeyLog, PersonaKeys), name: Name, phrase: Option<&str>) -> Result<Node> {
        let (id, _lock) = (keys.0.id(), self.lock_personas()?);
        finish_removal(&self.database(id).with_extension(REMOVED))?;
        let others = self.nodes()?;
        let mut taken_ports = Vec::new();
        for other in &others {
            if other.id() == id || fold(other.whoami()?.name.as_str()) == fold(name.as_str()) {
                return Err(Error::PersonaExists(name));
            }
            taken_ports.push(other.port()?);
        }
        // Built aside and then renamed, so that a crash leaves no half-made persona.
        let draft = self.dir().join(NEW_PERSONA_FILE);
        remove_database(&draft)?;
        let store = Store::create(&draft, self.vault()?)?;
        create_persona(store, self.env.clone(), keys, name, phrase, free_port(&taken_ports))?;
        // A log that a removal left behind would be played into the new file.
        remove_database(&self.database(id))?;
        files::rename_durably(&draft, &self.database(id))?;
        if others.is_empty() {
            self.write_default_persona(id)?;
        }
        self.announce_personas();
        self.node_by_id(id)
    }

    /// Gives `node` a port that is free now, for the next time that it goes online.
    #[doc(hidden)]
    pub fn move_port(&self, node: &Node) -> Result<u16> {
        let port = free_port(&self.nodes()?.iter().map(Node::port).collect::<Result<Vec<_>>>()?);
        node.update(|tx| Ok(tx.db.set_port(port)?)).map(|()| port)
    }

    /// Deletes a persona with its keys and records, for good.
    pub fn remove_persona(&self, id: PersonaId) -> Result<()> {
        let _lock = self.lock_personas()?;
        remove_browsers_in(self.dir(), id)?;
        self.open_nodes.lock().remove(&id);
        let database = self.database(id);
        // Windows removes no database that is open, as this one may be here or in another process.
        if remove_database(&database).is_err() {
            files::write_atomically(&database.with_extension(REMOVED), &[])?;
            Store::erase(&database)?;
        }
        ["files", "drafts"].iter().for_each(|kind| _ = fs::remove_dir_all(self.dir().join(format!("{id}.{kind}"))));
        self.announce_personas();
        if let [only] = self.persona_ids()?[..] {
            self.write_default_persona(only)?;
        }
        Ok(())
    }

    /// Starts the recovery of the persona on `card`, which must have its latest keys, as one that a friend prints does.
    /// If an earlier card lacked some, this starts again and keeps what was written since.
    pub fn recover_persona(&self, card: &str, phrase: &str) -> Result<Node> {
        let Card { log, name, .. } = Card::from_text(card).map_err(Error::BadCard)?;
        check_phrase(&log, phrase)?;
        if !self.persona_ids()?.contains(&log.id()) {
            if self.dir().join(VAULT_FILE).exists() {
                rekey(self.dir(), &self.vault()?, Relock::Keep)?;
            }
            let keys = PersonaKeys::random(&mut self.env.randomness.rng());
            return self.install((recovered(&log, phrase, &keys)?, keys), name, None);
        }
        let node = self.node_by_id(log.id())?;
        node.recover_again(&log, phrase).map(|()| node)
    }

    /// Tells a running node, if there is one, that the set of personas changed.
    pub(crate) fn announce_personas(&self) {
        send_to_running_node(self.dir(), &ControlNotice::ReloadPersonas);
    }
}
