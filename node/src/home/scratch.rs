//! The directory in which a backup or a restore keeps its copies of databases while it works.
//!
//! A copy still holds whatever is deleted later, so none may outlive its command.
//! After a kill, the next process that opens the home removes it, and so does a node that is running.

use std::{
    fs,
    path::{Path, PathBuf},
};

use twohop_os::files::path_from_bytes;
use twohop_storage::{Error as StorageError, files, files::release_reserve};

use super::Home;
use crate::{Error, Result, base::undo_note::UndoNote};

/// Dropping it removes the directory.
pub(super) struct Scratch<'a> {
    home: &'a Home,
    dir: PathBuf,
}

impl<'a> Scratch<'a> {
    /// An empty directory in the home or in an [`Aside`]. The caller holds the lock on personas.
    pub fn new(home: &'a Home, dir: PathBuf) -> Result<Self> {
        let scratch = Self { home, dir };
        fs::remove_dir_all(&scratch.dir).ok();
        *home.scratch_in_use.lock() = Some(scratch.dir.clone());
        files::ensure_private_dir(&scratch.dir)?;
        Ok(scratch)
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// Makes it last, under another name.
    pub fn keep_as(self, path: &Path) -> Result<()> {
        let mut in_use = self.home.scratch_in_use.lock();
        in_use.as_ref().ok_or(Error::Stopping)?;
        files::rename_durably(&self.dir, path)?;
        *in_use = None;
        Ok(())
    }
}

impl Drop for Scratch<'_> {
    fn drop(&mut self) {
        self.home.abandon_copies();
    }
}

/// A hidden directory outside the home. Dropping it removes it, and after a kill the next start does.
pub(super) struct Aside {
    pub dir: PathBuf,
    _note: UndoNote,
}

impl Aside {
    const NOTE: &str = "aside";
    const SUFFIX: &str = ".twohop-partial";

    pub fn inside(parent: &Path, home: &Path) -> Result<Self> {
        let dir = parent.join(format!(".{:016x}{}", rand::random::<u64>(), Self::SUFFIX));
        let dir = std::path::absolute(&dir).map_err(StorageError::at(&dir))?;
        let noted = || {
            UndoNote::new(home, Self::NOTE).and_then(|note| note.add(dir.as_os_str().as_encoded_bytes()).map(|()| note))
        };
        let note = noted().or_else(|_| {
            release_reserve(home);
            noted()
        });
        let aside = Self { _note: note?, dir };
        files::ensure_private_dir(&aside.dir)?;
        Ok(aside)
    }

    pub fn remove_abandoned(home: &Path) {
        UndoNote::follow_abandoned(home, Self::NOTE, |bytes| {
            let is_aside = bytes.ends_with(Self::SUFFIX.as_bytes());
            let dir = path_from_bytes(bytes);
            // Its disk may be unplugged, and come back.
            !is_aside || fs::remove_dir_all(&dir).is_ok() || (!dir.exists() && dir.parent().is_some_and(Path::exists))
        });
    }
}

impl Drop for Aside {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.dir).ok();
    }
}

impl Home {
    /// Sets a little space aside, which is given up when the disk is full, so that reading and pruning still work.
    #[doc(hidden)]
    pub fn keep_reserve(&self) {
        if self.persona_ids().is_ok_and(|ids| !ids.is_empty()) {
            files::keep_reserve(self.dir());
        }
    }

    /// For a process that must end while another of its threads backs up or restores. That work then fails.
    #[doc(hidden)]
    pub fn abandon_copies(&self) {
        // Held throughout, so that no restore keeps a directory that is half removed.
        let mut in_use = self.scratch_in_use.lock();
        if let Some(dir) = in_use.take() {
            // The other thread may add a file while this runs.
            (0..3).find(|_| fs::remove_dir_all(&dir).is_ok());
        }
    }
}
