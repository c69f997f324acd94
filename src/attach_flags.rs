//! `--attach` and the flags that go with it, for each command that writes.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use clap::Args;
use twohop_app::attachments;
use twohop_node::{Metadata, NewFile};

use crate::{
    context::text_or_stdin,
    error::{Error, Result},
    terminal,
};

#[derive(Args)]
pub struct AttachFlags {
    /// Attach up to 200 files of up to 4 GiB each, such as photos/*.jpg or a folder; may be repeated
    #[arg(long, value_name = "PATH", group = "has_files")]
    attach: Vec<PathBuf>,
    /// Describe a picture for those who cannot see it; the first describes the first file, and so on
    #[arg(long, value_name = "TEXT", requires = "attach")]
    alt: Vec<String>,
    /// Send the files as they are, with their metadata and any location
    #[arg(long, requires = "has_files")]
    keep_metadata: bool,
}

/// Gives each path of an expanded `--attach *.jpg` its own flag. Clap alone cannot tell them from the text.
pub fn spread_over_globs(words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let (mut spread, mut follows_file, mut has_flags_ended) = (Vec::<OsString>::new(), false, false);
    for word in words {
        let path = Path::new(&word);
        // A bare word may be a contact's name.
        let is_path = (path.extension().is_some() || path.components().count() > 1) && path.exists();
        if follows_file && is_path {
            spread.push("--attach".into());
        }
        has_flags_ended |= word == "--";
        follows_file = !has_flags_ended && spread.last().is_some_and(|flag| flag == "--attach");
        spread.push(word);
    }
    spread
}

impl AttachFlags {
    /// The text that goes with the files, unless it is what a glob has left over.
    pub fn text_beside(&self, text: Option<String>) -> Result<String> {
        match text.unwrap_or_default() {
            text if !self.attach.is_empty() && Path::new(&text).is_file() && !self.attach.contains(&(&text).into()) => {
                Err(Error::PathAsText(text.into()))
            }
            text => text_or_stdin(text),
        }
    }

    pub fn metadata(&self) -> Metadata {
        if self.keep_metadata { Metadata::Keep } else { Metadata::Strip }
    }

    pub fn files(&self) -> Result<Vec<NewFile>> {
        let (paths, warnings) = attachments::in_folders(&self.attach)?;
        warnings.into_iter().for_each(terminal::warn);
        if self.alt.len() > paths.len() {
            return Err(Error::TooManyDescriptions);
        }
        let files = paths.iter().enumerate().map(|(at, path)| {
            let mut file = NewFile::new(path);
            file.alt = self.alt.get(at).cloned().unwrap_or_default();
            file.metadata = self.metadata();
            file
        });
        Ok(files.collect())
    }
}
