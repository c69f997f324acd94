//! `--attach` and the flags that go with it, for each command that writes.

use std::path::PathBuf;

use clap::Args;
use twohop_app::wording::posts;
use twohop_node::{Cleaning, Metadata, NewFile};

use crate::{
    context::Context,
    error::{Error, Result},
    output::Page,
    terminal,
};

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
    /// Warns of each file that goes as it is, and asks before a video does.
    pub fn checked(&self, context: &Context) -> Result<Vec<NewFile>> {
        if self.alt.len() > self.attach.len() {
            return Err(Error::TooManyDescriptions);
        }
        let (mut files, mut has_unknown_video) = (Vec::new(), false);
        for (at, path) in self.attach.iter().enumerate() {
            let mut file = NewFile::new(path);
            file.alt = self.alt.get(at).cloned().unwrap_or_default();
            if self.keep_metadata {
                file.metadata = Metadata::Keep;
            } else {
                let cleaning = Cleaning::of(path)?;
                posts::uncleaned(path, cleaning).into_iter().for_each(terminal::warn);
                has_unknown_video |= cleaning == Cleaning::UnknownVideo;
            }
            files.push(file);
        }
        if has_unknown_video {
            context.ask("Send it anyway?")?;
        }
        Ok(files)
    }

    pub fn report(&self, page: &mut Page, stripped: &[bool]) {
        page.lines(
            self.attach.iter().zip(stripped).map(|(path, &was_stripped)| posts::file_attached(path, was_stripped)),
        );
    }
}
