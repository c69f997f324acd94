//! The directory in which a backup or a restore keeps its copies of databases while it works.
//!
//! A copy still holds whatever is deleted later, so none may outlive its command.
//! After a kill, the next process that opens the home removes it, and so does a node that is running.

use std::{
    fs,
    path::{Path, PathBuf},
};

use twohop_storage::files;

use super::Home;
use crate::{Error, Result};

/// Dropping it removes the directory.
pub(super) struct Scratch<'a> {
    home: &'a Home,
    dir: PathBuf,
}

impl<'a> Scratch<'a> {
    /// An empty directory in the home. The caller holds the lock on personas.
    pub fn new(home: &'a Home, name: &str) -> Result<Self> {
        let scratch = Self { home, dir: home.dir().join(name) };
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

impl Home {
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
