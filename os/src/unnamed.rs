//! Writing decrypted contents in such a way that a kill leaves no part of them behind.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use crate::{
    access::open_private,
    files::{create_unnamed, give_name},
    volume::{sync, sync_dir_of},
};

/// A private file that has no name until it is whole and on disk.
pub struct UnnamedFile(File);

impl UnnamedFile {
    pub fn in_dir(dir: &Path) -> io::Result<Self> {
        create_unnamed(dir).map(Self)
    }

    pub fn file(&mut self) -> &mut File {
        &mut self.0
    }

    /// Takes the first of `paths` at which there is nothing, and returns it.
    pub fn keep_as_first_free(mut self, paths: impl IntoIterator<Item = PathBuf>) -> io::Result<PathBuf> {
        sync(&self.0)?;
        for path in paths {
            match give_name(&self.0, &path).or_else(|_| self.copy(&path)) {
                Err(taken) if taken.kind() == io::ErrorKind::AlreadyExists => {}
                kept => return kept.and_then(|()| sync_dir_of(&path)).map(|()| path),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }

    /// Where the system cannot name an open file. A kill may then leave a short file, but not a hidden one.
    fn copy(&mut self, path: &Path) -> io::Result<()> {
        let mut named = open_private(File::options().write(true).create_new(true), path)?;
        let copied =
            io::Seek::rewind(&mut self.0).and_then(|()| io::copy(&mut self.0, &mut named)).and_then(|_| sync(&named));
        copied.inspect_err(|_| _ = std::fs::remove_file(path))
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, io::Write};

    use super::*;

    #[test]
    fn it_has_no_name_until_it_is_kept_and_replaces_nothing() {
        let dir = tempfile::tempdir().unwrap();
        let paths = ["a", "b"].map(|name| dir.path().join(name));
        let ways = [UnnamedFile::in_dir(dir.path()).unwrap(), UnnamedFile(tempfile::tempfile_in(dir.path()).unwrap())];
        for (number, mut unnamed) in ways.into_iter().enumerate() {
            write!(unnamed.file(), "{number}").unwrap();
            assert_eq!(fs::read_dir(&dir).unwrap().count(), number);
            assert_eq!(unnamed.keep_as_first_free(paths.clone()).unwrap(), paths[number]);
        }
        assert_eq!(paths.map(|path| fs::read_to_string(path).unwrap()), ["0", "1"]);
    }
}
