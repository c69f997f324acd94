//! Files from the browser, kept in a private directory until they are sent.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use twohop_app::{PrivateDir, wording::size};
use twohop_node::{is_hazard, limits};

use crate::{
    form::parse,
    reply::{Result, Trouble},
};

/// Of all the files that wait.
const MOST_BYTES: u64 = 4 << 30;
const MOST_NAME_BYTES: usize = 200;

/// The page knows a draft's files by their numbers here, and never names a path.
pub struct Uploads {
    dir: Mutex<Option<PrivateDir>>,
    files: Mutex<Vec<Waiting>>,
}

struct Waiting {
    path: PathBuf,
    /// None for a file that is not ours to remove.
    uploaded_bytes: Option<u64>,
}

pub fn too_large() -> String {
    format!("That file is over the limit of {}; split or shrink it.", size(limits::FILE_BYTES))
}

/// Safe as the last part of a path. A long one loses its start, so that its extension stays.
fn plain_name(claimed: &str) -> String {
    let last = claimed.rsplit(['/', '\\']).next().unwrap_or_default();
    let name = String::from_iter(
        last.trim().chars().map(|c| if c.is_whitespace() { ' ' } else { c }).filter(|&c| !is_hazard(c)),
    );
    let name = name[name.ceil_char_boundary(name.len().saturating_sub(MOST_NAME_BYTES))..].trim_matches('.');
    if name.is_empty() { "file" } else { name }.to_owned()
}

impl Uploads {
    pub fn new() -> io::Result<Self> {
        Ok(Self { dir: Mutex::new(Some(PrivateDir::new()?)), files: Mutex::default() })
    }

    pub fn private_path(&self, name: &str) -> io::Result<PathBuf> {
        self.dir.lock().as_ref().map(|dir| dir.path().join(name)).ok_or(io::ErrorKind::NotFound.into())
    }

    /// For a file of a draft, which another client may have attached.
    pub fn number_of(&self, path: &Path) -> usize {
        let mut files = self.files.lock();
        files.iter().position(|file| file.path == path).unwrap_or_else(|| {
            files.push(Waiting { path: path.to_owned(), uploaded_bytes: None });
            files.len() - 1
        })
    }

    pub fn path(&self, number: &str) -> Result<PathBuf> {
        let path = self.files.lock().get(parse::<usize>(number)?).map(|file| file.path.clone());
        path.ok_or_else(|| "That file is no longer here; attach it again.".into())
    }

    pub fn reserve(&self, name: &str, bytes: u64) -> Result<PathBuf> {
        let mut files = self.files.lock();
        if files.iter().filter_map(|file| file.uploaded_bytes).sum::<u64>() + bytes > MOST_BYTES {
            return Err(format!("Files that wait may take {}; send or remove some first.", size(MOST_BYTES)).into());
        }
        let dir = self.private_path(&files.len().to_string()).map_err(unwritable)?;
        fs::create_dir(&dir).map_err(unwritable)?;
        let path = dir.join(plain_name(name));
        files.push(Waiting { path: path.clone(), uploaded_bytes: Some(bytes) });
        Ok(path)
    }

    /// Removes the file, if it came from the browser.
    pub fn discard(&self, path: &Path) {
        let mut files = self.files.lock();
        if files.iter_mut().any(|file| file.path == path && file.uploaded_bytes.take().is_some()) {
            path.parent().and_then(|dir| fs::remove_dir_all(dir).ok());
        }
    }

    pub fn close(&self) {
        self.dir.lock().take();
    }
}

pub fn unwritable(cause: io::Error) -> Trouble {
    format!("The file cannot be kept: {}; free some space in the temporary directory.", cause.kind()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claimed_name_stays_in_its_directory_and_keeps_its_extension() {
        let names = ["../../etc/passwd", "..", "", "C:\\a\\b.tar.gz", "a\0\nb.png"].map(plain_name);
        assert_eq!(names, ["passwd", "file", "file", "b.tar.gz", "a b.png"]);
        let long = plain_name(&format!("{}.jpg", "🌻".repeat(300)));
        assert!(long.len() <= MOST_NAME_BYTES && long.ends_with("🌻.jpg"));
    }
}
