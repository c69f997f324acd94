//! Restoring a backup as a new device. It is put together aside, and one rename decides.

use std::{
    fs,
    io::{self, Read},
    path::Path,
};

use twohop_os::volume;
use twohop_protocol::{FileId, PersonaId, Secret, wall::Notice};
use twohop_storage::{Error as StorageError, Store, Vault, files};
use zeroize::Zeroizing;

use super::{
    Home,
    backup::{Contents, FORMAT, FORMAT_FILE, PROTECTED_FILE, decrypt},
    scratch::Scratch,
};
use crate::{
    Error, Node, Result,
    base::{
        input::one_line,
        own_card::free_port,
        paths::{CONFIG_FILE, DEFAULT_PERSONA_FILE, RESTORE_SCRATCH_DIR, VAULT_FILE},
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
    was_protected: bool,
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
                found.was_protected = true;
                continue;
            }
            (CONFIG_FILE | DEFAULT_PERSONA_FILE, _) => {}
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
        let contents = self.restore_plain(name, decrypt(name, source, passphrase)?, Some(passphrase))?;
        self.unlock(passphrase).map(|()| contents)
    }

    /// The new device has no passphrase until its user sets one.
    pub(crate) fn take_from_old_device(&self, archive: impl Read, passphrase: &str) -> Result<Contents> {
        const NAME: &str = "what the other device sent";
        let contents = self.restore_plain(NAME, decrypt(NAME, archive, passphrase)?, None)?;
        self.vault.lock().take();
        Ok(contents)
    }

    fn restore_plain(&self, name: &str, plain: impl Read, passphrase: Option<&str>) -> Result<Contents> {
        let _lock = self.lock_personas()?;
        self.require_empty()?;
        let aside = Scratch::new(self, RESTORE_SCRATCH_DIR)?;
        let contents = self.prepare(aside.dir(), name, plain, passphrase)?;
        aside.keep_as(&self.dir().join(DECIDED))?;
        finish_restore(self.dir()).map(|()| contents)
    }

    /// Fails if the home has a persona, as a restore into it would.
    pub fn require_empty(&self) -> Result<()> {
        if self.persona_ids()?.is_empty() { Ok(()) } else { Err(Error::HomeInUse(self.dir().to_owned())) }
    }

    fn prepare(&self, aside: &Path, name: &str, plain: impl Read, passphrase: Option<&str>) -> Result<Contents> {
        let found = unpack(name, plain, aside)?;
        // A vault key of its own, so that the other device's is of no use here.
        let (old_vault, vault) = (Vault::from_bytes(&found.key, None)?, Vault::random());
        let (mut contents, mut ports) =
            (Contents { personas: found.personas.len(), records: 0, files: found.files }, Vec::new());
        for id in found.personas {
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
        if self.dir().join(CONFIG_FILE).exists() {
            fs::remove_file(aside.join(CONFIG_FILE)).ok();
        }
        let is_protected = found.was_protected || self.has_passphrase()?;
        vault.save(
            &aside.join(VAULT_FILE),
            passphrase.filter(|_| is_protected).zip(Some(self.env.pace.vault_stretching)),
        )?;
        Ok(contents)
    }
}
