//! Attached files: what can be sent, and what can be shown of those that came.

use std::path::{Path, PathBuf};

use image::RgbImage;
use twohop_node::{Attached, Cleaning, Error as NodeError, Found, NewFile, RecordId, limits, media_type};

use crate::{Result, wording};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileUse {
    Preview,
    Open,
    Save,
}

/// One picture of an album, as large as this device has it.
#[derive(Debug, Clone, PartialEq)]
pub struct Picture {
    pub pixels: RgbImage,
    /// The post, comment or message.
    pub item: RecordId,
    /// All of its pictures, and the place of this one.
    pub album: Vec<Attached>,
    pub place: usize,
}

/// Whether its sender has made a copy to show. The file itself is never decoded here.
pub fn is_image(file: &Attached) -> bool {
    file.display.is_some() || file.preview.is_some()
}

/// Whether it has a place in an album.
pub fn is_picture(file: &Attached) -> bool {
    match file.extension().and_then(|it| media_type(&it)) {
        Some(media) => media.starts_with("image"),
        None => file.display.is_some() || file.preview.as_ref().is_some_and(|it| it.is_sound()),
    }
}

/// What this device can save of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Saveable {
    Original,
    Copy,
    Missing,
}

pub fn saveable(file: &Attached) -> Saveable {
    match file.held {
        true => Saveable::Original,
        // A poster is no copy of its video.
        false if file.display.is_some_and(|it| it.held) && is_picture(file) => Saveable::Copy,
        false => Saveable::Missing,
    }
}

/// Whether its kind is one that a viewer shows. Others, a desktop might run.
pub fn is_viewable(file: &Attached) -> bool {
    const SHOWN: [&str; 24] = [
        "jpg", "jpeg", "jfif", "png", "gif", "webp", "heic", "heif", "avif", "pdf", "txt", "mp3", "m4a", "aac", "ogg",
        "opus", "flac", "wav", "mp4", "m4v", "3gp", "mov", "mkv", "webm",
    ];
    file.extension().is_some_and(|it| SHOWN.contains(&it.as_str()))
}

/// The files that `paths` stand for, and a warning for each folder that is left out.
pub fn in_folders(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let (mut all, mut warnings) = (Vec::new(), Vec::new());
    for path in paths {
        let Found { files, folders } = Found::at(path)?;
        warnings.extend((!folders.is_empty()).then(|| wording::files::folders_left_out(path, folders.len())));
        all.extend(files);
    }
    Ok((all, warnings))
}

/// Fails unless a draft can take this many files.
pub fn check_count(files: usize) -> Result<()> {
    if files > limits::ATTACHMENTS { Err(NodeError::TooManyFiles(files).into()) } else { Ok(()) }
}

/// Fails if it is too long.
pub fn check_description(alt: &str) -> Result<()> {
    let mut file = NewFile::new("");
    file.alt = alt.to_owned();
    Ok(NewFile::check_together(&[file])?)
}

pub(crate) fn check_all(paths: &[PathBuf], already: usize) -> Result<Vec<String>> {
    check_count(already + paths.len())?;
    paths.iter().filter_map(|path| check(path).transpose()).collect()
}

/// Fails if the file cannot be attached, and warns if it goes with its metadata.
pub fn check(path: &Path) -> Result<Option<String>> {
    match Cleaning::of(path) {
        Ok(cleaning) => Ok(wording::posts::uncleaned(path, cleaning)),
        // Sending asks for a yes.
        Err(refusal) => Ok(Some(wording::posts::location_risk(&refusal).ok_or(refusal)?)),
    }
}

/// A small JPEG of a picture or a video that is about to be sent, or else the warning that readers will see none.
pub fn thumbnail(path: &Path) -> std::result::Result<Option<Vec<u8>>, String> {
    const MOST_BYTES: usize = 16 << 10;
    let rendering = twohop_media::render(path).map_err(|cause| wording::files::not_shown(path, &cause))?;
    Ok(rendering.and_then(|it| it.preview(MOST_BYTES)).map(|jpeg| jpeg.bytes))
}
