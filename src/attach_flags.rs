//! `--attach` and the flags that go with it, for each command that writes.

use std::path::PathBuf;

use clap::Args;
use twohop_node::{Metadata, NewFile};

use crate::error::{Error, Result};

#[derive(Args)]
pub struct AttachFlags {
    /// Attach a file of up to 1 GiB; may be repeated
    #[arg(long, value_name = "FILE")]
    attach: Vec<PathBuf>,
    /// Describe a picture for those who cannot see it; the first describes the first file, and so on
    #[arg(long, value_name = "TEXT", requires = "attach")]
    alt: Vec<String>,
    /// Leave the metadata of attached photos and videos in, with the location
    #[arg(long, requires = "attach")]
    keep_metadata: bool,
}

impl AttachFlags {
    pub fn files(&self) -> Result<Vec<NewFile>> {
        if self.alt.len() > self.attach.len() {
            return Err(Error::TooManyDescriptions);
        }
        let files = self.attach.iter().enumerate().map(|(at, path)| {
            let mut file = NewFile::new(path);
            file.alt = self.alt.get(at).cloned().unwrap_or_default();
            file.metadata = if self.keep_metadata { Metadata::Keep } else { Metadata::Strip };
            file
        });
        Ok(files.collect())
    }
}
