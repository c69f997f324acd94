//! A card or an invite as a QR code.

use image::{GrayImage, ImageFormat};
use qrcode::{Color, EcLevel, QrCode};

/// Light modules around the code, which a scanner needs to find it.
const MARGIN: usize = 2;

/// Rows of modules with their margin, true where dark. None if `line` is too long for a code.
pub fn modules(line: &str) -> Option<Vec<Vec<bool>>> {
    // Cards ignore case, and capitals pack into a much smaller code. A web address does not.
    let text = if line.starts_with("https://") { line.to_owned() } else { line.to_ascii_uppercase() };
    let code = QrCode::with_error_correction_level(text, EcLevel::L).ok()?;
    let inside = |at: usize| at.checked_sub(MARGIN).filter(|&at| at < code.width());
    let side = 0..code.width() + 2 * MARGIN;
    let is_dark = |x, y| inside(x).zip(inside(y)).is_some_and(|at| code[at] == Color::Dark);
    Some(side.clone().map(|y| side.clone().map(|x| is_dark(x, y)).collect()).collect())
}

/// The code as a PNG picture.
pub fn png(line: &str) -> Option<Vec<u8>> {
    const PIXELS_PER_MODULE: usize = 8;
    const FURTHER_MARGIN: usize = 2;
    let rows = modules(line)?;
    let side = ((rows.len() + 2 * FURTHER_MARGIN) * PIXELS_PER_MODULE) as u32;
    let module = |at: u32| (at as usize / PIXELS_PER_MODULE).checked_sub(FURTHER_MARGIN);
    let is_dark = |x, y| rows.get(module(y)?)?.get(module(x)?).copied();
    let picture = GrayImage::from_fn(side, side, |x, y| [if is_dark(x, y) == Some(true) { 0 } else { 255 }].into());
    let mut png = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png).ok().map(|()| png.into_inner())
}
