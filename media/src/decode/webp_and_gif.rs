//! Drawing the first frame of a WebP or a GIF, whose decoders give only the whole picture.

use image::ImageDecoder;

use super::{SCALING_BYTES, checked_area, damaged, finish};
use crate::{
    Rendering, Unshowable,
    colour::{self, Space},
    exif::Shown,
    gate::Turn,
    scale::{Channels, Shrinker},
};

/// The pixels, and a frame or planes from which they are filled.
const BYTES_PER_PIXEL: u64 = 8;
/// Of a profile or of Exif.
const MOST_METADATA_BYTES: u64 = 16 << 20;

/// The decoder may hold `file_bytes` of the file in memory.
pub(super) fn render(mut decoder: impl ImageDecoder, file_bytes: u64, turn: Turn<'_>) -> Result<Rendering, Unshowable> {
    let size = decoder.dimensions();
    let decoding_bytes = BYTES_PER_PIXEL * checked_area(size)?;
    let _room = turn.enter(file_bytes + decoding_bytes + SCALING_BYTES);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(decoding_bytes + MOST_METADATA_BYTES);
    decoder.set_limits(limits).map_err(damaged)?;
    let shown = Shown::of(&decoder.exif_metadata().ok().flatten().unwrap_or_default());
    let icc = decoder.icc_profile().ok().flatten();
    let profile = icc.and_then(|icc| colour::from_icc(&icc)).or_else(|| colour::from_exif(shown));
    let channels = if decoder.color_type().has_alpha() { Channels::Rgba } else { Channels::Rgb };
    let mut samples = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut samples).map_err(damaged)?;
    let shrunk = Shrinker::whole(size, channels, &samples).ok_or(Unshowable::Undecodable)?;
    drop(samples);
    Ok(finish(size, shrunk, Space::Rgb(profile), &[shown.orientation]))
}
