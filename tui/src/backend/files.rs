//! Attached files: finding one to send, and previewing, opening or saving one that came.

use std::{
    env,
    io::{self, Cursor},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use image::{DynamicImage, ImageDecoder, ImageReader, Limits};
use twohop_node::{Attached, Error, Node, PersonaId, RecordId, Result, input};

use super::Backend;
use crate::messages::{FileUse, Outcome, Picture};

const MOST_PREVIEWED_BYTES: u64 = 64 << 20;
const PREVIEW_SIDE: u32 = 512;

/// Whether a picture can be drawn of it here.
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

fn home_dir() -> PathBuf {
    env::home_dir().unwrap_or_default()
}

/// Takes a path as typed or as a terminal pastes a dropped file: in quotes, with `~`, or with escaped spaces.
pub(super) fn path(typed: &str) -> PathBuf {
    let bare = typed.trim_matches(['\'', '"']).replace("\\ ", " ");
    let path = bare.strip_prefix("~/").map_or_else(|| PathBuf::from(&bare), |rest| home_dir().join(rest));
    std::path::absolute(&path).unwrap_or(path)
}

pub(super) fn find(typed: &str) -> Result<PathBuf> {
    input::open(&path(typed)).map(|_| path(typed))
}

fn decode(bytes: Vec<u8>) -> image::ImageResult<DynamicImage> {
    let (mut reader, mut limits) = (ImageReader::new(Cursor::new(bytes)).with_guessed_format()?, Limits::default());
    (limits.max_image_width, limits.max_image_height, limits.max_alloc) =
        (Some(1 << 14), Some(1 << 14), Some(256 << 20));
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    if picture.width().max(picture.height()) > PREVIEW_SIDE {
        picture = picture.thumbnail(PREVIEW_SIDE, PREVIEW_SIDE);
    }
    picture.apply_orientation(orientation);
    Ok(picture)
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
    let picture =
        decode(bytes).map_err(|_| failed(file, "is damaged or too large to preview; save it instead".into()))?;
    let in_true_colour = env::var("COLORTERM").is_ok_and(|it| matches!(it.as_str(), "truecolor" | "24bit"));
    Ok(Picture { name: file.name.to_string(), pixels: picture.into_rgb8(), in_true_colour })
}

fn start_viewer(path: &Path) -> io::Result<()> {
    let opener = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
    let mut viewer =
        Command::new(opener).arg(path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    std::thread::spawn(move || viewer.wait());
    Ok(())
}

impl Backend {
    pub(super) fn use_file(
        &self,
        persona: Option<PersonaId>,
        post: RecordId,
        file: &Attached,
        how: FileUse,
    ) -> Result<Outcome> {
        let (home, node) = self.find(persona)?;
        self.runtime.block_on(home.fetch_file(&node, file.id))?;
        match how {
            FileUse::Preview => preview(&node, post, file).map(Outcome::Picture),
            FileUse::Save => {
                let downloads = Some(home_dir().join("Downloads")).filter(|dir| dir.is_dir());
                let dir = downloads.or_else(|| env::current_dir().ok()).unwrap_or_default();
                Ok(Outcome::Notice(format!("Saved as {}.", node.save_attachment(post, file.id, &dir)?.display())))
            }
            FileUse::Open => {
                let unopened =
                    |error: io::Error| failed(file, format!("cannot be opened in a viewer: {error}; save it instead"));
                let dir = crate::terminal::private_dir().map_err(unopened)?;
                start_viewer(&node.save_attachment(post, file.id, dir.path())?).map_err(unopened)?;
                self.opened.lock().push(dir);
                Ok(Outcome::Notice("Handed to your viewer. The decrypted copy is removed when you quit.".into()))
            }
        }
    }
}
