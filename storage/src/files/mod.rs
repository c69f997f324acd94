//! Files and directories that only their owner can open.

mod atomic;
pub(crate) mod attachments;
mod unnamed;
mod volume;

use std::{
    fs::{self, DirBuilder, File, OpenOptions, Permissions},
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::Path,
};

pub use self::{
    atomic::{AtomicFile, write_atomically},
    unnamed::UnnamedFile,
    volume::{network_file_system, sync},
};
use crate::{Error, Result};

/// Creates `dir` with mode 0700. An empty directory is tightened; one in use must be private already.
pub fn ensure_private_dir(dir: &Path) -> Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(dir).map_err(Error::at(dir))?;
    if fs::read_dir(dir).map_err(Error::at(dir))?.next().is_none() {
        fs::set_permissions(dir, Permissions::from_mode(0o700)).map_err(Error::at(dir))?;
    }
    require_private(dir)
}

pub fn require_private(path: &Path) -> Result<()> {
    let metadata = fs::metadata(path).map_err(Error::at(path))?;
    if metadata.permissions().mode() & 0o077 == 0 {
        return Ok(());
    }
    Err(Error::Permissions { path: path.to_owned(), mode: if metadata.is_dir() { 0o700 } else { 0o600 } })
}

/// Opens `path` for reading and writing, creating it with mode 0600 and keeping what it holds.
pub fn open_private(path: &Path) -> Result<File> {
    OpenOptions::new()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .mode(0o600)
        .open(path)
        .map_err(Error::at(path))
}

pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(Error::at(to))?;
    sync_dir_of(to).map_err(Error::at(dir_of(to)))
}

fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_dir_of(path: &Path) -> std::io::Result<()> {
    sync(&File::open(dir_of(path))?)
}
