//! Cleaning HEIC and AVIF: the picture items stay, and every other item is emptied.
//!
//! Which way is up is mostly a property of the picture, but some files say it in Exif alone, so that much of it stays.

use std::{collections::HashMap, fs::File, ops::Range};

use twohop_media::exif::Shown;

use super::{
    boxes::{Fields, Part, Plan},
    patches::read,
};

const NEEDED: [&[u8; 4]; 9] = [b"hdlr", b"dinf", b"pitm", b"iinf", b"iref", b"iprp", b"iloc", b"idat", b"grpl"];
const PICTURES: [&[u8]; 10] =
    [b"hvc1", b"av01", b"avc1", b"vvc1", b"lhv1", b"unci", b"grid", b"iovl", b"iden", b"tmap"];
/// Pictures with metadata of their own inside.
const UNCLEANABLE: [&[u8]; 2] = [b"jpeg", b"j2k1"];
const EMPTY_EXIF: &[u8] = b"MM\0*\0\0\0\x08";
/// What bears on how the picture is shown comes within this much of the Exif.
const READ_EXIF_BYTES: u64 = 64 << 10;
const EMPTY_XMP: &[u8] = br#"<x:xmpmeta xmlns:x="adobe:ns:meta/"/>"#;

pub(super) fn clean(file: &File, meta: &Part<'_>, plan: &mut Plan) -> Option<()> {
    let children = meta.children_after(4).unwrap_or_default();
    let child = |kind: &[u8; 4]| children.iter().find(|it| it.kind == *kind);
    // Without items, it holds a video's tags.
    let Some(places) = child(b"iloc") else { return plan.blank(meta) };
    children.iter().filter(|it| !NEEDED.contains(&&it.kind)).try_for_each(|it| plan.blank(it))?;
    if let Some(properties) = child(b"iprp").and_then(|it| it.find(&[b"ipco"])) {
        let mut properties = properties.children_after(0)?.into_iter();
        // Descriptions and makers' own. A decoder needs neither.
        properties.try_for_each(|it| if matches!(&it.kind, b"udes" | b"uuid") { plan.blank(&it) } else { Some(()) })?;
    }
    clean_items(file, places, &item_kinds(child(b"iinf")?)?, child(b"idat"), plan)
}

fn item_kinds<'a>(list: &Part<'a>) -> Option<HashMap<u64, &'a [u8]>> {
    let entries = list.children_after(if Fields(list.body).version()? == 0 { 6 } else { 8 })?;
    let kind = |entry: Part<'a>| {
        let mut fields = Fields(entry.body);
        let id_bytes = if fields.version().filter(|&version| version >= 2)? == 2 { 2 } else { 4 };
        let (id, _protection) = (fields.number(id_bytes)?, fields.number(2)?);
        fields.bytes(4).filter(|kind| !UNCLEANABLE.contains(kind)).map(|kind| (id, kind))
    };
    entries.into_iter().map(kind).collect()
}

/// An Exif item starts with the number of bytes to skip.
fn kept_of_exif(file: &File, place: &Range<u64>) -> Vec<u8> {
    let kept = || {
        let item = read(file, place.start..place.end.min(place.start.saturating_add(READ_EXIF_BYTES)))?;
        let mut fields = Fields(&item);
        let skipped = fields.number(4)?;
        Shown::of(fields.0.get(skipped as usize..)?).to_exif()
    };
    [&[0; 4], kept().as_deref().unwrap_or(EMPTY_EXIF)].concat()
}

fn clean_items(
    file: &File,
    places: &Part<'_>,
    kinds: &HashMap<u64, &[u8]>,
    inline: Option<&Part<'_>>,
    plan: &mut Plan,
) -> Option<()> {
    let mut fields = Fields(places.body);
    let (version, widths) = (fields.version()?, fields.number(2)?);
    let [offset_bytes, length_bytes, base_bytes, index_bytes] =
        [12, 8, 4, 0].map(|shift| (widths >> shift & 15) as usize);
    let (id_bytes, index_bytes) = (if version < 2 { 2 } else { 4 }, if version == 0 { 0 } else { index_bytes });
    for _ in 0..fields.number(id_bytes)? {
        let kind = kinds.get(&fields.number(id_bytes)?).copied().unwrap_or_default();
        let origin = match if version == 0 { 0 } else { fields.number(2)? } {
            0 => 0,
            1 => inline?.place.start,
            _ => return None,
        };
        let (_file, base) = (fields.number(2)?, fields.number(base_bytes)?.checked_add(origin)?);
        for _ in 0..fields.number(2)? {
            fields.number(index_bytes)?;
            let start = base.checked_add(fields.number(offset_bytes)?)?;
            // A length of zero means all of the file.
            let place = start..start.checked_add(fields.number(length_bytes).filter(|&length| length > 0)?)?;
            match kind {
                _ if PICTURES.contains(&kind) => plan.keep_media(place),
                b"Exif" => plan.replace_media(place.clone(), kept_of_exif(file, &place), 0),
                b"mime" => plan.replace_media(place, EMPTY_XMP.to_vec(), b' '),
                _ => plan.overwrite(place, b"", 0),
            }?;
        }
    }
    Some(())
}
