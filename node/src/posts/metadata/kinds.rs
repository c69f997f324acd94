//! Telling what a file is: by its first bytes, and by its name only where those say nothing.

use std::path::Path;

use super::{Cleaning, pictures::Format};

pub(super) const START_BYTES: u64 = 64 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Picture(Format),
    /// HEIC, AVIF, MP4 and MOV.
    Boxes,
    /// It most likely has a location, which no cleaner here can take out.
    OtherPhoto,
    Untouched(Cleaning),
}

/// TIFF and the raw formats built on it, other raw formats, JPEG 2000, JPEG XL, JPEG XR and Photoshop.
const OTHER_PHOTOS: [&[u8]; 18] = [
    b"II*\0",
    b"MM\0*",
    b"II+\0",
    b"MM\0+",
    b"IIRO",
    b"IIRS",
    b"MMOR",
    b"IIU\0",
    b"II\x1a\0",
    b"\0MRM",
    b"FOVb",
    b"FUJIFILM",
    b"\0\0\0\x0cjP  ",
    b"\xff\x4f\xff\x51",
    b"\0\0\0\x0cJXL ",
    b"II\xbc",
    b"8BPS",
    b"gimp xcf",
];
/// Matroska, FLV, Windows Media and MPEG.
const OTHER_VIDEOS: [&[u8]; 4] = [b"\x1a\x45\xdf\xa3", b"FLV\x01", b"\x30\x26\xb2\x75", b"\0\0\x01\xba"];
/// They may hold photos, but are none.
const CONTAINERS: [&[u8]; 2] = [b"%PDF", b"PK\x03\x04"];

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
        let has_exif = || start.windows(8).any(|bytes| bytes == b"Exif\0\0II" || bytes == b"Exif\0\0MM");
        match Format::of(start) {
            Some(format) => Self::Picture(format),
            None if starts_like(&OTHER_PHOTOS) || at(4, b"ftypcrx ") => Self::OtherPhoto,
            None if starts_like(&CONTAINERS) || at(257, b"ustar") => Self::Untouched(Cleaning::Unknown),
            None if is_text(start) || (at(0, b"BM") && at(6, &[0; 4])) => Self::Untouched(Cleaning::NotNeeded),
            // An old QuickTime file has no `ftyp`.
            None if [b"ftyp", b"moov", b"mdat", b"wide"].iter().any(|kind| at(4, *kind)) => Self::Boxes,
            None if starts_like(&OTHER_VIDEOS) || at(8, b"AVI ") || family == "video" => {
                Self::Untouched(Cleaning::UnknownVideo)
            }
            // A real one of these four would have shown by its first bytes.
            None if family == "image" && !["jpeg", "png", "gif", "webp"].contains(&format) => Self::OtherPhoto,
            None if has_exif() => Self::OtherPhoto,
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
            (b"\x01\0a new camera Exif\0\0MM", "a.new", Kind::OtherPhoto),
            (b"%PDF-1.7 Exif\0\0MM", "a.pdf", Kind::Untouched(Cleaning::Unknown)),
            (b"\x01\0a new format", "a.new", Kind::Untouched(Cleaning::Unknown)),
            (b"\x1a\x45\xdf\xa3", "a.dat", Kind::Untouched(Cleaning::UnknownVideo)),
            (b"\x47\x40\0", "a.mts", Kind::Untouched(Cleaning::UnknownVideo)),
            ("the wide sea, cut short: é".as_bytes(), "a.ts", Kind::Untouched(Cleaning::NotNeeded)),
        ] {
            assert_eq!(Kind::of(start, name.as_ref()), kind, "{name}");
        }
    }
}
