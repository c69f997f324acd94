//! Attaching files to posts, and getting them out again.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_protocol::{
    FileId, RecordId, Secret,
    attachment::{Attachment, CHUNK_BYTES, FileKey},
    limits,
    text::Name,
};
use twohop_storage::{Error as StorageError, files::AtomicFile};

use super::{photo_metadata::Format, posting::Draft};
use crate::{
    Error, Node, Result,
    base::{input::one_line, stored_post::StoredPost},
};

/// A photo is cleaned in memory.
const MOST_PHOTO_BYTES: u64 = 64 << 20;

/// What to do with a photo's metadata, which often says where it was taken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metadata {
    #[default]
    Strip,
    Keep,
}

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

    /// A name that can be neither a path nor hidden. With the id in it, it cannot be one that a program looks for.
    fn safe_name(&self, attempt: usize) -> String {
        let last_part = self.name.as_str().rsplit(['/', '\\']).next().unwrap_or_default();
        let stem = last_part.rsplit_once('.').map_or(last_part, |(stem, _)| stem);
        let words: Vec<_> =
            stem.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
        let stem: String = if words.is_empty() { "file".into() } else { words.join("-").chars().take(48).collect() };
        let number = if attempt == 1 { String::new() } else { format!("-{attempt}") };
        format!("{stem}-{}{number}{}", self.id.short(), self.extension().map(|it| format!(".{it}")).unwrap_or_default())
    }
}

/// Cuts a long name in the middle, so that it keeps its extension.
fn name_of(path: &Path) -> Name {
    const KEPT_END: usize = 12;
    let name: Vec<_> = path.file_name().unwrap_or_default().to_string_lossy().chars().collect();
    let cut = name.len().saturating_sub(limits::NAME_CHARS);
    let (start, end) = name.split_at(name.len().saturating_sub(KEPT_END));
    start[..start.len() - cut].iter().chain(end).collect::<String>().into()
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
        let refuse = |cause: String| Error::Input { source_name: one_line(&path.display().to_string()), cause };
        let unreadable = |error: io::Error| refuse(format!("cannot be read: {error}; check the path"));
        let too_large = || refuse(format!("is over the limit of {} bytes; split or shrink it", limits::FILE_BYTES));
        let about = path.metadata().map_err(unreadable)?;
        if !about.is_file() {
            return Err(refuse("is not a plain file; attach files one by one, or pack them into one".into()));
        }
        if about.len() > limits::FILE_BYTES {
            return Err(too_large());
        }
        let (mut file, mut start) = (File::open(path).map_err(unreadable)?, Vec::new());
        Read::take(&file, 12).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(unreadable)?;

        let format = Format::of(&start).filter(|_| metadata == Metadata::Strip);
        let uncleanable = |what: &str| {
            refuse(format!(
                "is {what}, from which twohop cannot take the location; save it as a JPEG, or send it as it is with --keep-metadata"
            ))
        };
        let mut source: Box<dyn Read> = match format {
            None => Box::new(file),
            Some(Format::Other(kind)) => return Err(uncleanable(&format!("a {kind} photo"))),
            Some(_) if about.len() > MOST_PHOTO_BYTES => return Err(uncleanable("a photo of over 64 MiB")),
            Some(format) => {
                let mut photo = Vec::new();
                Read::take(file, MOST_PHOTO_BYTES).read_to_end(&mut photo).map_err(unreadable)?;
                Box::new(io::Cursor::new(format.strip(photo).ok_or_else(|| uncleanable("a damaged photo"))?))
            }
        };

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
                Err(error) => Some(Err(unreadable(error))),
                Ok(_) if size > limits::FILE_BYTES => Some(Err(too_large())),
                Ok(0) if number > 0 => None,
                Ok(_) => Some(Ok(key.seal(number, chunk))),
            }
        });
        let file = self.0.files.create(sealed)?;
        Ok((Attachment { name: name_of(path), size, file, key }, format.is_some()))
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
        let attached = self.attached(&self.attachment(post, file)?);
        std::fs::create_dir_all(dir).map_err(StorageError::at(dir))?;
        let mut draft = AtomicFile::in_dir(dir).map_err(StorageError::at(dir))?;
        self.read_attachment(post, file, |piece| Ok(draft.file().write_all(piece).map_err(StorageError::at(dir))?))?;
        let paths = (1..).map(|attempt| dir.join(attached.safe_name(attempt)));
        Ok(draft.keep_as_first_free(paths).map_err(StorageError::at(dir))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_senders_name_never_chooses_the_path() {
        for (claimed, written) in [
            ("holiday 1.JPG", "holiday-1-abababab.jpg"),
            ("../../.ssh/authorized_keys", "authorized_keys-abababab"),
            ("/etc/passwd", "passwd-abababab"),
            ("..\\..\\a.b/c", "c-abababab"),
            (".bashrc", "file-abababab.bashrc"),
            ("..", "file-abababab"),
            ("-rf $(x).sh", "rf-x-abababab.sh"),
            ("", "file-abababab"),
        ] {
            let attached = Attached { id: FileId([0xab; 32]), name: claimed.into(), size: 0, held: false };
            assert_eq!(attached.safe_name(1), written);
        }
    }
}
