//! Taking the metadata, and with it the location, out of a file that is to be attached.
//!
//! Each cleaner keeps the parts that it knows a viewer to need, and nothing else.

mod boxes;
mod frames;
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

use serde::Serialize;
use twohop_media::PICTURE_BYTES;

use self::{frames::CleanFrames, kinds::Kind, patches::Patched};
use crate::{Error, Result, base::input::one_line};

pub(crate) use inside::holds_location;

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
    // What has been cleaned is searched too, since a location may lie inside a part that has to stay.
    let refuse_location = |contents: &mut dyn Read| {
        if holds_location(contents) { Err(Error::HoldsLocation(name.clone())) } else { Ok(()) }
    };
    let as_it_is = |mut file: File, cleaning| -> Result<(Box<dyn Read>, Cleaning)> {
        // On some systems, a look at its parts has moved its position.
        file.rewind().map_err(unreadable)?;
        refuse_location(&mut file)?;
        file.rewind().map_err(unreadable)?;
        Ok((Box::new(file), cleaning))
    };
    let damaged = || uncleanable("a damaged or unusual photo or video");
    let patched = match Kind::of(&start, path) {
        _ if metadata == Metadata::Keep => return Ok((Box::new(file), Cleaning::Unknown)),
        Kind::Untouched(cleaning) => return as_it_is(file, cleaning),
        Kind::OtherPhoto => return Err(uncleanable("a raw photo or a rare kind of picture")),
        Kind::OtherVideo => return Err(uncleanable("a rare kind of video")),
        Kind::Picture(_) if about.len() > PICTURE_BYTES => return Err(uncleanable("a photo of over 1 GiB")),
        Kind::Picture(format) => {
            let mut photo = Vec::with_capacity(about.len() as usize);
            Read::take(file, about.len()).read_to_end(&mut photo).map_err(unreadable)?;
            let photo = pictures::strip(format, photo).ok_or_else(|| uncleanable("a damaged photo"))?;
            refuse_location(&mut photo.as_slice())?;
            return Ok((Box::new(io::Cursor::new(photo)), Cleaning::Removed));
        }
        Kind::Boxes if boxes::is_sound(&file, about.len()) == Some(true) => return as_it_is(file, Cleaning::Unknown),
        Kind::Boxes => boxes::clean(file, about.len()).ok_or_else(damaged)?,
        Kind::Matroska => match matroska::Plan::of(&file, about.len()).ok_or_else(damaged)? {
            plan if plan.is_sound() => return as_it_is(file, Cleaning::Unknown),
            plan => Patched::new(file, plan.patches, about.len()),
        },
    };
    refuse_location(&mut CleanFrames::new(patched.clone()))?;
    Ok((Box::new(CleanFrames::new(patched)), Cleaning::Removed))
}
