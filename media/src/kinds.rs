//! Telling pictures and videos from other files, by their contents alone.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

use memchr::memmem;

const START_BYTES: u64 = 256 << 10;
const MOST_TABLE_BYTES: u64 = 64 << 20;
/// Before the tables of a video.
const MOST_BOXES: usize = 1000;

/// TIFF and the raw formats built on it, other raw formats, JPEG 2000, JPEG XL, JPEG XR and Photoshop.
const RARE_PHOTOS: [&[u8]; 18] = [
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
/// Bare JPEG XL, QOI, OpenEXR, Radiance, icons and Netpbm.
const OTHER_PICTURES: [&[u8]; 7] = [b"\xff\x0a", b"qoif", b"v/1\x01", b"#?RADIANCE", b"\0\0\x01\0", b"P5\n", b"P6\n"];
/// An old QuickTime file has no `ftyp`, and may start with padding or a preview.
const FIRST_BOXES: [&[u8]; 9] = [b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip", b"junk", b"pnot", b"uuid"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Jpeg,
    Png,
    WebP,
    Gif,
    /// Whether it is a HEIC shows only once it has been parsed.
    Heif,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Picture(Format),
    OtherPicture,
    Video {
        /// ffmpeg's name for its format.
        demuxer: &'static str,
    },
}

fn has_at(start: &[u8], offset: usize, magic: &[u8]) -> bool {
    start.get(offset..).is_some_and(|rest| rest.starts_with(magic))
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    memmem::find(bytes, part).is_some()
}

impl Format {
    pub fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            _ if start.starts_with(b"RIFF") && has_at(start, 8, b"WEBP") => Self::WebP,
            _ if start.starts_with(b"GIF87a") || start.starts_with(b"GIF89a") => Self::Gif,
            _ if has_at(start, 4, b"ftyp") => {
                let brands = start.get(8..usize::from(start[3]))?.chunks(4);
                let stills: [&[u8]; 7] = [b"heic", b"heix", b"mif1", b"mif2", b"msf1", b"avif", b"avis"];
                brands.into_iter().any(|brand| stills.contains(&brand)).then_some(Self::Heif)?
            }
            _ => return None,
        })
    }
}

/// A camera's raw photo, or a picture of a rare kind that has a place for Exif.
pub fn is_rare_photo(start: &[u8]) -> bool {
    RARE_PHOTOS.iter().any(|magic| start.starts_with(magic)) || has_at(start, 4, b"ftypcrx ")
}

/// HEIC, AVIF, MP4, M4A and MOV. Text can look the same.
pub fn is_made_of_boxes(start: &[u8]) -> bool {
    FIRST_BOXES.iter().any(|kind| has_at(start, 4, kind))
}

pub fn is_matroska(start: &[u8]) -> bool {
    start.starts_with(b"\x1a\x45\xdf\xa3")
}

/// ffmpeg's name for the format of a video that is neither made of boxes nor Matroska.
pub fn rare_video(start: &[u8]) -> Option<&'static str> {
    let is_transport_stream =
        |first: usize, step: usize| (0..8).all(|packet| has_at(start, first + packet * step, b"G"));
    Some(match start {
        [b'F', b'L', b'V', 1, ..] => "flv",
        [0, 0, 1, 0xba, ..] => "mpeg",
        [0x06, 0x0e, 0x2b, 0x34, ..] => "mxf",
        _ if has_at(start, 8, b"AVI ") => "avi",
        // Windows Media, with the id of a video stream.
        [0x30, 0x26, 0xb2, 0x75, ..] if holds(start, b"\xc0\xef\x19\xbc\x4d\x5b\xcf\x11") => "asf",
        [b'O', b'g', b'g', b'S', ..] if holds(start, b"\x80theora") => "ogg",
        _ if is_transport_stream(0, 188) || is_transport_stream(4, 192) => "mpegts",
        _ => return None,
    })
}

fn is_svg(start: &[u8]) -> bool {
    let head = &start[..start.len().min(1024)];
    head.starts_with(b"<svg") || (head.starts_with(b"<?xml") && holds(head, b"<svg") && !holds(head, b"<html"))
}

/// Whether the `moov` box names a track of pictures.
fn has_video_track(mut file: &File) -> io::Result<bool> {
    let mut start = 0_u64;
    for _ in 0..MOST_BOXES {
        let mut header = [[0; 4]; 4];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(header.as_flattened_mut())?;
        let size = match header.map(|word| u64::from(u32::from_be_bytes(word))) {
            [0, ..] => u64::MAX,
            [1, _, high, low] => high << 32 | low,
            [size, ..] => size,
        };
        if &header[1] == b"moov" {
            let mut tables = Vec::new();
            file.take(size.min(MOST_TABLE_BYTES)).read_to_end(&mut tables)?;
            return Ok(memmem::find_iter(&tables, b"hdlr").any(|at| has_at(&tables, at + 12, b"vide")));
        }
        start = start.saturating_add(size);
    }
    Ok(false)
}

/// Whether a Matroska file has a `CodecID` element, whose text starts as those of video codecs do.
fn names_video_codec(start: &[u8]) -> bool {
    start.windows(6).any(|bytes| matches!(bytes, [0x86, 0x84..=0xa0, b'V', b'_', b'A'..=b'Z', b'0'..=b'Z']))
}

impl Kind {
    /// None for sound, text and all else.
    pub fn of_file(path: &Path) -> io::Result<Option<Self>> {
        // Opening a pipe would wait for its writer.
        if !path.metadata()?.is_file() {
            return Ok(None);
        }
        let (file, mut start) = (File::open(path)?, Vec::new());
        Read::take(&file, START_BYTES).read_to_end(&mut start)?;
        let start = start.as_slice();
        let video_if = |is_video: bool, demuxer| is_video.then_some(Self::Video { demuxer });
        let is_bitmap = start.starts_with(b"BM") && has_at(start, 6, &[0; 4]);
        Ok(match Format::of(start) {
            Some(format) => Some(Self::Picture(format)),
            None if is_rare_photo(start) || is_bitmap || is_svg(start) => Some(Self::OtherPicture),
            // Every video's headers have a zero, and text has none.
            None if !start.contains(&0) => None,
            // An audiobook may have a track with a picture for each chapter.
            None if has_at(start, 4, b"ftypM4A") || has_at(start, 4, b"ftypM4B") => None,
            // One whose tables are missing is most likely a video that was cut short.
            None if is_made_of_boxes(start) => {
                video_if(has_video_track(&file).unwrap_or(has_at(start, 4, b"ftyp")), "mov")
            }
            None if is_matroska(start) => video_if(names_video_codec(start), "matroska"),
            None if OTHER_PICTURES.iter().any(|magic| start.starts_with(magic)) => Some(Self::OtherPicture),
            None => rare_video(start).map(|demuxer| Self::Video { demuxer }),
        })
    }
}
