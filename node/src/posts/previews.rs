//! The small picture that travels with a large one.

use std::{
    fs::File,
    io::{BufRead, BufReader, Cursor, Seek},
    path::Path,
    sync::Arc,
};

use image::{
    DynamicImage, ImageDecoder, ImageReader, ImageResult, Limits, RgbImage, codecs::jpeg::JpegEncoder,
    metadata::Orientation,
};
use serde::Serialize;
use twohop_protocol::extras::Look;

/// The longer side of a preview, from the first that is tried to the last.
const SIDES: [u32; 5] = [320, 240, 160, 80, 24];
const QUALITY: u8 = 55;

/// A picture's size, and a small copy of it that is here before the file is.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// Of the whole picture, as the sender claims.
    pub width: u32,
    pub height: u32,
    /// As it came, so it may be anything.
    #[serde(skip)]
    pub jpeg: Arc<[u8]>,
}

impl Preview {
    pub(crate) fn of(look: &Look) -> Option<Self> {
        let Look { width, height, preview, .. } = look;
        (!preview.is_empty() && *width > 0 && *height > 0).then(|| Self {
            width: *width,
            height: *height,
            jpeg: preview[..].into(),
        })
    }

    /// None if it is damaged, or larger than a preview may be.
    #[doc(hidden)]
    pub fn pixels(&self) -> Option<RgbImage> {
        decode(Cursor::new(&self.jpeg), 2 * SIDES[0], SIDES[0]).ok().map(|(pixels, _)| pixels)
    }
}

/// Upright, on white, and with no side over `side`. Also returns the size that it had.
fn decode(source: impl BufRead + Seek, largest: u32, side: u32) -> ImageResult<(RgbImage, [u32; 2])> {
    let (mut reader, mut limits) = (ImageReader::new(source).with_guessed_format()?, Limits::default());
    (limits.max_image_width, limits.max_image_height, limits.max_alloc) =
        (Some(largest), Some(largest), Some(256 << 20));
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    let mut size = [picture.width(), picture.height()];
    if size[0].max(size[1]) > side {
        picture = picture.thumbnail(side, side);
    }
    picture.apply_orientation(orientation);
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    if matches!(orientation, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH) {
        size.reverse();
    }
    let pixels = picture.into_rgba8();
    let on_white = |x, y| {
        let [red, green, blue, alpha] = pixels.get_pixel(x, y).0.map(u16::from);
        [red, green, blue].map(|value| (255 - (255 - value) * alpha / 255) as u8).into()
    };
    Ok((RgbImage::from_fn(pixels.width(), pixels.height(), on_white), size))
}

const LARGEST_SIDE: u32 = 1 << 14;

/// A picture from anyone, shrunk to `side`. None if it is damaged or too large.
pub fn shrink_picture(bytes: &[u8], side: u32) -> Option<RgbImage> {
    decode(Cursor::new(bytes), LARGEST_SIDE, side).ok().map(|(pixels, _)| pixels)
}

/// With the largest preview that fits `most_bytes`. None unless `path` is a picture that can be decoded.
pub(super) fn look_of(path: &Path, most_bytes: usize) -> Option<Look> {
    let (pixels, [width, height]) = decode(BufReader::new(File::open(path).ok()?), LARGEST_SIDE, SIDES[0]).ok()?;
    let picture = DynamicImage::from(pixels);
    let preview = SIDES.into_iter().find_map(|side| {
        let (mut jpeg, side) = (Vec::new(), side.min(picture.width().max(picture.height())));
        picture.thumbnail(side, side).write_with_encoder(JpegEncoder::new_with_quality(&mut jpeg, QUALITY)).ok()?;
        (jpeg.len() <= most_bytes).then_some(jpeg)
    })?;
    Some(Look { width, height, preview: preview.into(), ..Look::default() })
}
