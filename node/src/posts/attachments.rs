//! Attaching files to posts, and getting them out again.

use std::{
    io::{Read, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_protocol::{
    FileId, RecordId, Secret,
    attachment::{Attachment, CHUNK_BYTES, FileKey},
    limits,
    text::Name,
};
use twohop_storage::{Error as StorageError, files::UnnamedFile};

use super::{
    file_names::{saved_name, sent_name},
    metadata::{self, Cleaning, Metadata, too_large, unreadable},
    posting::Draft,
};
use crate::{Error, Node, Result, base::stored_post::StoredPost};

/// One file of a post.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Attached {
    pub id: FileId,
    /// As the sender claims.
    pub name: Name,
    pub size: u64,
    /// It is on this device, whole.
    pub held: bool,
}

impl Attached {
    /// The letters and digits after the name's last dot, in lower case.
    pub fn extension(&self) -> Option<String> {
        let (_, extension) = self.name.as_str().rsplit_once('.')?;
        let is_plain = (1..=8).contains(&extension.len()) && extension.chars().all(|c| c.is_ascii_alphanumeric());
        is_plain.then(|| extension.to_ascii_lowercase())
    }
}

impl Node {
    /// Posts `draft` with files. Returns its id, and for each file whether metadata was taken out.
    pub fn post_with_files(
        &self,
        draft: &Draft,
        paths: &[PathBuf],
        metadata: Metadata,
    ) -> Result<(RecordId, Vec<bool>)> {
        if paths.len() > limits::ATTACHMENTS {
            return Err(Error::TooManyFiles);
        }
        let (mut draft, mut stripped) = (draft.clone(), Vec::new());
        let sealed = paths.iter().try_for_each(|path| {
            let (attachment, was_stripped) = self.seal_file(path, metadata)?;
            draft.files.push(attachment);
            stripped.push(was_stripped);
            Ok(())
        });
        let posted = sealed.and_then(|()| self.post(&draft));
        posted.map(|id| (id, stripped)).inspect_err(|_| draft.files.iter().for_each(|it| self.0.files.remove(it.file)))
    }

    fn seal_file(&self, path: &Path, metadata: Metadata) -> Result<(Attachment, bool)> {
        let (mut source, cleaning) = metadata::open(path, metadata)?;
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
        Ok((Attachment { name: sent_name(path), size, file, key }, cleaning == Cleaning::Removed))
    }

    pub(crate) fn attached(&self, Attachment { name, size, file, .. }: &Attachment) -> Attached {
        Attached { id: *file, name: name.clone(), size: *size, held: self.0.files.has(*file) }
    }

    /// How many encrypted bytes of `file` are on this device, for showing progress.
    pub fn file_progress(&self, file: FileId) -> u64 {
        self.0.files.progress(file)
    }

    fn attachment(&self, post: RecordId, file: FileId) -> Result<Attachment> {
        let body = self.read(|db| Ok(StoredPost::readable(self, db, post)?.body))?;
        let attachment = body.into_iter().flat_map(|body| body.attachments.0).find(|it| it.file == file);
        attachment.ok_or_else(|| Error::NoAttachment(format!(" {}", file.short())))
    }

    /// Decrypts a file that is on this device, and hands over its contents piece by piece.
    pub fn read_attachment(
        &self,
        post: RecordId,
        file: FileId,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let attachment = self.attachment(post, file)?;
        let chunks = self.0.files.open(file)?.ok_or(Error::FileNotHere)?;
        for number in 0..attachment.chunks() {
            let sealed = chunks.read(number).ok().filter(|sealed| chunks.manifest.holds(number, sealed));
            let Some(sealed) = sealed else {
                if self.read(|db| Ok(db.references_to(file)?.iter().all(|it| it.author != self.id())))? {
                    self.0.files.remove(file);
                }
                return Err(Error::FileDamaged);
            };
            take(&attachment.open(number, &sealed).map_err(|_| Error::FileDamaged)?)?;
        }
        Ok(())
    }

    /// Decrypts a file that is on this device into `dir`, and returns its path. It replaces nothing.
    pub fn save_attachment(&self, post: RecordId, file: FileId, dir: &Path) -> Result<PathBuf> {
        let name = self.attachment(post, file)?.name;
        std::fs::create_dir_all(dir).map_err(StorageError::at(dir))?;
        let mut draft = UnnamedFile::in_dir(dir).map_err(StorageError::at(dir))?;
        self.read_attachment(post, file, |piece| Ok(draft.file().write_all(piece).map_err(StorageError::at(dir))?))?;
        let paths = (1..).map(|attempt| dir.join(saved_name(&name, file, attempt)));
        Ok(draft.keep_as_first_free(paths).map_err(StorageError::at(dir))?)
    }
}
