//! From a picture's file to its rendering. Each decoder checks the size, waits for its memory, and shrinks as it can.

mod heic;
mod jpeg;
pub(crate) mod png;
mod webp_and_gif;

use std::{
    fs::File,
    io::{BufReader, Read},
    path::Path,
};

use image::{
    RgbaImage,
    codecs::{gif::GifDecoder, webp::WebPDecoder},
    imageops,
    metadata::Orientation,
};

use crate::{
    DISPLAY_SIDE, LONGEST_SIDE, MOST_PIXELS, PICTURE_BYTES, Rendering, Unshowable, colour::Space, gate::GATE,
    kinds::Format, scale,
};

/// For the shrunk picture, and the steps from there to the rendering.
const SCALING_BYTES: u64 = 128 << 20;

fn damaged<E>(_: E) -> Unshowable {
    Unshowable::Undecodable
}

pub(crate) fn file(path: &Path, format: Format) -> Result<Rendering, Unshowable> {
    let turn = GATE.turn();
    let file = File::open(path).map_err(damaged)?;
    match format {
        Format::Jpeg => jpeg::render(read_whole(&file)?, turn),
        Format::Heif => heic::render(&read_whole(&file)?, turn),
        Format::Png => png::render(BufReader::new(file), turn),
        Format::WebP => {
            let length = length_of(&file)?;
            webp_and_gif::render(WebPDecoder::new(BufReader::new(file)).map_err(damaged)?, length, turn)
        }
        Format::Gif => webp_and_gif::render(GifDecoder::new(BufReader::new(file)).map_err(damaged)?, 0, turn),
    }
}

fn length_of(file: &File) -> Result<u64, Unshowable> {
    Some(file.metadata().map_err(damaged)?.len()).filter(|&length| length <= PICTURE_BYTES).ok_or(Unshowable::TooLarge)
}

fn read_whole(file: &File) -> Result<Vec<u8>, Unshowable> {
    let length = length_of(file)?;
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

/// The number of pixels, if a picture of this size may be decoded.
fn checked_area((width, height): (u32, u32)) -> Result<u64, Unshowable> {
    match u64::from(width) * u64::from(height) {
        0 => Err(Unshowable::Undecodable),
        area if area > MOST_PIXELS || width.max(height) > LONGEST_SIDE => Err(Unshowable::TooLarge),
        area => Ok(area),
    }
}

/// `shrunk` shows all of a picture of `size`. Colours and turns come after the scaling, where they cost least.
fn finish(size: (u32, u32), shrunk: RgbaImage, space: Space, turns: &[Orientation]) -> Rendering {
    let scaled = scale::to(&shrunk, scale::fitted(size, DISPLAY_SIDE));
    drop(shrunk);
    let rendering = Rendering { width: size.0, height: size.1, pixels: space.into_srgb(scaled) };
    turns.iter().copied().fold(rendering, turned)
}

fn turned(Rendering { mut width, mut height, mut pixels }: Rendering, turn: Orientation) -> Rendering {
    use Orientation::*;
    if matches!(turn, Rotate90 | Rotate90FlipH | Rotate270 | Rotate270FlipH) {
        (width, height) = (height, width);
    }
    match turn {
        Rotate90 | Rotate90FlipH => pixels = imageops::rotate90(&pixels),
        Rotate270 | Rotate270FlipH => pixels = imageops::rotate270(&pixels),
        Rotate180 => imageops::rotate180_in_place(&mut pixels),
        FlipVertical => imageops::flip_vertical_in_place(&mut pixels),
        NoTransforms | FlipHorizontal => {}
    }
    if matches!(turn, FlipHorizontal | Rotate90FlipH | Rotate270FlipH) {
        imageops::flip_horizontal_in_place(&mut pixels);
    }
    Rendering { width, height, pixels }
}
