//! The copies of a picture that readers are shown: upright sRGB JPEGs with no metadata.
//!
//! [`render`] is for the user's own files. What comes from anyone else goes through [`received`] alone.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod received;

use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageReader, RgbImage, codecs::jpeg::JpegEncoder, imageops::FilterType};

/// The longer side of a display copy.
pub const DISPLAY_SIDE: u32 = 2048;
/// Of a display copy. Noise is given a lower quality until it fits.
pub const DISPLAY_BYTES: usize = 4 << 20;
/// The longer side of a preview.
pub const PREVIEW_SIDE: u32 = 320;
/// Both sides of the picture of a person or a tribe.
const PORTRAIT_SIDE: u32 = 512;

/// Why a picture or a video has no copy, as the end of a sentence.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unshowable {
    #[error("it is damaged, or of a kind that twohop cannot draw")]
    Undecodable,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Jpeg {
    pub bytes: Vec<u8>,
    pub width: u32,
    pub height: u32,
}

/// A picture, or a video's poster, at no more than [`DISPLAY_SIDE`].
pub struct Rendering {
    /// Of the whole picture, upright.
    pub width: u32,
    pub height: u32,
    pixels: RgbImage,
}

/// None for a file that is neither a picture nor a video. Many threads may call it at once.
pub fn render(path: &Path) -> Result<Option<Rendering>, Unshowable> {
    let reader = ImageReader::open(path).and_then(ImageReader::with_guessed_format);
    let Some(reader) = reader.ok().filter(|it| it.format().is_some()) else { return Ok(None) };
    let mut decoder = reader.into_decoder().map_err(|_| Unshowable::Undecodable)?;
    let orientation = decoder.orientation().map_err(|_| Unshowable::Undecodable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|_| Unshowable::Undecodable)?;
    picture.apply_orientation(orientation);
    Ok(Some(Rendering { width: picture.width(), height: picture.height(), pixels: within(&picture, DISPLAY_SIDE) }))
}

fn within(picture: &DynamicImage, side: u32) -> RgbImage {
    let side = side.min(picture.width().max(picture.height()));
    picture.thumbnail(side, side).into_rgb8()
}

fn encode(pixels: &RgbImage, quality: u8) -> Jpeg {
    let mut bytes = Vec::new();
    pixels.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, quality)).expect("it writes to memory");
    Jpeg { bytes, width: pixels.width(), height: pixels.height() }
}

impl Rendering {
    pub fn display(&self) -> Jpeg {
        encode(&self.pixels, 82)
    }

    /// The largest that fits `most_bytes`, up to [`PREVIEW_SIDE`].
    pub fn preview(&self, most_bytes: usize) -> Option<Jpeg> {
        let picture = DynamicImage::from(self.pixels.clone());
        let mut tries = [PREVIEW_SIDE, 240, 160, 80, 24].into_iter().map(|side| encode(&within(&picture, side), 55));
        tries.find(|jpeg| jpeg.bytes.len() <= most_bytes)
    }

    /// The square in its middle.
    pub fn portrait(&self) -> Jpeg {
        let side = PORTRAIT_SIDE.min(self.pixels.width()).min(self.pixels.height());
        let square = DynamicImage::from(self.pixels.clone()).resize_to_fill(side, side, FilterType::Triangle);
        encode(&square.into_rgb8(), 85)
    }
}
