//! Drawing a JPEG. One decoder is the faster, and the other can scale as it decodes and knows more kinds.

use image::RgbaImage;
use jpeg_decoder::{CodingProcess, Decoder, PixelFormat};
use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

use super::{SCALING_BYTES, checked_area, damaged, finish};
use crate::{
    DISPLAY_SIDE, LONGEST_SIDE, Rendering, Unshowable,
    colour::{self, Space},
    exif::Shown,
    gate::Turn,
    jpeg,
    scale::{self, Channels, Shrinker},
};

/// A larger picture is scaled as it is decoded.
const MOST_WHOLE_PIXELS: u64 = 26_000_000;

pub(super) fn render(mut bytes: Vec<u8>, turn: Turn<'_>) -> Result<Rendering, Unshowable> {
    let file_bytes = bytes.len() as u64;
    // Both decoders stumble over stray bytes and trailers, so they are given the picture alone.
    let scans = jpeg::tidy(&mut bytes, |_, body| Some(body.to_vec()));
    if scans.is_none() {
        bytes.extend(jpeg::END_MARKER);
    }
    let mut decoder = Decoder::new(bytes.as_slice());
    decoder.read_info().map_err(damaged)?;
    let info = decoder.info().ok_or(Unshowable::Undecodable)?;
    let size = (info.width.into(), info.height.into());
    let area = checked_area(size)?;
    let channels = match (info.coding_process, info.pixel_format) {
        (CodingProcess::Lossless, _) | (_, PixelFormat::L16) => return Err(Unshowable::Undecodable),
        (_, PixelFormat::L8) => Channels::Grey,
        (_, PixelFormat::RGB24) => Channels::Rgb,
        (_, PixelFormat::CMYK32) => Channels::Cmyk,
    };
    // Each scan of a progressive picture adds to all of its coefficients, so they are held to the end.
    let is_progressive = info.coding_process == CodingProcess::DctProgressive;
    // A progressive picture is all there after its first scans, whether or not it has an end.
    if scans.is_none() && !is_progressive {
        return Err(Unshowable::Undecodable);
    }
    let coefficient_bytes = if is_progressive { 2 * channels.count() as u64 * area } else { 0 };
    let _room = turn.enter(file_bytes + coefficient_bytes + 4 * area.min(MOST_WHOLE_PIXELS) + SCALING_BYTES / 2);

    // The faster decoder garbles a sequential picture of several scans, and reports no error.
    let is_usual = info.pixel_format == PixelFormat::RGB24 && (is_progressive || scans == Some(1));
    let whole = if is_usual && area <= MOST_WHOLE_PIXELS { decode_whole(&bytes, size) } else { None };
    let shrunk = whole.or_else(|| decode_scaled(decoder, size, channels)).ok_or(Unshowable::Undecodable)?;
    let (shown, icc) = metadata(&bytes).unwrap_or_default();
    let profile = icc.and_then(|icc| colour::from_icc(&icc));
    let space = match channels {
        Channels::Cmyk => Space::Cmyk(profile),
        _ => Space::Rgb(profile.or_else(|| colour::from_exif(shown))),
    };
    Ok(finish(size, shrunk, space, &[shown.orientation]))
}

fn fast_decoder(bytes: &[u8]) -> JpegDecoder<ZCursor<&[u8]>> {
    let side = LONGEST_SIDE as usize;
    let options = DecoderOptions::new_fast().set_max_width(side).set_max_height(side);
    JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(ColorSpace::RGBA))
}

fn metadata(bytes: &[u8]) -> Option<(Shown, Option<Vec<u8>>)> {
    let mut decoder = fast_decoder(bytes);
    decoder.decode_headers().ok()?;
    Some((decoder.exif().map(|exif| Shown::of(exif)).unwrap_or_default(), decoder.icc_profile()))
}

fn decode_whole(bytes: &[u8], (width, height): (u32, u32)) -> Option<RgbaImage> {
    RgbaImage::from_raw(width, height, fast_decoder(bytes).decode().ok()?)
}

/// At a half, a quarter or an eighth, where that is still as large as the rendering.
fn decode_scaled(mut decoder: Decoder<&[u8]>, size: (u32, u32), channels: Channels) -> Option<RgbaImage> {
    let (width, height) = scale::fitted(size, DISPLAY_SIDE);
    // It settles for a scale at which either side is long enough, so it is asked about the longer alone.
    let wanted = if width >= height { (width as u16, u16::MAX) } else { (u16::MAX, height as u16) };
    let (width, height) = decoder.scale(wanted.0, wanted.1).ok()?;
    Shrinker::whole((width.into(), height.into()), channels, &decoder.decode().ok()?)
}
