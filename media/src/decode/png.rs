//! Drawing a PNG row by row, so that its size hardly bears on memory.

use std::io::{BufRead, Seek};

use image::RgbaImage;
use moxcms::{Chromaticity, ColorPrimaries, ColorProfile};
use png::{ColorType, Decoder, Info, Reader, ScaledFloat, Transformations};

use super::{SCALING_BYTES, checked_area, damaged, finish};
use crate::{
    Rendering, Unshowable,
    colour::{self, Space},
    exif::Shown,
    gate::Turn,
    scale::{Channels, Shrinker},
};

pub(crate) fn render(file: impl BufRead + Seek, turn: Turn<'_>) -> Result<Rendering, Unshowable> {
    let mut decoder = Decoder::new(file);
    decoder.set_transformations(Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    let size = decoder.read_header_info().map_err(damaged)?.size();
    checked_area(size)?;
    let _room = turn.enter(SCALING_BYTES);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let shrunk = shrink(&mut reader, size).ok_or(Unshowable::Undecodable)?;
    // Exif may follow the pixels. They can be shown even if what follows is damaged.
    reader.finish().ok();
    let shown = Shown::of(reader.info().exif_metadata.as_deref().unwrap_or_default());
    let profile = profile_of(reader.info()).or_else(|| colour::from_exif(shown));
    Ok(finish(size, shrunk, Space::Rgb(profile), &[shown.orientation]))
}

fn shrink(reader: &mut Reader<impl BufRead + Seek>, (width, height): (u32, u32)) -> Option<RgbaImage> {
    let channels = match reader.output_color_type().0 {
        ColorType::Grayscale => Channels::Grey,
        ColorType::GrayscaleAlpha => Channels::GreyAlpha,
        ColorType::Rgb | ColorType::Indexed => Channels::Rgb,
        ColorType::Rgba => Channels::Rgba,
    };
    let mut shrinker = Shrinker::new((width, height), channels);
    let is_interlaced = reader.info().interlaced;
    if is_interlaced && (!shrinker.merges_rows() || width.min(height) == 1) {
        let mut samples = vec![0; reader.output_buffer_size()?];
        reader.next_frame(&mut samples).ok()?;
        return Shrinker::whole((width, height), channels, &samples);
    }
    let mut rows_left = height;
    while rows_left > 0 {
        let row = reader.next_row().ok()??.data();
        // Only the last pass of an interlaced picture has whole rows: every second one. Each stands in for its neighbours.
        let copies = match rows_left {
            _ if row.len() != width as usize * channels.count() => 0,
            _ if !is_interlaced => 1,
            3 => 3,
            _ => 2,
        };
        (0..copies).for_each(|_| shrinker.push(row));
        rows_left -= copies;
    }
    shrinker.finish()
}

/// In the order of precedence that the standard gives.
fn profile_of(info: &Info<'_>) -> Option<ColorProfile> {
    let code_points = info.coding_independent_code_points;
    code_points
        .and_then(|points| colour::from_code_points(points.color_primaries, points.transfer_function))
        .or_else(|| colour::from_icc(info.icc_profile.as_ref()?))
        .or_else(|| from_gamma(info).filter(|_| info.srgb.is_none()))
}

fn from_gamma(info: &Info<'_>) -> Option<ColorProfile> {
    let mut profile = ColorProfile::new_srgb();
    let point = |(x, y): (ScaledFloat, ScaledFloat)| Chromaticity::new(x.into_value(), y.into_value());
    let primaries =
        info.chrm_chunk.filter(|it| [it.white, it.red, it.green, it.blue].iter().all(|it| point(*it).y > 0.0));
    if let Some(it) = primaries {
        let primaries = ColorPrimaries { red: point(it.red), green: point(it.green), blue: point(it.blue) };
        profile.update_rgb_colorimetry(point(it.white).to_xyyb(), primaries);
    }
    // Programs write 2.2 where they mean sRGB.
    let gamma = info.gama_chunk.map(|it| 1.0 / it.into_value());
    match gamma.filter(|gamma| (0.1..10.0).contains(gamma) && (gamma - 2.2).abs() > 0.01) {
        Some(gamma) => Some(colour::with_curve(profile, moxcms::curve_from_gamma(gamma))),
        None => primaries.map(|_| profile),
    }
}
