//! Taking the metadata, and with it the location, out of a photo. The pixels are left as they are.

use image::metadata::Orientation;
use img_parts::{Bytes, ImageEXIF, png::Png, webp::WebP};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Jpeg,
    Png,
    WebP,
    /// A photo whose metadata cannot be taken out here.
    Other(&'static str),
}

impl Format {
    /// By a file's first 12 bytes, whatever its name.
    pub fn of(start: &[u8]) -> Option<Self> {
        Some(match (start.get(..4)?, start.get(4..8)?, start.get(8..12)?) {
            ([0xff, 0xd8, 0xff, _], ..) => Self::Jpeg,
            (b"\x89PNG", ..) => Self::Png,
            (b"RIFF", _, b"WEBP") => Self::WebP,
            (_, b"ftyp", b"heic" | b"heix" | b"hevc" | b"mif1" | b"msf1" | b"avif" | b"avis") => {
                Self::Other("HEIC or AVIF")
            }
            (b"II*\0" | b"MM\0*" | b"IIRO" | b"IIU\0", ..) | (b"FUJI", b"FILM", _) | (_, b"ftyp", b"crx ") => {
                Self::Other("TIFF or raw")
            }
            (_, b"JXL ", _) => Self::Other("JPEG XL"),
            _ => return None,
        })
    }

    /// None if the photo is damaged, or of a format that cannot be cleaned.
    pub fn strip(self, photo: Vec<u8>) -> Option<Vec<u8>> {
        match self {
            Self::Jpeg => strip_jpeg(&photo),
            Self::Png => strip_png(photo.into()),
            Self::WebP => strip_webp(photo.into()),
            Self::Other(_) => None,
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
    const EXIF: &[u8] = b"Exif\0\0";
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
    let mut webp = WebP::from_bytes(photo).ok()?;
    webp.chunks_mut().retain(|chunk| OF_THE_PICTURE.contains(&&chunk.id()));
    let mut clean: Vec<u8> = webp.encoder().bytes().into();
    // The extended header must not announce the Exif and XMP that are gone.
    if clean.get(12..16)? == b"VP8X" {
        *clean.get_mut(20)? &= !0b1100;
    }
    Some(clean)
}

#[cfg(test)]
mod tests {
    use image::{ImageFormat, RgbImage};
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn a_damaged_photo_is_refused_or_cleaned() {
        let rng = &mut StdRng::seed_from_u64(1);
        for encoding in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::WebP] {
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
