//! Encrypting the files of a new post, comment or message.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use twohop_protocol::{
    Secret,
    attachment::{Attachment, CHUNK_BYTES, FileKey},
    extras::Look,
    limits,
    text::Text,
};

use super::{
    file_names::sent_name,
    metadata::{self, Metadata, too_large, unreadable},
    previews::look_of,
};
use crate::{Error, Node, Result};

/// With a short text, one preview then stays in the size class of 12 KiB.
const MOST_PREVIEW_BYTES: usize = 10 << 10;

/// A file that is yet to be attached.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NewFile {
    pub path: PathBuf,
    /// What it shows, for someone who cannot see it.
    pub alt: String,
    pub metadata: Metadata,
}

impl NewFile {
    /// With no description, and to be cleaned of its metadata.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), alt: String::new(), metadata: Metadata::Strip }
    }
}

/// Files that are on disk, encrypted.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct SealedFiles {
    pub attachments: Vec<Attachment>,
    pub looks: Vec<Look>,
}

impl Node {
    /// Encrypts each of the `lists` for `write`, and removes them all if that fails.
    pub(crate) fn with_files<'f, T>(
        &self,
        lists: impl IntoIterator<Item = &'f [NewFile]>,
        write: impl FnOnce(&[SealedFiles]) -> Result<T>,
    ) -> Result<T> {
        let mut all = Vec::new();
        let done = lists.into_iter().try_for_each(|files| {
            let mut sealed = SealedFiles::default();
            let done = self.seal_files(files, &mut sealed);
            all.push(sealed);
            done
        });
        let remove = || all.iter().flat_map(|sealed| &sealed.attachments).for_each(|it| self.0.files.remove(it.file));
        done.and_then(|()| write(&all)).inspect_err(|_| remove())
    }

    fn seal_files(&self, files: &[NewFile], sealed: &mut SealedFiles) -> Result<()> {
        if files.len() > limits::ATTACHMENTS {
            return Err(Error::TooManyFiles);
        }
        if let Some(size) = files.iter().map(|file| file.alt.trim().len()).find(|&size| size > limits::ALT_BYTES) {
            return Err(Error::TooLong { what: "description", size, limit: limits::ALT_BYTES });
        }
        for file in files {
            sealed.attachments.push(self.seal_file(&file.path, file.metadata)?);
            let look = look_of(&file.path, MOST_PREVIEW_BYTES.min(limits::PREVIEWS_BYTES / files.len()));
            sealed.looks.push(Look { alt: Text::new(file.alt.trim()), ..look.unwrap_or_default() });
        }
        Ok(())
    }

    fn seal_file(&self, path: &Path, metadata: Metadata) -> Result<Attachment> {
        let (mut source, _) = metadata::open(path, metadata)?;
        let (key, mut size) = (FileKey(Secret::random(&mut self.rng())), 0);
        let sealed = (0..).map_while(|number: usize| {
            // A short chunk is the last, even if the file grows meanwhile.
            if size < (number * CHUNK_BYTES) as u64 {
                return None;
            }
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            let read = source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
            size += chunk.len() as u64;
            match read {
                Err(error) => Some(Err(unreadable(path, &error))),
                Ok(_) if size > limits::FILE_BYTES => Some(Err(too_large(path))),
                Ok(0) if number > 0 => None,
                Ok(_) => Some(Ok(key.seal(number, chunk))),
            }
        });
        let file = self.0.files.create(sealed)?;
        Ok(Attachment { name: sent_name(path), size, file, key })
    }
}
