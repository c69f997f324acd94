//! Files and directories that only their owner can open.

mod atomic;
pub(crate) mod attachments;
mod reserve;

use std::{
    fs::{self, File},
    path::Path,
};

use twohop_os::{
    access::{self, Access},
    volume::{dir_of, sync, sync_dir_of},
};

use crate::{Error, Result};

pub use self::{
    atomic::{AtomicFile, write_atomically},
    reserve::{keep_reserve, release_reserve},
};

/// In a home. The process that is online holds it.
pub const NETWORK_LOCK: &str = "network.lock";

/// Creates `dir` with mode 0700. An empty directory is tightened; one in use must be private already.
pub fn ensure_private_dir(dir: &Path) -> Result<()> {
    access::create_private_dirs(dir).map_err(Error::at(dir))?;
    if fs::read_dir(dir).map_err(Error::at(dir))?.next().is_none() {
        fs::set_permissions(dir, Access::PrivateDir.permissions()).map_err(Error::at(dir))?;
    }
    require_private(dir)
}

pub fn require_private(path: &Path) -> Result<()> {
    let metadata = fs::metadata(path).map_err(Error::at(path))?;
    if access::is_private(&metadata) {
        return Ok(());
    }
    Err(Error::Permissions {
        path: path.to_owned(),
        mode: if metadata.is_dir() { Access::PrivateDir } else { Access::PrivateFile }.mode(),
    })
}

/// Opens `path` for reading and writing, creating it with mode 0600 and keeping what it holds.
pub fn open_private(path: &Path) -> Result<File> {
    access::private_options().read(true).write(true).create(true).truncate(false).open(path).map_err(Error::at(path))
}

pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(Error::at(to))?;
    sync_dir_of(to).map_err(Error::at(dir_of(to)))
}
