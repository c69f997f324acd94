//! Directories for decrypted copies, which no way of ending leaves behind for long.

use std::{
    env,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use twohop_os::access::{create_private_dir, is_mine, open_private};

use crate::random_name;

const PREFIX: &str = "twohop-decrypted-";
/// Windows cannot lock a directory. No other file in one has a name that starts with a dot.
const LOCK_FILE: &str = ".lock";

/// Closed to other users, and removed when dropped. It is locked meanwhile, so an unlocked one was left by a kill.
pub struct PrivateDir {
    dir: PathBuf,
    lock: Option<File>,
}

fn lock_file_in(dir: &Path) -> io::Result<File> {
    open_private(File::options().write(true).create(true).truncate(false), &dir.join(LOCK_FILE))
}

impl Drop for PrivateDir {
    fn drop(&mut self) {
        if fs::remove_dir_all(&self.dir).is_err() {
            // On some volumes, a file that is open goes only once it is closed.
            self.lock.take();
            fs::remove_dir(&self.dir).ok();
        }
    }
}

/// The first is in memory, where the system offers that.
fn parents() -> impl Iterator<Item = PathBuf> {
    env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|dir| dir.is_dir()).into_iter().chain([env::temp_dir()])
}

impl PrivateDir {
    pub fn new() -> io::Result<Self> {
        Self::inside(&parents().next().unwrap_or_default())
    }

    pub fn inside(parent: &Path) -> io::Result<Self> {
        loop {
            let dir = std::path::absolute(parent)?.join(format!("{PREFIX}{}", &random_name()[..16]));
            create_private_dir(&dir)?;
            let mut made = Self { dir, lock: None };
            // Another process may take it for a leftover, before it is locked.
            match lock_file_in(&made.dir).and_then(|file| file.lock().map(|()| file)) {
                Err(error) if made.dir.exists() => return Err(error),
                lock => made.lock = lock.ok(),
            }
            if made.is_there() {
                return Ok(made);
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.dir
    }

    /// False once the system has swept it, as macOS does with temporary files after three days.
    pub fn is_there(&self) -> bool {
        self.dir.join(LOCK_FILE).exists()
    }

    /// Whether `file` lies in one that was made inside `parent`.
    pub(crate) fn is_in_one(parent: &Path, file: &Path) -> bool {
        let is_one =
            |dir: &Path| dir.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(PREFIX.as_bytes()));
        let parent = std::path::absolute(parent).unwrap_or_default();
        file.file_name().and(file.parent()).is_some_and(|dir| is_one(dir) && dir.parent() == Some(&parent))
    }

    /// Removes those of mine that no running process holds.
    pub fn remove_leftovers() {
        parents().for_each(|parent| Self::remove_leftovers_in(&parent));
    }

    pub fn remove_leftovers_in(parent: &Path) {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())) {
            if entry.file_type().is_ok_and(|it| it.is_dir())
                && is_mine(&entry.path())
                && let Ok(lock) = lock_file_in(&entry.path())
                && lock.try_lock().is_ok()
            {
                drop(Self { dir: entry.path(), lock: Some(lock) });
            }
        }
    }
}
