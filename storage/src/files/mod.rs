//! Files and directories that only their owner can open.

mod atomic;
pub(crate) mod attachments;
mod reserve;

use std::{
    fs::{self, File},
    path::Path,
};

use twohop_os::{
    access, dir_of,
    volume::{sync, sync_dir_of},
};

use crate::{Error, Result};

pub use self::{
    atomic::{AtomicFile, write_atomically},
    reserve::{keep_reserve, release_reserve},
};

/// In a home. The process that is online holds it.
pub const NETWORK_LOCK: &str = "network.lock";

/// Creates `dir` as a private one. An empty directory is tightened; one in use must be private already.
pub fn ensure_private_dir(dir: &Path) -> Result<()> {
    access::create_private_dirs(dir).map_err(Error::at(dir))?;
    if fs::read_dir(dir).map_err(Error::at(dir))?.next().is_none() {
        access::make_private(dir).map_err(Error::at(dir))?;
    }
    require_private(dir)
}

pub fn require_private(path: &Path) -> Result<()> {
    let is_private = access::is_private(path).map_err(Error::at(path))?;
    is_private
        .then_some(())
        .ok_or_else(|| Error::Permissions { path: path.to_owned(), mending: access::how_to_make_private(path) })
}

/// Opens `path` for reading and writing, creating it as a private file and keeping what it holds.
pub fn open_private(path: &Path) -> Result<File> {
    access::open_private(File::options().read(true).write(true).create(true).truncate(false), path)
        .map_err(Error::at(path))
}

pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(Error::at(to))?;
    sync_dir_of(to).map_err(Error::at(dir_of(to)))
}
