//! Attached files: finding one to send, and previewing, opening or saving one that came.

use std::{io, path::Path};

use image::RgbImage;
use twohop_node::{Attached, Cleaning, Error as NodeError, FileId, Node, PersonaId, RecordId, input, shrink_picture};

use crate::{Error, Outcome, PrivateDir, Result, Session, paths, wording};

const MOST_PREVIEWED_BYTES: u64 = 64 << 20;
const PREVIEW_SIDE: u32 = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileUse {
    Preview,
    Open,
    Save,
}

/// An attached image, upright and shrunk for a preview.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub name: String,
    pub pixels: RgbImage,
}

/// Whether it can have a preview.
pub fn is_image(file: &Attached) -> bool {
    file.size <= MOST_PREVIEWED_BYTES
        && file.extension().is_some_and(|it| ["jpg", "jpeg", "png", "gif", "webp"].contains(&it.as_str()))
}

/// Whether its kind is one that a viewer shows. Others, a desktop might run.
pub fn is_viewable(file: &Attached) -> bool {
    const SHOWN: [&str; 19] = [
        "jpg", "jpeg", "png", "gif", "webp", "heic", "avif", "pdf", "txt", "mp3", "m4a", "ogg", "opus", "flac", "wav",
        "mp4", "mov", "mkv", "webm",
    ];
    file.extension().is_some_and(|it| SHOWN.contains(&it.as_str()))
}

/// The typed files, if all of them can be attached.
pub(crate) fn find(typed: &str) -> Result<Outcome> {
    let (paths, mut warnings) = (paths::all_from_typed(typed), Vec::new());
    for path in &paths {
        warnings.extend(check(path)?);
    }
    Ok(Outcome::FoundFiles { paths, warnings })
}

/// Fails if the file cannot be attached, and warns if it goes with its metadata.
pub fn check(path: &Path) -> Result<Option<String>> {
    match Cleaning::of(path) {
        Ok(cleaning) => Ok(wording::posts::uncleaned(path, cleaning)),
        // Sending asks for a yes.
        Err(refusal) => Ok(Some(wording::posts::location_risk(&refusal).ok_or(refusal)?)),
    }
}

/// A small JPEG of a picture that is about to be sent.
pub fn thumbnail(path: &Path) -> Option<Vec<u8>> {
    const SIDE: u32 = 192;
    let pixels = shrink_picture(&input::read_bytes(path, MOST_PREVIEWED_BYTES as usize).ok()?, SIDE)?;
    let mut jpeg = io::Cursor::new(Vec::new());
    pixels.write_to(&mut jpeg, image::ImageFormat::Jpeg).ok().map(|()| jpeg.into_inner())
}

fn preview(node: &Node, post: RecordId, file: &Attached) -> Result<Picture> {
    let mut bytes = Vec::new();
    node.read_attachment(post, file.id, |piece| {
        bytes.extend(piece);
        Ok(())
    })?;
    let pixels = shrink_picture(&bytes, PREVIEW_SIDE).ok_or_else(|| Error::NoPreview(file.name.to_string()))?;
    Ok(Picture { name: file.name.to_string(), pixels })
}

impl Session {
    /// The file with this id, of a post, a comment or a message that `persona` can read.
    pub fn attached(&self, persona: Option<PersonaId>, item: RecordId, file: FileId) -> Result<Attached> {
        let found = self.find(persona)?.1.attachments(item)?.into_iter().find(|it| it.id == file);
        Ok(found.ok_or(NodeError::NoAttachment(file))?)
    }

    /// Returns once the file is on this device.
    pub fn fetch_file(&self, persona: Option<PersonaId>, file: FileId) -> Result<()> {
        let (home, node) = self.find(persona)?;
        Ok(self.runtime().block_on(home.fetch_file(&node, file))?)
    }

    /// Hands over a file that is on this device, piece by piece.
    pub fn read_file(
        &self,
        persona: Option<PersonaId>,
        (item, file): (RecordId, FileId),
        part: std::ops::Range<u64>,
        take: impl FnMut(&[u8]) -> twohop_node::Result<()>,
    ) -> twohop_node::Result<()> {
        self.find(persona)?.1.read_attachment_part(item, file, part, take)
    }

    pub(crate) fn use_file(
        &self,
        persona: Option<PersonaId>,
        post: RecordId,
        file: &Attached,
        how: FileUse,
    ) -> Result<Outcome> {
        self.fetch_file(persona, file.id)?;
        let (_, node) = self.find(persona)?;
        match how {
            FileUse::Preview => preview(&node, post, file).map(Outcome::Picture),
            FileUse::Save => {
                let path = node.save_attachment(post, file.id, &paths::download_dir())?;
                Ok(Outcome::Notice(wording::posts::file_saved(&path, file)))
            }
            FileUse::Open => {
                let unopened = |error| Error::NoViewer(file.name.to_string(), error);
                let dir = PrivateDir::new().map_err(unopened)?;
                open::that_detached(node.save_attachment(post, file.id, dir.path())?).map_err(unopened)?;
                self.keep_until_closed(dir);
                Ok(Outcome::Notice(wording::posts::HANDED_TO_VIEWER.to_owned()))
            }
        }
    }
}
