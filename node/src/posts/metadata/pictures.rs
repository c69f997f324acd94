//! Cleaning JPEG, PNG, WebP and GIF. The pixels are left as they are.

use img_parts::{
    Bytes, ImageEXIF,
    png::Png,
    riff::{RiffChunk, RiffContent},
    webp::WebP,
};
use twohop_media::{
    exif::{self, Shown},
    jpeg,
    kinds::Format,
};

/// None if the photo is damaged.
pub(super) fn strip(format: Format, mut photo: Vec<u8>) -> Option<Vec<u8>> {
    match format {
        Format::Jpeg => jpeg::tidy(&mut photo, kept_of_segment).map(|_| photo),
        Format::Png => strip_png(photo.into()),
        Format::WebP => strip_webp(photo.into()),
        Format::Gif => strip_gif(&photo),
        // It is cleaned as a file of boxes.
        Format::Heif => None,
    }
}

/// Of a JPEG's application segments and comments, only what says how to show the picture stays.
pub(super) fn kept_of_segment(marker: u8, body: &[u8]) -> Option<Vec<u8>> {
    const JFIF_BYTES_BEFORE_THUMBNAIL: usize = 12;
    const ADOBE_BYTES: usize = 12;
    match marker {
        0xe0 if body.starts_with(b"JFIF\0") => Some([body.get(..JFIF_BYTES_BEFORE_THUMBNAIL)?, &[0, 0]].concat()),
        0xe1 if body.starts_with(exif::NAME) => Some([exif::NAME, &Shown::of(body).to_exif()?].concat()),
        0xe2 if body.starts_with(b"ICC_PROFILE\0") => Some(body.to_vec()),
        0xee if body.starts_with(b"Adobe") => Some(body.get(..ADOBE_BYTES)?.to_vec()),
        _ => None,
    }
}

fn strip_png(photo: Bytes) -> Option<Vec<u8>> {
    const OF_THE_PICTURE: [&[u8; 4]; 16] = [
        b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"pHYs", b"acTL",
        b"fcTL", b"fdAT", b"mDCV", b"cLLI",
    ];
    let mut png = Png::from_bytes(photo).ok()?;
    let exif = png.exif().and_then(|exif| Shown::of(&exif).to_exif());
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
    let exif = webp.chunk_by_id(*b"EXIF").and_then(|chunk| chunk.content().data());
    let exif = exif.and_then(|exif| Shown::of(exif).to_exif());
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
                strip(format, photo)
            });
            assert!((1..5000).contains(&cleaned.count()), "{format:?}");
        }
    }
}
