//! The files that a page knows by number, and the backups that are on their way in or out.

use std::{
    collections::HashMap,
    env, io,
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use twohop_app::{PrivateDir, Session, number_of_draft_file, wording::size};
use twohop_node::{PersonaId, is_hazard, limits};

use super::partial::Partials;
use crate::reply::{NOT_FOUND, Result, Trouble};

const MOST_NAME_BYTES: usize = 200;
pub const BACKUP_NAME: &str = "twohop-backup.age";

/// The page knows a draft's files by their numbers here, and never names a path.
pub struct Uploads {
    files: Mutex<HashMap<(Option<PersonaId>, u128), PathBuf>>,
    pub partial: Partials,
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
    twohop_os::names::for_this_system(if name.is_empty() { "file" } else { name })
}

impl Uploads {
    pub fn new() -> Self {
        Self { files: Mutex::default(), partial: Partials::new(), outbox: Mutex::default(), inbox: Mutex::default() }
    }

    pub fn with_outbox() -> io::Result<Self> {
        Ok(Self { outbox: Mutex::new(Some(PrivateDir::inside(&env::temp_dir())?)), ..Self::new() })
    }

    pub fn private_path(&self, name: &str) -> io::Result<PathBuf> {
        let mut outbox = self.outbox.lock();
        let dir = outbox.as_mut().ok_or(io::ErrorKind::NotFound)?;
        if !dir.is_there() {
            *dir = PrivateDir::inside(&env::temp_dir())?;
        }
        Ok(dir.path().join(name))
    }

    /// For a file of a draft, which another client may have attached. An upload's outlasts a restart.
    pub fn number_of(&self, persona: Option<PersonaId>, path: &Path) -> String {
        let mut files = self.files.lock();
        let of_upload = number_of_draft_file(path).and_then(|number| u128::from_str_radix(number, 16).ok());
        let known = || files.iter().find(|((of, _), file)| *of == persona && *file == path).map(|((_, it), _)| *it);
        let number = of_upload.or_else(known).unwrap_or_else(rand::random);
        files.insert((persona, number), path.to_owned());
        number.to_string()
    }

    pub fn path(&self, session: &Session, persona: Option<PersonaId>, number: &str) -> Result<PathBuf> {
        let number: u128 = number.parse().map_err(|_| NOT_FOUND)?;
        let known = self.files.lock().get(&(persona, number)).cloned();
        known.map_or_else(|| Ok(session.draft_file_path(persona, number)?), Ok)
    }

    pub fn set_inbox(&self, dir: Option<PrivateDir>) {
        *self.inbox.lock() = dir;
    }

    /// The user knows these files only by their names.
    pub fn without_paths(&self, words: String) -> String {
        let dirs =
            [&self.outbox, &self.inbox].map(|dir| Some(dir.lock().as_ref()?.path().join("").display().to_string()));
        dirs.iter().flatten().fold(words, |words, dir| words.replace(dir, ""))
    }

    pub fn close(&self) {
        self.outbox.lock().take();
        self.set_inbox(None);
        self.partial.clear();
    }
}

pub fn unwritable(cause: io::Error) -> Trouble {
    format!("The file cannot be kept: {}; free some space on this computer.", cause.kind()).into()
}
