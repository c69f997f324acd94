//! Copies that someone else has made. They may be anything, and any size that they claim may be a lie.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, RgbImage, codecs::jpeg::JpegDecoder};

fn header(jpeg: &[u8], most_side: u32) -> Option<JpegDecoder<Cursor<&[u8]>>> {
    let decoder = JpegDecoder::new(Cursor::new(jpeg)).ok()?;
    let (width, height) = decoder.dimensions();
    (width.max(height) <= most_side).then_some(decoder)
}

/// Whether its own header says that it is a JPEG with no side over `most_side`.
pub fn is_within(jpeg: &[u8], most_side: u32) -> bool {
    header(jpeg, most_side).is_some()
}

/// None if it is damaged, or not [`is_within`].
pub fn pixels(jpeg: &[u8], most_side: u32) -> Option<RgbImage> {
    DynamicImage::from_decoder(header(jpeg, most_side)?).ok().map(DynamicImage::into_rgb8)
}
