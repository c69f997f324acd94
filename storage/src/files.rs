//! Files and directories that only their owner can open.

use std::{
    fs::{self, DirBuilder, File, OpenOptions, Permissions},
    io::Write,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::Path,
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

/// After a crash, `path` holds all of its old contents or all of the new.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    let draft = path.with_added_extension(format!("{:08x}.tmp", rand::random::<u32>()));
    let mut file = open_private(&draft)?;
    let written = file.write_all(contents).and_then(|()| file.sync_all()).map_err(Error::at(path));
    written.and_then(|()| rename_durably(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

pub fn rename_durably(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(Error::at(to))?;
    let dir = to.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."));
    File::open(dir).and_then(|dir| dir.sync_all()).map_err(Error::at(dir))
}
