//! Cleaning MP4 and MOV: the picture and sound tracks stay, with the boxes that a player needs.

use super::boxes::{Fields, Part, Plan};

const PICTURE_AND_SOUND: [&[u8]; 4] = [b"vide", b"soun", b"pict", b"auxv"];

/// None for a box that is kept whole.
fn needed_in(parent: &[u8; 4]) -> Option<&'static [&'static [u8; 4]]> {
    Some(match parent {
        b"moov" => &[b"mvhd", b"trak", b"mvex", b"iods"],
        b"trak" => &[b"tkhd", b"edts", b"tref", b"tapt", b"mdia"],
        b"mdia" => &[b"mdhd", b"hdlr", b"elng", b"minf"],
        b"minf" => &[b"vmhd", b"smhd", b"hdlr", b"dinf", b"stbl"],
        b"moof" => &[b"mfhd", b"traf"],
        b"traf" => &[b"tfhd", b"tfdt", b"trun", b"sbgp", b"sgpd", b"sdtp", b"subs", b"saiz", b"saio", b"senc"],
        _ => return None,
    })
}

pub(super) fn clean(part: &Part<'_>, plan: &mut Plan) -> Option<()> {
    match &part.kind {
        b"moof" => plan.has_unplaced_media = true,
        // Compressed tables.
        b"moov" if part.find(&[b"cmov"]).is_some() => return None,
        // Action cameras, drones and phones log their route in tracks of their own, or as subtitles.
        b"trak" if !is_picture_or_sound(part) => {
            plan.has_dropped_track = true;
            return plan.blank(part);
        }
        b"trak" => plan.has_unplaced_media |= keep_samples(part, plan).is_none(),
        b"mvhd" | b"tkhd" | b"mdhd" => {
            // When it was made and changed.
            let times = if Fields(part.body).version()? == 0 { 8 } else { 16 };
            plan.overwrite(part.place.start + 4..part.place.end.min(part.place.start + 4 + times), b"", 0)?;
        }
        _ => {}
    }
    let Some(needed) = needed_in(&part.kind) else { return Some(()) };
    let mut children = part.children_after(0)?.into_iter();
    children.try_for_each(|child| if needed.contains(&&child.kind) { clean(&child, plan) } else { plan.blank(&child) })
}

fn handler_of<'a>(track: &Part<'a>) -> Option<&'a [u8]> {
    track.find(&[b"mdia", b"hdlr"])?.body.get(8..12)
}

fn is_picture_or_sound(track: &Part<'_>) -> bool {
    handler_of(track).is_none_or(|handler| PICTURE_AND_SOUND.contains(&handler))
}

pub(super) fn is_sound(movie: &Part<'_>) -> Option<bool> {
    let tracks = movie.children_after(0)?.into_iter().filter(|part| &part.kind == b"trak");
    let handlers = tracks.map(|track| handler_of(&track)).collect::<Option<Vec<_>>>()?;
    Some(handlers.contains(&&b"soun"[..]) && handlers.iter().all(|&it| it == b"soun" || it == b"text"))
}

/// The bytes and the frames in one packet of sound, from a track's sample descriptions.
fn raw_packet(mut descriptions: Fields<'_>) -> Option<(u64, u64)> {
    descriptions.number(4).filter(|&count| count == 1)?;
    // A number of `bytes` at an offset in the one description.
    let field = |at: usize, bytes| Fields(descriptions.0.get(at..)?).number(bytes);
    let packet = match (field(16, 2)?, descriptions.0.get(4..8)?) {
        (0, b"raw " | b"twos" | b"sowt") => (field(24, 2)? * field(26, 2)? / 8, 1),
        (0, b"ulaw" | b"alaw") => (field(24, 2)?, 1),
        (1, _) => (field(44, 4)?, field(36, 4)?),
        (2, _) => (field(64, 4)?, field(68, 4)?),
        _ => return None,
    };
    (packet.0 > 0 && packet.1 > 0).then_some(packet)
}

/// None if the tables do not say where all of the track's samples lie.
fn keep_samples(track: &Part<'_>, plan: &mut Plan) -> Option<()> {
    let tables = track.find(&[b"mdia", b"minf", b"stbl"])?;
    let table = |kind| tables.find(&[kind]).and_then(|table| table.body.get(4..)).map(Fields);
    let (mut chunks, offset_bytes) = table(b"stco").map(|it| (it, 4)).or_else(|| table(b"co64").map(|it| (it, 8)))?;
    let (mut runs, mut sizes) = (table(b"stsc")?, table(b"stsz")?);
    let same_size = sizes.number(4)?;
    // With a size of 1, QuickTime counts frames of raw sound and not bytes.
    let (packet_bytes, packet_frames) = if same_size == 1 { raw_packet(table(b"stsd")?)? } else { (same_size, 1) };
    let (_, _, mut per_chunk) = (sizes.number(4)?, runs.number(4)?, 0);
    for number in 1..=chunks.number(4)? {
        if Fields(runs.0).number(4) == Some(number) {
            (_, per_chunk, _) = (runs.number(4)?, runs.number(4)?, runs.number(4)?);
        }
        let length = match same_size {
            0 => (0..per_chunk).map(|_| sizes.number(4)).sum::<Option<u64>>()?,
            _ => packet_bytes * per_chunk.div_ceil(packet_frames),
        };
        let start = chunks.number(offset_bytes)?;
        plan.keep_media(start..start.checked_add(length)?)?;
    }
    Some(())
}
