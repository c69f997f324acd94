//! Telling what a file is: by its first bytes, and by its name only where those say nothing.

use std::path::Path;

use twohop_media::kinds::{self, Format};

use super::Cleaning;

pub(super) const START_BYTES: u64 = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Picture(Format),
    /// HEIC, AVIF, MP4 and MOV.
    Boxes,
    /// WebM too.
    Matroska,
    /// Many hold a location, which no cleaner here can take out.
    OtherVideo,
    /// It most likely has a location, which no cleaner here can take out.
    OtherPhoto,
    Untouched(Cleaning),
}

/// Their media type starts with `image/`. A real one of the first four would have shown by its first bytes.
const NO_PHOTOS: [&str; 14] = [
    "jpeg",
    "png",
    "gif",
    "webp",
    "vnd.djvu",
    "svg",
    "vnd.dwg",
    "vnd.dxf",
    "wmf",
    "emf",
    "cgm",
    "x-icon",
    "vnd.ms-modi",
    "x-cmx",
];
/// They may hold photos, but are none.
const CONTAINERS: [&[u8]; 7] = [b"%PDF", b"PK\x03\x04", b"AT&TFORM", b"\xd0\xcf\x11\xe0", b"ID3", b"fLaC", b"\x1f\x8b"];

fn is_text(start: &[u8]) -> bool {
    let is_utf8 = std::str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none());
    is_utf8 && start.iter().all(|byte| !byte.is_ascii_control() || b"\t\n\r\x0c\x1b".contains(byte))
}

impl Kind {
    pub fn of(start: &[u8], path: &Path) -> Self {
        let at = |offset: usize, magic: &[u8]| start.get(offset..).is_some_and(|rest| rest.starts_with(magic));
        let starts_like = |magics: &[&[u8]]| magics.iter().any(|magic| at(0, magic));
        let named = mime_guess::from_path(path).first_or_octet_stream();
        let (family, format) = (named.type_().as_str(), named.subtype().as_str());
        let is_other_video = kinds::rare_video(start).is_some() || (at(0, b"\x30\x26\xb2\x75") && family != "audio");
        match Format::of(start) {
            _ if kinds::is_rare_photo(start) => Self::OtherPhoto,
            Some(Format::Heif) => Self::Boxes,
            Some(format) => Self::Picture(format),
            None if starts_like(&CONTAINERS) || at(257, b"ustar") => Self::Untouched(Cleaning::Unknown),
            None if is_text(start) || (at(0, b"BM") && at(6, &[0; 4])) => Self::Untouched(Cleaning::NotNeeded),
            None if kinds::is_made_of_boxes(start) => Self::Boxes,
            None if kinds::is_matroska(start) => Self::Matroska,
            None if is_other_video || (family == "video" && !at(0, b"OggS")) => Self::OtherVideo,
            None if family == "image" && !NO_PHOTOS.contains(&format) => Self::OtherPhoto,
            None => Self::Untouched(Cleaning::Unknown),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_known_to_be_clean_passes_as_clean() {
        for (start, name, kind) in [
            (&b"II+\0\x08\0\0\0"[..], "no name", Kind::OtherPhoto),
            (b"FUJIFILMCCD-RAW", "a.txt", Kind::OtherPhoto),
            (b"\x01\0a new camera", "a.ARW", Kind::OtherPhoto),
            (b"AT&TFORM\0", "a.djvu", Kind::Untouched(Cleaning::Unknown)),
            (b"%PDF-1.7 Exif\0\0MM", "a.pdf", Kind::Untouched(Cleaning::Unknown)),
            (b"\x01\0a new format", "a.new", Kind::Untouched(Cleaning::Unknown)),
            (b"\x1a\x45\xdf\xa3", "a.dat", Kind::Matroska),
            (b"\x47\x40\0", "a.mts", Kind::OtherVideo),
            ("the wide sea, cut short: é".as_bytes(), "a.ts", Kind::Untouched(Cleaning::NotNeeded)),
        ] {
            assert_eq!(Kind::of(start, name.as_ref()), kind, "{name}");
        }
    }
}
