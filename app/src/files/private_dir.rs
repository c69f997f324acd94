//! Directories for decrypted copies, which no way of ending leaves behind for long.

use std::{
    env,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use tempfile::TempDir;
use twohop_os::access::{Access, is_mine};

const PREFIX: &str = "twohop-decrypted-";

/// Closed to other users, and removed when dropped. It is locked meanwhile, so an unlocked one was left by a kill.
pub struct PrivateDir {
    dir: TempDir,
    _lock: File,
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
            let dir = tempfile::Builder::new()
                .prefix(PREFIX)
                .permissions(Access::PrivateDir.permissions())
                .tempdir_in(parent)?;
            let lock = File::open(&dir).and_then(|handle| handle.lock().map(|()| handle));
            // Another process may have taken it for a leftover, before it was locked.
            if dir.path().exists() {
                return Ok(Self { dir, _lock: lock? });
            }
        }
    }

    pub fn path(&self) -> &Path {
        self.dir.path()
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
            if entry.metadata().is_ok_and(|it| it.is_dir() && is_mine(&it))
                && let Ok(handle) = File::open(entry.path())
                && handle.try_lock().is_ok()
            {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
    }
}
