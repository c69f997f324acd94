//! A note in the home of what a command has made so far, by which the next start tidies up after a kill.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::{Read, Write},
    path::{Path, PathBuf},
};

use twohop_storage::{Error as StorageError, files};

use crate::Result;

/// Locked for as long as its command runs, and removed when dropped.
pub(crate) struct UndoNote {
    path: PathBuf,
    file: File,
}

fn notes(home: &Path, kind: &str) -> impl Iterator<Item = (PathBuf, File)> {
    let is_note = move |name: OsString| name.to_str().is_some_and(|it| it.starts_with(kind) && it.ends_with(".undo"));
    let entries = fs::read_dir(home).into_iter().flatten().flatten().filter(move |entry| is_note(entry.file_name()));
    entries.filter_map(|entry| Some((entry.path(), File::open(entry.path()).ok()?)))
}

impl UndoNote {
    pub fn new(home: &Path, kind: &str) -> Result<Self> {
        loop {
            let path = home.join(format!("{kind}-{:016x}.undo", rand::random::<u64>()));
            let file = files::open_private(&path)?;
            file.lock().map_err(StorageError::at(&path))?;
            // Another process may have taken it for abandoned, before it was locked.
            if path.exists() {
                return Ok(Self { path, file });
            }
        }
    }

    pub fn add(&self, bytes: &[u8]) -> Result<()> {
        Ok((&self.file).write_all(bytes).map_err(StorageError::at(&self.path))?)
    }

    pub fn is_any_in_use(home: &Path, kind: &str) -> bool {
        notes(home, kind).any(|(_, file)| file.try_lock().is_err())
    }

    /// Hands `undo` each note whose command has ended, and removes those for which it returns true.
    pub fn follow_abandoned(home: &Path, kind: &str, undo: impl Fn(Vec<u8>) -> bool) {
        for (path, mut file) in notes(home, kind).filter(|(_, file)| file.try_lock().is_ok()) {
            // On Windows, only this handle can read it.
            let mut bytes = Vec::new();
            if file.read_to_end(&mut bytes).is_ok() && undo(bytes) {
                fs::remove_file(path).ok();
            }
        }
    }
}

impl Drop for UndoNote {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}
