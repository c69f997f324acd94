//! The files of posts, comments and messages, and getting them out.

use std::{
    io::Write,
    ops::Range,
    path::{Path, PathBuf},
};

use serde::Serialize;
use twohop_os::{files::mark_as_from_elsewhere, unnamed::UnnamedFile};
use twohop_protocol::{
    CommentId, FileId, RecordId,
    attachment::{Attachment, CHUNK_BYTES},
    extras::Extras,
    limits,
    record::Kind,
    text::{Name, Text},
};
use twohop_storage::{Db, Error as StorageError};

use super::{
    names::{as_jpeg, saved_name},
    pictures::{DisplayCopy, Preview},
};
use crate::{
    Error, Node, Result,
    base::{names::only_match, stored_post::StoredPost},
    posts::thread::{Target, messages_with_prefix},
};

// `twohop-media` draws the copies that the protocol's limits must admit, and knows nothing of those.
const _: () = assert!(
    twohop_media::DISPLAY_SIDE == limits::DISPLAY_SIDE && twohop_media::DISPLAY_BYTES as u64 == limits::DISPLAY_BYTES
);

/// One file of a post, a comment or a message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Attached {
    pub id: FileId,
    /// As the sender claims.
    pub name: Name,
    pub size: u64,
    /// It is on this device, whole.
    pub held: bool,
    /// The sender's description.
    pub alt: Option<Text>,
    pub preview: Option<Preview>,
    pub display: Option<DisplayCopy>,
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
    pub(crate) fn attached(&self, files: &[Attachment], extras: Option<&Extras>) -> Vec<Attached> {
        let looks = extras.into_iter().flat_map(|extras| &extras.looks.0).map(Some).chain(std::iter::repeat(None));
        let mut displays = if files.is_empty() { Vec::new() } else { Extras::more(extras).displays.0 }.into_iter();
        let each = files.iter().zip(looks).map(|(Attachment { name, size, file, .. }, look)| Attached {
            id: *file,
            name: name.clone(),
            size: *size,
            held: self.0.files.has(*file),
            alt: look.map(|look| look.alt.clone()).filter(|alt| !alt.raw().is_empty()),
            preview: look.and_then(Preview::of),
            display: displays.next().flatten().map(|it| DisplayCopy::of(&it, self.0.files.has(it.jpeg.file))),
        });
        each.collect()
    }

    /// Those of a comment or a message.
    pub(crate) fn attached_in(&self, extras: Option<&Extras>) -> Vec<Attached> {
        self.attached(extras.map_or(&[], |extras| &extras.files.0), extras)
    }

    /// Finds a post, a comment or a message by its id or a unique prefix of it, for the methods that take any of them.
    #[doc(hidden)]
    pub fn resolve_item(&self, id: &str) -> Result<RecordId> {
        match self.resolve_target(id) {
            Ok(Target::Post(id)) => Ok(id),
            Ok(Target::Comment(id)) => Ok(RecordId(id.0)),
            Err(Error::IsMessage) => {
                let matches = self.read(|db| messages_with_prefix(db, id.trim()))?;
                only_match(id, matches, RecordId::to_string)?.ok_or(Error::IsMessage)
            }
            Err(error) => Err(error),
        }
    }

    fn files_of(&self, db: &Db<'_>, item: RecordId) -> Result<(Vec<Attachment>, Option<Box<Extras>>)> {
        if let Some(held) = db.held(item)? {
            return Ok((held.words.files().to_vec(), held.words.extras().cloned().map(Box::new)));
        }
        let item = db.current_id(item)?;
        let record = db.record_with_id(item)?;
        let extras = if let Some(letter) = record.filter(|record| record.header().kind == Kind::DIRECT) {
            self.open_stored_letter(db, &letter)?.and_then(|(_, postscript)| postscript.extras)
        } else if db.has_comment(CommentId(item.0))? {
            self.locate(db, Target::Comment(CommentId(item.0)))?.1.and_then(|comment| comment.inside.remark.extras)
        } else {
            let body = StoredPost::readable(self, db, item)?.body;
            return Ok(body.map(|body| (body.attachments.0, body.extras)).unwrap_or_default());
        };
        Ok((extras.iter().flat_map(|extras| extras.files.0.clone()).collect(), extras))
    }

    /// The files of a post, a comment or a message.
    pub fn attachments(&self, item: RecordId) -> Result<Vec<Attached>> {
        self.read_unexpired(|db| self.attachments_of(db, item))
    }

    pub(crate) fn attachments_of(&self, db: &Db<'_>, item: RecordId) -> Result<Vec<Attached>> {
        self.files_of(db, item).map(|(files, extras)| self.attached(&files, extras.as_deref()))
    }

    /// How many encrypted bytes of `file` are on this device, for showing progress.
    pub fn file_progress(&self, file: FileId) -> u64 {
        self.0.files.progress(file)
    }

    fn attachment(&self, post: RecordId, file: FileId) -> Result<Attachment> {
        let attachment = self.read_unexpired(|db| self.files_of(db, post))?.0.into_iter().find(|it| it.file == file);
        attachment.ok_or(Error::NoAttachment(file))
    }

    /// Decrypts a file that is on this device, and hands over its contents piece by piece.
    /// `post` may also be the id of a comment or a message.
    pub fn read_attachment(&self, post: RecordId, file: FileId, take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.read_attachment_part(post, file, 0..u64::MAX, take)
    }

    /// [`Self::read_attachment`] for those of its bytes that lie in `part`. It decrypts little else.
    pub fn read_attachment_part(
        &self,
        post: RecordId,
        file: FileId,
        part: Range<u64>,
        take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.decrypt(&self.attachment(post, file)?, part, take)
    }

    /// The [display copy](Attached::display) of `file`, if that is on this device.
    pub fn read_display_copy(&self, post: RecordId, file: FileId) -> Result<Vec<u8>> {
        let (files, extras) = self.read_unexpired(|db| self.files_of(db, post))?;
        let mut each = files.iter().zip(Extras::more(extras.as_deref()).displays.0);
        let display = each.find(|(it, _)| it.file == file).and_then(|(_, display)| display);
        let mut jpeg = Vec::new();
        self.decrypt(&display.ok_or(Error::NoAttachment(file))?.jpeg, 0..u64::MAX, |piece| {
            jpeg.extend(piece);
            Ok(())
        })?;
        // A few bytes can ask a decoder for gigabytes.
        if twohop_media::received::is_within(&jpeg, limits::DISPLAY_SIDE) { Ok(jpeg) } else { Err(Error::FileDamaged) }
    }

    fn decrypt(
        &self,
        attachment: &Attachment,
        part: Range<u64>,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let file = attachment.file;
        let chunks = self.0.files.open(file)?.ok_or(Error::FileNotHere)?;
        let start_of = |number: usize| (number * CHUNK_BYTES) as u64;
        for number in (0..attachment.chunks()).filter(|&it| start_of(it + 1) > part.start && start_of(it) < part.end) {
            let sealed = chunks.read(number).ok().filter(|sealed| chunks.manifest.holds(number, sealed));
            let Some(sealed) = sealed else {
                if self.read(|db| Ok(db.references_to(file)?.iter().all(|it| it.author != self.id())))? {
                    self.0.files.remove(file);
                }
                return Err(Error::FileDamaged);
            };
            let piece = attachment.open(number, &sealed).map_err(|_| Error::FileDamaged)?;
            let within = |edge: u64| edge.saturating_sub(start_of(number)).min(piece.len() as u64) as usize;
            take(piece.get(within(part.start)..within(part.end)).unwrap_or_default())?;
        }
        Ok(())
    }

    /// Decrypts a file that is on this device into `dir`, and returns its path. It replaces nothing.
    pub fn save_attachment(&self, post: RecordId, file: FileId, dir: &Path) -> Result<PathBuf> {
        let name = self.attachment(post, file)?.name;
        self.0.files.has(file).then_some(()).ok_or(Error::FileNotHere)?;
        save(dir, &name, file, |write| self.read_attachment(post, file, write))
    }

    /// [`Self::save_attachment`] for its display copy, whose name ends in `.jpg`.
    pub fn save_display_copy(&self, post: RecordId, file: FileId, dir: &Path) -> Result<PathBuf> {
        let (name, jpeg) = (self.attachment(post, file)?.name, self.read_display_copy(post, file)?);
        save(dir, &as_jpeg(&name), file, |write| write(&jpeg))
    }
}

type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

fn save(dir: &Path, name: &Name, file: FileId, fill: impl FnOnce(Sink<'_>) -> Result<()>) -> Result<PathBuf> {
    std::fs::create_dir_all(dir).map_err(StorageError::at(dir))?;
    let mut draft = UnnamedFile::in_dir(dir).map_err(StorageError::at(dir))?;
    fill(&mut |piece| Ok(draft.file().write_all(piece).map_err(StorageError::at(dir))?))?;
    let paths = (1..).map(|attempt| dir.join(saved_name(name, file, attempt)));
    Ok(draft.keep_as_first_free(paths).inspect(|path| mark_as_from_elsewhere(path)).map_err(StorageError::at(dir))?)
}
