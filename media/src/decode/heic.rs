//! Drawing a HEIC. A phone's is a grid of tiles, which is decoded one row of tiles at a time.
//!
//! As in libheif, only the picture's own properties turn it. Phones repeat them in Exif, which is passed over.

use heifer::{
    Options,
    color::{ColorParams, frame_to_rgba_into},
    heifer_hevc_dec::decoder::{DecodeOptions, decode_picture},
    heifer_isobmff::{
        HeifFile, ItemId,
        boxes::{ColorInfo, Property},
    },
};
use image::{RgbaImage, metadata::Orientation};
use moxcms::ColorProfile;

use super::{SCALING_BYTES, checked_area, damaged, finish};
use crate::{
    Rendering, Unshowable,
    colour::{self, Space},
    exif::Shown,
    gate::Turn,
    scale::{Channels, Shrinker},
};

/// For what is decoded in one piece: the planes, their filtered copy, and the pixels.
const BYTES_PER_PIXEL: u64 = 16;
/// HEVC codes whole blocks, so a coded picture may be this much wider and taller.
const PADDING: u64 = 64;
const ALPHA: [&str; 2] = ["urn:mpeg:hevc:2015:auxid:1", "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"];

pub(super) fn render(bytes: &[u8], turn: Turn<'_>) -> Result<Rendering, Unshowable> {
    let bytes = without_trailer(bytes);
    let file = &HeifFile::parse(bytes).map_err(damaged)?;
    if !file.items.iter().any(|item| &item.item_type.0 == b"hvc1") {
        return Err(Unshowable::OtherFormat);
    }
    if !has_modest_items(file, bytes.len() as u64) {
        return Err(Unshowable::Undecodable);
    }
    let size = size_of(file, file.primary_id)?;
    let held_bytes = bytes.len() as u64 + SCALING_BYTES;
    let space = Space::Rgb(profile_of(file));
    if let Some(tiles) = plain_tiles(file) {
        let tile_size = size_of(file, tiles[0])?;
        let band_bytes = 4 * u64::from(size.0) * u64::from(tile_size.1.min(size.1));
        let _room = turn.enter(held_bytes + band_bytes + BYTES_PER_PIXEL * padded_area(tile_size));
        let shrunk = shrink_grid(file, tiles, size, tile_size).ok_or(Unshowable::Undecodable)?;
        return Ok(finish(size, shrunk, space, &turns_of(file)));
    }
    let max_pixels = padded_area(size).max(1 << 20);
    let _room = turn.enter(held_bytes + BYTES_PER_PIXEL * max_pixels);
    let whole = heifer::decode_rgba8(bytes, &Options { max_threads: 1, max_pixels }).map_err(damaged)?;
    let size = (whole.width, whole.height);
    checked_area(size)?;
    let shrunk = Shrinker::whole(size, Channels::Rgba, &whole.data).ok_or(Unshowable::Undecodable)?;
    drop(whole);
    Ok(finish(size, shrunk, space, &[]))
}

/// Leaves off what a phone has appended after the last whole box.
fn without_trailer(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes;
    loop {
        let number = |range| rest.get(range).map(|it: &[u8]| it.iter().fold(0, |sum, &it| sum << 8 | u64::from(it)));
        let size = match number(0..4) {
            Some(0) if rest.get(4..8) == Some(b"mdat") => return bytes,
            Some(1) => number(8..16),
            size => size,
        };
        match size.filter(|&size| size >= 8).and_then(|size| rest.get(size.try_into().ok()?..)) {
            Some(after) => rest = after,
            None => return &bytes[..bytes.len() - rest.len()],
        }
    }
}

/// An item is gathered in memory from stretches of the file, and could name the same stretch over and over.
fn has_modest_items(file: &HeifFile<'_>, file_bytes: u64) -> bool {
    file.items.iter().filter_map(|item| item.location.as_ref()).all(|location| {
        // A length of zero means all of the file.
        let lengths = location.extents.iter().map(|it| if it.length == 0 { file_bytes } else { it.length });
        lengths.fold(0, u64::saturating_add) <= file_bytes
    })
}

fn size_of(file: &HeifFile<'_>, id: ItemId) -> Result<(u32, u32), Unshowable> {
    let size = file.image_size(id).map_err(damaged)?.ok_or(Unshowable::Undecodable)?;
    checked_area(size).map(|_| size)
}

fn padded_area((width, height): (u32, u32)) -> u64 {
    (u64::from(width) + PADDING) * (u64::from(height) + PADDING)
}

fn properties<'a>(file: &'a HeifFile<'_>, id: ItemId) -> impl Iterator<Item = &'a Property> {
    file.item_properties(id).into_iter().flatten()
}

/// The picture's own, and then those of its first tile.
fn colours<'a>(file: &'a HeifFile<'_>) -> impl Iterator<Item = &'a ColorInfo> {
    let first_tile = file.referenced_items(file.primary_id, b"dimg").first().copied();
    let all = [file.primary_id].into_iter().chain(first_tile).flat_map(|id| properties(file, id));
    all.filter_map(|property| if let Property::Color(colour) = property { Some(colour) } else { None })
}

fn profile_of(file: &HeifFile<'_>) -> Option<ColorProfile> {
    const UNSPECIFIED: u16 = 2;
    let from_icc = |colour: &ColorInfo| if let ColorInfo::Icc(icc) = colour { colour::from_icc(icc) } else { None };
    let from_nclx = |colour: &ColorInfo| match *colour {
        ColorInfo::Nclx { primaries, transfer, .. } if (primaries, transfer) != (UNSPECIFIED, UNSPECIFIED) => {
            colour::from_code_points(primaries.try_into().ok()?, transfer.try_into().ok()?)
        }
        _ => None,
    };
    let from_exif = || colour::from_exif(Shown::of(&file.exif(file.primary_id).ok()??));
    colours(file).find_map(from_icc).or_else(|| colours(file).find_map(from_nclx)).or_else(from_exif)
}

fn turns_of(file: &HeifFile<'_>) -> Vec<Orientation> {
    let turn = |property: &Property| match property {
        // It counts quarters against the clock.
        Property::Rotation(1) => Some(Orientation::Rotate270),
        Property::Rotation(2) => Some(Orientation::Rotate180),
        Property::Rotation(3) => Some(Orientation::Rotate90),
        Property::Mirror(true) => Some(Orientation::FlipVertical),
        Property::Mirror(false) => Some(Orientation::FlipHorizontal),
        _ => None,
    };
    properties(file, file.primary_id).filter_map(turn).collect()
}

/// One tile or more, if the picture is a grid of coded tiles that is neither cropped nor transparent.
fn plain_tiles<'a>(file: &'a HeifFile<'_>) -> Option<&'a [ItemId]> {
    let is_a = |id, kind: &[u8; 4]| file.item(id).is_ok_and(|item| item.item_type.0 == *kind);
    let is_alpha =
        |property: &Property| matches!(property, Property::AuxiliaryType(it) if ALPHA.contains(&it.as_str()));
    let id = file.primary_id;
    let tiles = file.referenced_items(id, b"dimg");
    let is_grid = is_a(id, b"grid") && !tiles.is_empty() && tiles.iter().all(|&tile| is_a(tile, b"hvc1"));
    let is_cropped = properties(file, id).any(|property| matches!(property, Property::CleanAperture { .. }));
    let has_alpha = file.referencing_items(id, b"auxl").into_iter().flat_map(|it| properties(file, it)).any(is_alpha);
    (is_grid && !is_cropped && !has_alpha).then_some(tiles)
}

fn shrink_grid(file: &HeifFile<'_>, tiles: &[ItemId], size: (u32, u32), tile_size: (u32, u32)) -> Option<RgbaImage> {
    let [width, height, tile_width, tile_height] = [size.0, size.1, tile_size.0, tile_size.1].map(|it| it as usize);
    let columns = usize::from(file.grid(file.primary_id).ok()?.columns);
    if columns * tile_width < width {
        return None;
    }
    let stated = colours(file).find_map(|colour| match *colour {
        ColorInfo::Nclx { matrix, full_range, .. } => Some(ColorParams { matrix, full_range }),
        ColorInfo::Icc(_) => None,
    });
    let options = DecodeOptions { max_pixels: padded_area(tile_size), ..DecodeOptions::default() };
    let mut shrinker = Shrinker::new(size, Channels::Rgba);
    let mut band = vec![0_u8; 4 * width * tile_height.min(height)];
    for (top, row_of_tiles) in (0..height).step_by(tile_height).zip(tiles.chunks_exact(columns)) {
        let band_height = tile_height.min(height - top);
        for (left, &tile) in (0..width).step_by(tile_width).zip(row_of_tiles) {
            let frame = decode_picture(&file.hevc_bitstream(tile).ok()?, options).ok()?;
            let mut rows = Vec::from_iter(band.chunks_exact_mut(4 * width).map(|row| &mut row[4 * left..]));
            let coding = stated.unwrap_or_else(|| ColorParams::from_frame(&frame));
            frame_to_rgba_into(&frame, coding, &mut rows, tile_width.min(width - left), band_height);
        }
        band.chunks_exact(4 * width).take(band_height).for_each(|row| shrinker.push(row));
    }
    shrinker.finish()
}
