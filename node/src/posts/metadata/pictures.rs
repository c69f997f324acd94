//! Cleaning JPEG, PNG, WebP and GIF. The pixels are left as they are.

use image::metadata::Orientation;
use img_parts::{
    Bytes, ImageEXIF,
    png::Png,
    riff::{RiffChunk, RiffContent},
    webp::WebP,
};

const EXIF: &[u8] = b"Exif\0\0";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Jpeg,
    Png,
    WebP,
    Gif,
}

impl Format {
    pub fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0xff, 0xd8, 0xff, ..] => Self::Jpeg,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            _ if start.starts_with(b"RIFF") && start.get(8..12)? == b"WEBP" => Self::WebP,
            _ if start.starts_with(b"GIF87a") || start.starts_with(b"GIF89a") => Self::Gif,
            _ => return None,
        })
    }

    /// None if the photo is damaged.
    pub fn strip(self, photo: Vec<u8>) -> Option<Vec<u8>> {
        match self {
            Self::Jpeg => strip_jpeg(&photo),
            Self::Png => strip_png(photo.into()),
            Self::WebP => strip_webp(photo.into()),
            Self::Gif => strip_gif(&photo),
        }
    }
}

/// Exif that says only which way is up, if `exif` says that the photo must be turned.
fn orientation_only(exif: &[u8]) -> Option<Vec<u8>> {
    let orientation = Orientation::from_exif_chunk(exif).filter(|it| *it != Orientation::NoTransforms)?.to_exif();
    const ONE_SHORT_OF_TAG_0112: &[u8] = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01";
    Some([ONE_SHORT_OF_TAG_0112, &[0, orientation, 0, 0, 0, 0, 0, 0]].concat())
}

/// Walks the markers to the end of the image. img-parts would keep what phones append after it,
/// such as a video or a second picture with a location of its own.
fn strip_jpeg(photo: &[u8]) -> Option<Vec<u8>> {
    const END: u8 = 0xd9;
    const SCAN: u8 = 0xda;
    let (mut clean, mut rest) = (photo.get(..2)?.to_vec(), photo.get(2..)?);
    loop {
        let (marker, length) = match *rest {
            [0xff, 0xff, ..] => {
                rest = &rest[1..];
                continue;
            }
            [0xff, END, ..] => return Some([&clean[..], &[0xff, END]].concat()),
            [0xff, marker, high, low, ..] => (marker, usize::from(u16::from_be_bytes([high, low]))),
            _ => return None,
        };
        let (segment, after) = rest.split_at_checked(2 + length)?;
        let body = segment.get(4..)?;
        match marker {
            0xe1 if body.starts_with(EXIF) => {
                if let Some(exif) = orientation_only(&body[EXIF.len()..]) {
                    clean.extend([&[0xff, marker, 0, (2 + EXIF.len() + exif.len()) as u8], EXIF, &exif].concat());
                }
            }
            // Of the application segments and comments, only those that say how to read the colours stay.
            0xe0..=0xef | 0xfe
                if ![&b"JFIF\0"[..], b"ICC_PROFILE\0", b"Adobe"].iter().any(|name| body.starts_with(name)) => {}
            _ => clean.extend(segment),
        }
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7);
        let pixels = if marker == SCAN { after.windows(2).position(is_marker)? } else { 0 };
        clean.extend(&after[..pixels]);
        rest = &after[pixels..];
    }
}

fn strip_png(photo: Bytes) -> Option<Vec<u8>> {
    const OF_THE_PICTURE: [&[u8; 4]; 14] = [
        b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"pHYs", b"acTL",
        b"fcTL", b"fdAT",
    ];
    let mut png = Png::from_bytes(photo).ok()?;
    let exif = png.exif().and_then(|exif| orientation_only(&exif));
    png.chunks_mut().retain(|chunk| OF_THE_PICTURE.contains(&&chunk.kind()));
    png.chunk_by_type(*b"IEND")?;
    png.set_exif(exif.map(Bytes::from));
    Some(png.encoder().bytes().into())
}

fn strip_webp(photo: Bytes) -> Option<Vec<u8>> {
    const OF_THE_PICTURE: [&[u8; 4]; 7] = [b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ICCP", b"ANIM", b"ANMF"];
    const HAS_EXIF: u8 = 0b1000;
    const HAS_XMP: u8 = 0b100;
    let mut webp = WebP::from_bytes(photo).ok()?;
    // Writers differ on whether it starts as in a JPEG.
    let exif = webp.chunk_by_id(*b"EXIF").and_then(|chunk| chunk.content().data());
    let exif = exif.and_then(|exif| orientation_only(exif.strip_prefix(EXIF).unwrap_or(exif)));
    let exif_flag = if exif.is_some() { HAS_EXIF } else { 0 };
    webp.chunks_mut().retain(|chunk| OF_THE_PICTURE.contains(&&chunk.id()));
    webp.chunks_mut().extend(exif.map(|exif| RiffChunk::new(*b"EXIF", RiffContent::Data(exif.into()))));
    let mut clean: Vec<u8> = webp.encoder().bytes().into();
    // The extended header must announce only what is there.
    if clean.get(12..16)? == b"VP8X" {
        let flags = clean.get_mut(20)?;
        *flags = *flags & !(HAS_EXIF | HAS_XMP) | exif_flag;
    }
    Some(clean)
}

fn strip_gif(photo: &[u8]) -> Option<Vec<u8>> {
    const IMAGE: u8 = b',';
    const EXTENSION: u8 = b'!';
    const END: u8 = b';';
    /// The timing of a frame, how often to loop, and the colour profile.
    const OF_THE_PICTURE: [&[u8]; 4] =
        [b"!\xf9", b"!\xff\x0bNETSCAPE2.0", b"!\xff\x0bANIMEXTS1.0", b"!\xff\x0bICCRGBG1012"];
    let palette = |flags: u8| if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) };
    let (header, mut rest) = photo.split_at_checked(13 + palette(*photo.get(10)?))?;
    let mut clean = header.to_vec();
    loop {
        let mut length = match *rest.first()? {
            END => return Some([&clean[..], &[END]].concat()),
            IMAGE => 11 + palette(*rest.get(9)?),
            EXTENSION => 2,
            _ => return None,
        };
        while let piece @ 1.. = *rest.get(length)? {
            length += 1 + usize::from(piece);
        }
        let block = rest.split_off(..=length)?;
        if block[0] == IMAGE || OF_THE_PICTURE.iter().any(|start| block.starts_with(start)) {
            clean.extend(block);
        }
    }
}

#[cfg(test)]
mod tests {
    use image::{ImageFormat, RgbImage};
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn a_damaged_photo_is_refused_or_cleaned() {
        let rng = &mut StdRng::seed_from_u64(1);
        for encoding in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::WebP, ImageFormat::Gif] {
            let mut sound = std::io::Cursor::new(Vec::new());
            RgbImage::new(8, 8).write_to(&mut sound, encoding).unwrap();
            let format = Format::of(sound.get_ref()).unwrap();
            let cleaned = (0..5000).filter_map(|_| {
                let mut photo = sound.get_ref().clone();
                let at = rng.random_range(0..photo.len());
                photo[at] = [0, 1, 0xff, photo[at], rng.random()][rng.random_range(0..5)];
                photo.truncate(rng.random_range(0..2 * photo.len()));
                format.strip(photo)
            });
            assert!((1..5000).contains(&cleaned.count()), "{format:?}");
        }
    }
}
