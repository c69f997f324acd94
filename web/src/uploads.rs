//! The files that a page knows by number, and the backups that are on their way in or out.

use std::{
    env, io,
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use twohop_app::{PrivateDir, wording::size};
use twohop_node::{is_hazard, limits};

use crate::{
    form::parse,
    reply::{Result, Trouble},
};

const MOST_NAME_BYTES: usize = 200;
pub const BACKUP_NAME: &str = "twohop-backup.age";

/// The page knows a draft's files by their numbers here, and never names a path.
pub struct Uploads {
    files: Mutex<Vec<PathBuf>>,
    /// Outside the home, as a backup must be.
    outbox: Mutex<Option<PrivateDir>>,
    /// With the backup or the picture that waits for an answer.
    inbox: Mutex<Option<PrivateDir>>,
}

pub fn too_large() -> String {
    format!("That file is over the limit of {}; split or shrink it.", size(limits::FILE_BYTES))
}

/// Safe as the last part of a path. A long one loses its start, so that its extension stays.
pub fn plain_name(claimed: &str) -> String {
    let last = claimed.rsplit(['/', '\\']).next().unwrap_or_default();
    let name = String::from_iter(
        last.trim().chars().map(|c| if c.is_whitespace() { ' ' } else { c }).filter(|&c| !is_hazard(c)),
    );
    let name = name[name.ceil_char_boundary(name.len().saturating_sub(MOST_NAME_BYTES))..].trim_matches('.');
    if name.is_empty() { "file" } else { name }.to_owned()
}

impl Uploads {
    pub fn new() -> io::Result<Self> {
        let outbox = Mutex::new(Some(PrivateDir::inside(&env::temp_dir())?));
        Ok(Self { files: Mutex::default(), outbox, inbox: Mutex::default() })
    }

    pub fn private_path(&self, name: &str) -> io::Result<PathBuf> {
        self.outbox.lock().as_ref().map(|dir| dir.path().join(name)).ok_or(io::ErrorKind::NotFound.into())
    }

    /// For a file of a draft, which another client may have attached.
    pub fn number_of(&self, path: &Path) -> usize {
        let mut files = self.files.lock();
        files.iter().position(|file| file == path).unwrap_or_else(|| {
            files.push(path.to_owned());
            files.len() - 1
        })
    }

    pub fn path(&self, number: &str) -> Result<PathBuf> {
        let path = self.files.lock().get(parse::<usize>(number)?).cloned();
        path.ok_or_else(|| "That file is no longer here; attach it again.".into())
    }

    pub fn set_inbox(&self, dir: Option<PrivateDir>) {
        *self.inbox.lock() = dir;
    }

    /// The user knows these files only by their names.
    pub fn without_paths(&self, words: String) -> String {
        let dirs = [&self.outbox, &self.inbox].map(|dir| Some(format!("{}/", dir.lock().as_ref()?.path().display())));
        dirs.iter().flatten().fold(words, |words, dir| words.replace(dir, ""))
    }

    pub fn close(&self) {
        self.outbox.lock().take();
        self.set_inbox(None);
    }
}

pub fn unwritable(cause: io::Error) -> Trouble {
    format!("The file cannot be kept: {}; free some space on this computer.", cause.kind()).into()
}
