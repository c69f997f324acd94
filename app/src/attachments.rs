//! Attached files: finding one to send, and previewing, opening or saving one that came.

use std::io;

use image::RgbImage;
use twohop_node::{Attached, Cleaning, Error, Node, PersonaId, RecordId, Result, shrink_picture};

use crate::{Outcome, PrivateDir, Session, paths, wording};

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
        warnings.extend(wording::posts::uncleaned(path, Cleaning::of(path)?));
    }
    Ok(Outcome::FoundFiles { paths, warnings })
}

fn failed(file: &Attached, cause: String) -> Error {
    Error::Input { source_name: file.name.to_string(), cause }
}

fn preview(node: &Node, post: RecordId, file: &Attached) -> Result<Picture> {
    let mut bytes = Vec::new();
    node.read_attachment(post, file.id, |piece| {
        bytes.extend(piece);
        Ok(())
    })?;
    let pixels = shrink_picture(&bytes, PREVIEW_SIDE)
        .ok_or_else(|| failed(file, "is damaged or too large to preview; save it instead".into()))?;
    Ok(Picture { name: file.name.to_string(), pixels })
}

impl Session {
    pub(crate) fn use_file(
        &self,
        persona: Option<PersonaId>,
        post: RecordId,
        file: &Attached,
        how: FileUse,
    ) -> Result<Outcome> {
        let (home, node) = self.find(persona)?;
        self.runtime().block_on(home.fetch_file(&node, file.id))?;
        match how {
            FileUse::Preview => preview(&node, post, file).map(Outcome::Picture),
            FileUse::Save => {
                let path = node.save_attachment(post, file.id, &paths::download_dir())?;
                Ok(Outcome::Notice(wording::posts::file_saved(&path, file)))
            }
            FileUse::Open => {
                let unopened =
                    |error: io::Error| failed(file, format!("cannot be opened in a viewer: {error}; save it instead"));
                let dir = PrivateDir::new().map_err(unopened)?;
                open::that_detached(node.save_attachment(post, file.id, dir.path())?).map_err(unopened)?;
                self.keep_until_closed(dir);
                Ok(Outcome::Notice(wording::posts::HANDED_TO_VIEWER.to_owned()))
            }
        }
    }
}
