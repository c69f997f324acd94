//! The one way to write a file: after a crash, its path holds all of the old contents or all of the new.

use std::{
    ffi::OsStr,
    fs::File,
    io::{self, Write},
    path::Path,
};

use tempfile::NamedTempFile;

use super::{dir_of, sync, sync_dir_of};
use crate::{Error, Result};

/// A file with mode 0600 that gets its name only once it is whole and on disk. Dropping it removes it.
pub struct AtomicFile(NamedTempFile);

impl AtomicFile {
    /// Hidden in `dir` until it is whole.
    pub fn in_dir(dir: &Path) -> io::Result<Self> {
        Self::with_prefix(dir, ".twohop-".as_ref())
    }

    /// In the directory of `path`.
    pub fn beside(path: &Path) -> io::Result<Self> {
        Self::in_dir(dir_of(path))
    }

    fn with_prefix(dir: &Path, prefix: &OsStr) -> io::Result<Self> {
        tempfile::Builder::new().prefix(prefix).suffix(".tmp").tempfile_in(dir).map(Self)
    }

    pub fn file(&mut self) -> &mut File {
        self.0.as_file_mut()
    }

    /// Takes the place of whatever is at `path`.
    pub fn replace(self, path: &Path) -> io::Result<()> {
        sync(self.0.as_file())?;
        self.0.persist(path)?;
        sync_dir_of(path)
    }
}

/// For files of the home. What a kill leaves behind is named after `path`, so that it can be found and removed.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || {
        let mut draft = AtomicFile::with_prefix(dir_of(path), path.file_name().unwrap_or_default())?;
        draft.file().write_all(contents)?;
        draft.replace(path)
    };
    write().map_err(Error::at(path))
}
