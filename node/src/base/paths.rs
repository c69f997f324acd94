//! The files in a home, and the lock on its set of personas.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use twohop_protocol::PersonaId;
use twohop_storage::{Error as StorageError, files};

use crate::Result;

pub(crate) const VAULT_FILE: &str = "vault.key";
pub(crate) const CONFIG_FILE: &str = "config.toml";
pub(crate) const DEFAULT_PERSONA_FILE: &str = "persona";
/// A mark of each of the last backups that the home has written.
pub(crate) const BACKUP_MARKS_FILE: &str = "backup.marks";
/// In the home, for the copies of its databases.
pub(crate) const BACKUP_SCRATCH_DIR: &str = "backup.tmp";
pub(crate) const RESTORE_SCRATCH_DIR: &str = "restore.tmp";
const PERSONAS_LOCK_FILE: &str = "personas.lock";
const LOCK_PATIENCE: Duration = Duration::from_secs(60);
/// The extension of the note that a persona is removed, though its database could not go yet.
pub(crate) const REMOVED: &str = "removed";
pub(crate) const NEW_PERSONA_FILE: &str = "new-persona.tmp";

/// Keeps other processes from adding or removing personas, backing up and re-keying, until it is dropped.
pub(crate) fn lock_personas_in(home: &Path) -> Result<File> {
    let path = home.join(PERSONAS_LOCK_FILE);
    let (file, deadline) = (files::open_private(&path)?, Instant::now() + LOCK_PATIENCE);
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(StorageError::at(&path)(error).into()),
            // Its holder may be suspended.
            Err(TryLockError::WouldBlock) if Instant::now() > deadline => return Err(StorageError::Busy.into()),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}

pub(crate) fn try_lock_personas_in(home: &Path) -> Option<File> {
    files::open_private(&home.join(PERSONAS_LOCK_FILE)).ok().filter(|file| file.try_lock().is_ok())
}

/// The copies of databases and the drafts of small files that a command makes while it holds the lock on personas.
fn scratch_copies(home: &Path) -> Result<Vec<PathBuf>> {
    let is_scratch = |name: &str| {
        [BACKUP_SCRATCH_DIR, RESTORE_SCRATCH_DIR].contains(&name)
            || name.starts_with(NEW_PERSONA_FILE)
            || ([VAULT_FILE, DEFAULT_PERSONA_FILE, BACKUP_MARKS_FILE].iter().any(|file| name.starts_with(file))
                && name.ends_with(".tmp"))
    };
    let entries = fs::read_dir(home).map_err(StorageError::at(home))?.flatten();
    Ok(entries.filter(|entry| is_scratch(&entry.file_name().to_string_lossy())).map(|entry| entry.path()).collect())
}

/// Removes the copies that killed commands have left. The caller holds the lock on personas.
pub(crate) fn remove_leftovers(home: &Path) -> Result<()> {
    for path in scratch_copies(home)? {
        let removed = if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
        removed.map_err(StorageError::at(&path))?;
    }
    Ok(())
}

/// [`remove_leftovers`], unless the command that made them is still at work. A failure is left for the next time.
pub(crate) fn try_to_remove_leftovers(home: &Path) {
    if scratch_copies(home).is_ok_and(|copies| !copies.is_empty())
        && let Some(_lock) = try_lock_personas_in(home)
        && let Err(cause) = remove_leftovers(home)
    {
        tracing::warn!(%cause, "a copy of a database or a key is left in the home");
    }
}

pub(crate) fn database_in(home: &Path, id: PersonaId) -> PathBuf {
    home.join(format!("{id}.db"))
}

pub(crate) fn browsers_in(home: &Path, id: PersonaId) -> PathBuf {
    home.join(format!("{id}.browsers"))
}

/// None if `done` has found no such file. Any other failure must not pass for a removal.
pub(crate) fn if_there<T>(path: &Path, done: std::io::Result<T>) -> Result<Option<T>> {
    match done {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        done => Ok(Some(done.map_err(StorageError::at(path))?)),
    }
}

/// Ends every pairing of a persona, and its open links.
pub(crate) fn remove_browsers_in(home: &Path, id: PersonaId) -> Result<()> {
    let dir = browsers_in(home, id);
    if_there(&dir, fs::remove_dir_all(&dir).and_then(|()| twohop_os::volume::sync_dir_of(&dir))).map(drop)
}

pub(crate) fn persona_ids_in(home: &Path) -> Result<Vec<PersonaId>> {
    let entries = fs::read_dir(home).map_err(StorageError::at(home))?;
    let names = Vec::from_iter(entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()));
    let mut ids = Vec::from_iter(names.iter().filter_map(|name| name.strip_suffix(".db")?.parse().ok()));
    ids.retain(|id| !names.contains(&format!("{id}.{REMOVED}")));
    ids.sort_unstable();
    Ok(ids)
}
