//! The copies of a picture that readers are shown: upright sRGB JPEGs with no metadata.
//!
//! [`render`] is for the user's own files. What comes from anyone else goes through [`received`] alone.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod colour;
mod decode;
pub mod exif;
mod gate;
pub mod jpeg;
pub mod kinds;
mod poster;
pub mod received;
mod scale;

use std::{panic, path::Path};

use image::{RgbaImage, imageops};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use self::kinds::Kind;

/// The longer side of a display copy.
pub const DISPLAY_SIDE: u32 = 2048;
/// Of a display copy. Noise is given a lower quality until it fits.
pub const DISPLAY_BYTES: usize = 4 << 20;
/// The longer side of a preview.
pub const PREVIEW_SIDE: u32 = 320;
/// Both sides of the picture of a person or a tribe.
const PORTRAIT_SIDE: u32 = 512;
/// The largest that a phone's "200 megapixels" come to.
const MOST_PIXELS: u64 = 16_384 * 12_288;
/// As in a JPEG. It keeps a single row small.
const LONGEST_SIDE: u32 = 65_535;
/// Of a picture that is read into memory, to be drawn or cleaned.
pub const PICTURE_BYTES: u64 = 1 << 30;

/// Why a picture or a video has no copy, as the end of a sentence.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unshowable {
    #[error("it is damaged, or of a kind that twohop cannot draw")]
    Undecodable,
    #[error("it has over 200 megapixels, a side of over 65,535 pixels, or over 1 GiB")]
    TooLarge,
    #[error("twohop draws only JPEG, PNG, WebP, GIF and HEIC pictures")]
    OtherFormat,
    #[error("a still picture of a video takes the program ffmpeg, which is not installed")]
    NoFfmpeg,
    #[error("ffmpeg could not take a still picture from this video")]
    NoPoster,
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
    /// The fourth channel means nothing. Scaling is fastest with it there.
    pixels: RgbaImage,
}

/// None for a file that is neither a picture nor a video.
///
/// Many threads may call it at once, and then wait for their share of memory. It runs nothing on rayon's threads.
pub fn render(path: &Path) -> Result<Option<Rendering>, Unshowable> {
    // Whoever attaches the file says why it cannot be read.
    let Ok(Some(kind)) = Kind::of_file(path) else { return Ok(None) };
    let rendering = panic::catch_unwind(|| match kind {
        Kind::Picture(format) => decode::file(path, format),
        Kind::Video { demuxer } => poster::of(path, demuxer),
        Kind::OtherPicture => Err(Unshowable::OtherFormat),
    });
    rendering.unwrap_or(Err(Unshowable::Undecodable)).map(Some)
}

/// Huffman tables made for the picture save a few hundred bytes, which counts only in the smallest previews.
enum Tables {
    Standard,
    Fitted,
}

fn encode(pixels: &RgbaImage, quality: u8, tables: Tables) -> Jpeg {
    let (width, height) = pixels.dimensions();
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, quality);
    match tables {
        Tables::Standard => encoder.set_sampling_factor(SamplingFactor::R_4_2_0),
        // This gives each component a scan of its own. zune-jpeg garbles those if their sampling differs.
        Tables::Fitted => {
            encoder.set_sampling_factor(SamplingFactor::R_4_4_4);
            encoder.set_optimized_huffman_tables(true);
        }
    }
    encoder.encode(pixels, width as u16, height as u16, ColorType::Rgba).expect("its sides fit, and it goes to memory");
    Jpeg { bytes, width, height }
}

impl Rendering {
    /// Of no more than [`DISPLAY_BYTES`].
    pub fn display(&self) -> Jpeg {
        let at = |quality| encode(&self.pixels, quality, Tables::Standard);
        [82, 60, 30].into_iter().map(at).find(|jpeg| jpeg.bytes.len() <= DISPLAY_BYTES).unwrap_or_else(|| at(1))
    }

    /// The largest that fits `most_bytes`, up to [`PREVIEW_SIDE`].
    pub fn preview(&self, most_bytes: usize) -> Option<Jpeg> {
        let within = |pixels, side| scale::to(pixels, scale::fitted(self.pixels.dimensions(), side));
        let largest = within(&self.pixels, PREVIEW_SIDE);
        let sides = [PREVIEW_SIDE, 280, 240, 200, 160, 128, 96, 72, 48, 32, 24, 16];
        let tables = |side| if side > 48 { Tables::Standard } else { Tables::Fitted };
        let mut tries = sides.into_iter().map(|side| encode(&within(&largest, side), 55, tables(side)));
        tries.find(|jpeg| jpeg.bytes.len() <= most_bytes)
    }

    /// The square in its middle.
    pub fn portrait(&self) -> Jpeg {
        let (width, height) = self.pixels.dimensions();
        let side = width.min(height);
        let square = imageops::crop_imm(&self.pixels, (width - side) / 2, (height - side) / 2, side, side).to_image();
        encode(&scale::to(&square, scale::fitted((side, side), PORTRAIT_SIDE)), 85, Tables::Standard)
    }
}
