//! Restoring a backup as a new device. It is put together aside, and one rename decides.

use std::{
    fs,
    io::{self, Read},
    path::Path,
};

use twohop_os::volume;
use twohop_protocol::{FileId, PersonaId, Secret, wall::Notice};
use twohop_storage::{Error as StorageError, Lock, OpenVault, Store, Vault, files};
use zeroize::Zeroizing;

use super::{
    Home,
    backup::{Contents, FORMAT, FORMAT_FILE, PROTECTED_FILE, RELAY_CA_FILE, decrypt},
    scratch::Scratch,
};
use crate::{
    Error, Node, Result,
    base::{
        input::one_line,
        own_card::free_port,
        paths::{CONFIG_FILE, DEFAULT_PERSONA_FILE, RESTORE_SCRATCH_DIR, VAULT_FILE},
        settings::config::Config,
    },
};

const DECIDED: &str = "restore.ready";

/// Moves a restore that has been decided into place, also after a crash half way.
pub(crate) fn finish_restore(home: &Path) -> Result<()> {
    let Ok(entries) = fs::read_dir(home.join(DECIDED)) else { return Ok(()) };
    let mut entries: Vec<_> = entries.flatten().collect();
    // A client that is open would find a persona before its key.
    entries.sort_by_key(|entry| entry.path().extension().is_some_and(|it| it == "db"));
    for entry in entries {
        // Another process may be doing the same.
        files::rename_durably(&entry.path(), &home.join(entry.file_name()))
            .or_else(|error| if entry.path().exists() { Err(error) } else { Ok(()) })?;
    }
    fs::remove_dir(home.join(DECIDED)).ok();
    Ok(())
}

/// What was in the archive besides the files that it left in the directory.
#[derive(Default)]
struct Unpacked {
    key: Zeroizing<Vec<u8>>,
    /// The entry that says that the home had a passphrase.
    protected: Option<Zeroizing<Vec<u8>>>,
    personas: Vec<PersonaId>,
    files: usize,
}

/// Only names that a backup has are written, so that none can lead elsewhere.
fn unpack(name: &str, plain: impl Read, dir: &Path) -> Result<Unpacked> {
    let damaged = |error: io::Error| match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => StorageError::DiskFull.into(),
        _ => Error::BackupDamaged(one_line(name)),
    };
    let (mut archive, mut found) = (tar::Archive::new(plain), Unpacked::default());
    for (number, entry) in archive.entries().map_err(damaged)?.enumerate() {
        let mut entry = entry.map_err(damaged)?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let persona = |suffix, name: &str| name.strip_suffix(suffix)?.parse::<PersonaId>().ok();
        let mut start = Zeroizing::new(Vec::new());
        match (path.as_str(), path.split_once('/')) {
            _ if number == 0 => {
                entry.take(64).read_to_end(&mut start).map_err(damaged)?;
                if path != FORMAT_FILE || *start != FORMAT {
                    return Err(Error::NewerBackup(one_line(name)));
                }
                continue;
            }
            (VAULT_FILE, _) => {
                entry.take(1024).read_to_end(&mut found.key).map_err(damaged)?;
                continue;
            }
            (PROTECTED_FILE, _) => {
                entry.take(1024).read_to_end(found.protected.insert(start)).map_err(damaged)?;
                continue;
            }
            (CONFIG_FILE | DEFAULT_PERSONA_FILE | RELAY_CA_FILE, _) => {}
            (_, Some((store, file)))
                if persona(".files", store).is_some() && file.trim_end_matches(".hashes").parse::<FileId>().is_ok() =>
            {
                files::ensure_private_dir(&dir.join(store))?;
                found.files += usize::from(!file.ends_with(".hashes"));
            }
            _ => found.personas.push(persona(".db", &path).ok_or_else(|| Error::BackupDamaged(one_line(name)))?),
        }
        let mut file = files::open_private(&dir.join(&path))?;
        io::copy(&mut entry, &mut file).and_then(|_| volume::sync(&file)).map_err(damaged)?;
    }
    // Only its last chunk proves that an age file is whole.
    io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(damaged)?;
    if found.personas.is_empty() { Err(Error::BackupDamaged(one_line(name))) } else { Ok(found) }
}

impl Home {
    /// Restores the backup in `source`, which errors call `name`, into this home, which must have no persona.
    /// If the original home had a passphrase, this one gets the backup's.
    pub fn restore(&self, name: &str, source: impl Read, passphrase: &str) -> Result<Contents> {
        self.require_empty()?;
        let has_passphrase = self.has_passphrase()?;
        let lock = |entry: Option<&[u8]>| (entry.is_some() || has_passphrase).then(|| self.lock_of(passphrase));
        self.restore_plain(name, decrypt(name, source, passphrase)?, &lock)
    }

    /// Fails if this home has one, and has not been unlocked.
    pub(crate) fn own_passphrase(&self) -> Result<Option<Lock>> {
        Ok(if self.has_passphrase()? { self.vault()?.passphrase_lock()? } else { None })
    }

    /// The new device gets the old one's passphrase, unless it has its own.
    pub(crate) fn take_from_old_device(&self, archive: impl Read, passphrase: &str) -> Result<Contents> {
        const NAME: &str = "what the other device sent";
        let own = self.own_passphrase()?;
        let lock = |entry: Option<&[u8]>| own.clone().or_else(|| Lock::from_bytes(entry?));
        self.restore_plain(NAME, decrypt(NAME, archive, passphrase)?, &lock)
    }

    /// `passphrase` chooses the new home's, from the archive's entry that says that the old one had any.
    fn restore_plain(
        &self,
        name: &str,
        plain: impl Read,
        passphrase: &dyn Fn(Option<&[u8]>) -> Option<Lock>,
    ) -> Result<Contents> {
        let _lock = self.lock_personas()?;
        self.require_empty()?;
        let aside = Scratch::new(self, self.dir().join(RESTORE_SCRATCH_DIR))?;
        let found = unpack(name, plain, aside.dir())?;
        let (contents, vault) = self.prepare(aside.dir(), &found)?;
        let uses_keychain = self.restore_settings(aside.dir())?.keychain;
        let lock = passphrase(found.protected.as_deref().map(Vec::as_slice));
        let lock = lock.or_else(|| uses_keychain.then(|| self.usual_lock()).flatten());
        vault.save(&aside.dir().join(VAULT_FILE), lock.clone())?;
        aside.keep_as(&self.dir().join(DECIDED))?;
        finish_restore(self.dir())?;
        *self.vault.lock() = Some(OpenVault::open_under(&self.dir().join(VAULT_FILE), lock)?);
        Ok(contents)
    }

    /// Settings that this home has already stay. Returns those that it will have.
    fn restore_settings(&self, aside: &Path) -> Result<Config> {
        let path = aside.join(CONFIG_FILE);
        if self.dir().join(CONFIG_FILE).exists() {
            [path, aside.join(RELAY_CA_FILE)].into_iter().for_each(|path| _ = fs::remove_file(path));
        } else if aside.join(RELAY_CA_FILE).exists() {
            Config::save_setting(&path, "relay_ca", RELAY_CA_FILE)?;
        }
        let Ok(config) = Config::load(&aside.join(CONFIG_FILE)) else { return Ok(self.config().clone()) };
        // That name leads to the other computer.
        if config.origin.is_some() {
            Config::remove_setting(&aside.join(CONFIG_FILE), "origin")?;
        }
        Ok(config)
    }

    /// Fails if the home has a persona, as a restore into it would.
    pub fn require_empty(&self) -> Result<()> {
        if self.persona_ids()?.is_empty() { Ok(()) } else { Err(Error::HomeInUse(self.dir().to_owned())) }
    }

    /// Makes the databases this device's own, under the key that it returns.
    fn prepare(&self, aside: &Path, found: &Unpacked) -> Result<(Contents, Vault)> {
        // A vault key of its own, so that the other device's is of no use here.
        let (old_vault, vault) = (Vault::from_bytes(&found.key, None)?, Vault::random());
        let (mut contents, mut ports) =
            (Contents { personas: found.personas.len(), records: 0, files: found.files }, Vec::new());
        for id in &found.personas {
            let store = Store::open(&aside.join(format!("{id}.db")), vault.clone())?;
            store.check()?;
            let port = free_port(&ports);
            ports.push(port);
            store
                .write(|db| db.become_new_device(&old_vault, &Secret::random(&mut self.env.randomness.rng()), port))?;
            let node = Node::open(store, self.env.clone())?;
            contents.records += node.status()?.records;
            node.write(|door| {
                if door.keys()?.is_writable() { door.announce(&Notice::Device(node.device())) } else { Ok(()) }
            })?;
            node.0.store.flush()?;
        }
        Ok((contents, vault))
    }
}
