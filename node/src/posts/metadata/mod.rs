//! Taking the metadata, and with it the location, out of a file that is to be attached.
//!
//! Each cleaner keeps the parts that it knows a viewer to need, and nothing else.

mod boxes;
mod heif;
mod inside;
mod kinds;
mod matroska;
mod mp4;
mod patches;
mod pictures;

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
};

use patches::Patched;
use serde::Serialize;

use self::kinds::Kind;
use crate::{Error, Result, base::input::one_line};

pub(crate) use inside::holds_location;

/// Such a photo is cleaned in memory.
const MOST_PHOTO_BYTES: u64 = 64 << 20;

/// What to do with a file's metadata, which often says where it was made.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metadata {
    #[default]
    Strip,
    Keep,
}

/// What [`Metadata::Strip`] does to one file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cleaning {
    Removed,
    /// It is text, or its format has no place for metadata.
    NotNeeded,
    /// It goes as it is, and no location was found in it.
    Unknown,
}

impl Cleaning {
    /// Looks at the file without attaching it. Fails as attaching would, such as for a raw photo.
    pub fn of(path: &Path) -> Result<Self> {
        open(path, Metadata::Strip).map(|(_, cleaning)| cleaning)
    }
}

fn name_of(path: &Path) -> String {
    one_line(&path.display().to_string())
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::Unreadable { name: name_of(path), cause: error.to_string() }
}

pub(super) fn too_large(path: &Path) -> Error {
    Error::TooLarge { name: name_of(path), limit: twohop_protocol::limits::FILE_BYTES }
}

/// The contents to send.
pub(super) fn open(path: &Path, metadata: Metadata) -> Result<(Box<dyn Read>, Cleaning)> {
    let unreadable = |error| unreadable(path, &error);
    let name = name_of(path.file_name().unwrap_or_default().as_ref());
    let uncleanable = |kind| Error::Uncleanable { name: name.clone(), kind };
    let about = path.metadata().map_err(unreadable)?;
    if !about.is_file() {
        return Err(Error::NotAFile(name_of(path)));
    }
    if about.len() > twohop_protocol::limits::FILE_BYTES {
        return Err(too_large(path));
    }
    let (mut file, mut start) = (File::open(path).map_err(unreadable)?, Vec::new());
    Read::take(&file, kinds::START_BYTES).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(unreadable)?;
    let as_it_is = |mut file: File, cleaning| -> Result<(Box<dyn Read>, Cleaning)> {
        if holds_location(&file) {
            return Err(Error::HoldsLocation(name.clone()));
        }
        file.rewind().map_err(unreadable)?;
        Ok((Box::new(file), cleaning))
    };
    let damaged = || uncleanable("a damaged or unusual photo or video");
    let cleaned: Box<dyn Read> = match Kind::of(&start, path) {
        _ if metadata == Metadata::Keep => return Ok((Box::new(file), Cleaning::Unknown)),
        Kind::Untouched(cleaning) => return as_it_is(file, cleaning),
        Kind::OtherPhoto => return Err(uncleanable("a raw photo or a rare kind of picture")),
        Kind::OtherVideo => return Err(uncleanable("a rare kind of video")),
        Kind::Picture(_) if about.len() > MOST_PHOTO_BYTES => return Err(uncleanable("a photo of over 64 MiB")),
        Kind::Picture(format) => {
            let mut photo = Vec::new();
            Read::take(file, MOST_PHOTO_BYTES).read_to_end(&mut photo).map_err(unreadable)?;
            Box::new(io::Cursor::new(format.strip(photo).ok_or_else(|| uncleanable("a damaged photo"))?))
        }
        Kind::Boxes if boxes::is_sound(&file, about.len()) == Some(true) => return as_it_is(file, Cleaning::Unknown),
        Kind::Boxes => Box::new(boxes::clean(file, about.len()).ok_or_else(damaged)?),
        Kind::Matroska => match matroska::Plan::of(&file, about.len()).ok_or_else(damaged)? {
            plan if plan.is_sound() => return as_it_is(file, Cleaning::Unknown),
            plan => Box::new(Patched::new(file, plan.patches, about.len())),
        },
    };
    Ok((cleaned, Cleaning::Removed))
}
