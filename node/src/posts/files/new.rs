//! The files that are to be attached, and the limits that they must meet.

use std::{
    fs,
    path::{Path, PathBuf},
};

use twohop_protocol::limits;
use unicode_segmentation::UnicodeSegmentation;

use crate::{
    Error, Result,
    base::input::one_line,
    posts::metadata::{Metadata, unreadable},
};

/// What systems and photo programs leave in a folder. A sidecar may hold its photo's location.
const CLUTTER: [&str; 5] = ["thumbs.db", "desktop.ini", "icon\r", ".aae", ".xmp"];

/// A file that is yet to be attached.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NewFile {
    pub path: PathBuf,
    /// What it shows, for someone who cannot see it.
    pub alt: String,
    pub metadata: Metadata,
    /// A picture that readers are shown for it, if twohop cannot draw the file itself.
    pub poster: Option<PathBuf>,
}

/// What a path stands for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Found {
    pub files: Vec<PathBuf>,
    /// Those inside a folder, which are left out.
    pub folders: Vec<PathBuf>,
}

impl Found {
    /// A file stands for itself, and a folder for the files that it shows, in the order of their names.
    pub fn at(path: &Path) -> Result<Self> {
        if !path.is_dir() {
            return Ok(Self { files: vec![path.to_owned()], folders: Vec::new() });
        }
        let mut found = Self::default();
        for entry in fs::read_dir(path).map_err(|error| unreadable(path, &error))? {
            let entry = entry.map_err(|error| unreadable(path, &error))?;
            let name = entry.file_name().to_string_lossy().to_lowercase();
            if !name.starts_with('.') && !CLUTTER.iter().any(|end| name.ends_with(end)) {
                if entry.path().is_dir() { &mut found.folders } else { &mut found.files }.push(entry.path());
            }
        }
        found.files.sort_by_cached_key(|file| counting_order(&file.to_string_lossy()));
        if found.files.is_empty() { Err(Error::EmptyFolder(one_line(&path.to_string_lossy()))) } else { Ok(found) }
    }
}

/// So that `IMG_9` comes before `IMG_10`.
fn counting_order(name: &str) -> Vec<String> {
    let name = Vec::from_iter(name.to_lowercase().chars());
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| if run.starts_with(|c: char| c.is_ascii_digit()) { format!("{run:0>20}") } else { run }).collect()
}

impl NewFile {
    /// With no description, and to be cleaned of its metadata.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), alt: String::new(), metadata: Metadata::Strip, poster: None }
    }

    /// Fails unless they can go together. It opens none of them.
    #[doc(hidden)]
    pub fn check_together(files: &[Self]) -> Result<()> {
        if files.len() > limits::ATTACHMENTS {
            return Err(Error::TooManyFiles(files.len()));
        }
        let alts = files.iter().map(|file| file.alt.trim());
        if let Some(chars) = alts.clone().map(|alt| alt.graphemes(true).count()).find(|&it| it > limits::ALT_CHARS) {
            return Err(Error::DescriptionTooLong(chars));
        }
        match alts.map(str::len).sum() {
            size if size > limits::ALTS_BYTES => {
                Err(Error::TooLong { what: "text of all descriptions", size, limit: limits::ALTS_BYTES })
            }
            _ => Ok(()),
        }
    }
}
