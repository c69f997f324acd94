//! Telling what a file is: by its first bytes, and by its name only where those say nothing.

use std::path::Path;

use super::{Cleaning, pictures::Format};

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
/// FLV, MPEG and MXF.
const OTHER_VIDEOS: [&[u8]; 3] = [b"FLV\x01", b"\0\0\x01\xba", b"\x06\x0e\x2b\x34"];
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
        let is_transport_stream = |first: usize, step: usize| (0..8).all(|packet| at(first + packet * step, b"G"));
        let is_other_video = starts_like(&OTHER_VIDEOS)
            || at(8, b"AVI ")
            || (at(0, b"\x30\x26\xb2\x75") && family != "audio")
            || (at(0, b"OggS") && start.windows(7).any(|bytes| bytes == b"\x80theora"))
            || is_transport_stream(0, 188)
            || is_transport_stream(4, 192);
        match Format::of(start) {
            Some(format) => Self::Picture(format),
            None if starts_like(&OTHER_PHOTOS) || at(4, b"ftypcrx ") => Self::OtherPhoto,
            None if starts_like(&CONTAINERS) || at(257, b"ustar") => Self::Untouched(Cleaning::Unknown),
            None if is_text(start) || (at(0, b"BM") && at(6, &[0; 4])) => Self::Untouched(Cleaning::NotNeeded),
            // An old QuickTime file has no `ftyp`.
            None if [b"ftyp", b"moov", b"mdat", b"wide"].iter().any(|kind| at(4, *kind)) => Self::Boxes,
            None if at(0, b"\x1a\x45\xdf\xa3") => Self::Matroska,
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
