//! Encrypting the files of a new post, comment or message.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use twohop_protocol::{
    FileId, Secret,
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
use crate::{Error, Node, Result, base::undo_note::UndoNote};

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
        let (lists, mut all) = (Vec::from_iter(lists), Vec::new());
        let has_files = lists.iter().any(|files| !files.is_empty());
        let note = has_files.then(|| UndoNote::new(&self.0.env.dir, &self.attaching_note())).transpose()?;
        let done = lists.into_iter().try_for_each(|files| {
            let mut sealed = SealedFiles::default();
            let done = note.as_ref().map_or(Ok(()), |note| self.seal_files(files, note, &mut sealed));
            all.push(sealed);
            done
        });
        let remove = || all.iter().flat_map(|sealed| &sealed.attachments).for_each(|it| self.0.files.remove(it.file));
        done.and_then(|()| write(&all)).inspect_err(|_| remove())
    }

    fn attaching_note(&self) -> String {
        format!("attach-{}", self.id().short())
    }

    /// Whether some process may have stored a file that nothing refers to yet.
    pub(crate) fn is_attaching(&self) -> bool {
        UndoNote::is_any_in_use(&self.0.env.dir, &self.attaching_note())
    }

    /// Those of a post that was killed before it was written.
    pub(crate) fn remove_abandoned_files(&self) {
        UndoNote::follow_abandoned(&self.0.env.dir, &self.attaching_note(), |ids| {
            let mut files = ids.as_chunks().0.iter().copied().map(FileId);
            self.update(|tx| files.try_for_each(|file| Ok(tx.db.drop_file_unless_wanted(file)?))).is_ok()
        });
    }

    fn seal_files(&self, files: &[NewFile], note: &UndoNote, sealed: &mut SealedFiles) -> Result<()> {
        if files.len() > limits::ATTACHMENTS {
            return Err(Error::TooManyFiles);
        }
        if let Some(size) = files.iter().map(|file| file.alt.trim().len()).find(|&size| size > limits::ALT_BYTES) {
            return Err(Error::TooLong { what: "description", size, limit: limits::ALT_BYTES });
        }
        for file in files {
            sealed.attachments.push(self.seal_file(&file.path, file.metadata, note)?);
            let look = look_of(&file.path, MOST_PREVIEW_BYTES.min(limits::PREVIEWS_BYTES / files.len()));
            sealed.looks.push(Look { alt: Text::new(file.alt.trim()), ..look.unwrap_or_default() });
        }
        Ok(())
    }

    fn seal_file(&self, path: &Path, metadata: Metadata, note: &UndoNote) -> Result<Attachment> {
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
        let draft = FileId(rand::random());
        note.add(&draft.0)?;
        let file = self.0.files.create(draft, sealed, |file| note.add(&file.0))?;
        Ok(Attachment { name: sent_name(path), size, file, key })
    }
}
