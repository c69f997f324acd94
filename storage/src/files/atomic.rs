//! The one way to write a file: after a crash, its path holds all of the old contents or all of the new.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

use twohop_os::{access::open_private, unnamed::UnnamedFile};

use super::{dir_of, sync, sync_dir_of};
use crate::{Error, Result};

/// A private file that has no name until it is whole and on disk, so that a kill leaves no part of it.
pub struct AtomicFile(UnnamedFile);

impl AtomicFile {
    /// In the directory of `path`.
    pub fn beside(path: &Path) -> io::Result<Self> {
        UnnamedFile::in_dir(dir_of(path)).map(Self)
    }

    pub fn file(&mut self) -> &mut File {
        self.0.file()
    }

    /// Takes the place of whatever is at `path`.
    pub fn replace(self, path: &Path) -> io::Result<()> {
        // Only a file that has a name can replace another.
        let draft = dir_of(path).join(format!(".twohop-{:016x}.tmp", rand::random::<u64>()));
        let draft = self.0.keep_as_first_free([draft])?;
        fs::rename(&draft, path).inspect_err(|_| _ = fs::remove_file(&draft))?;
        sync_dir_of(path)
    }
}

/// For files of the home. What a kill leaves behind is named after `path`, so that it can be found and removed.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || {
        let name = path.file_name().unwrap_or_default();
        // Not tempfile's own file and rename, which on Windows fail while the old one is being read.
        let create = |path: &Path| open_private(File::options().write(true).create_new(true), path);
        let mut draft = tempfile::Builder::new().prefix(name).suffix(".tmp").make_in(dir_of(path), create)?;
        draft.write_all(contents)?;
        sync(draft.as_file())?;
        fs::rename(draft.into_temp_path(), path)?;
        sync_dir_of(path)
    };
    write().map_err(Error::at(path))
}
