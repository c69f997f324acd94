//! Cutting a JPEG file down to its first picture, without what phones append, such as a video or a second picture.

mod scans;

use self::scans::Frame;

const START: u8 = 0xd8;
const END: u8 = 0xd9;
const SCAN: u8 = 0xda;
pub(crate) const END_MARKER: [u8; 2] = [0xff, END];

/// Where the next marker starts, or the length. Restart markers and an escaped 0xff belong to a scan's data.
fn next_marker(bytes: &[u8]) -> usize {
    let is_marker = |&at: &usize| !matches!(bytes.get(at + 1), Some(0 | 1 | 0xd0..=0xd7 | 0xff));
    memchr::memchr_iter(0xff, bytes).find(is_marker).unwrap_or(bytes.len())
}

/// Leaves the picture's segments and an end marker, and returns the number of its scans. None if it is damaged or cut short.
///
/// `edit` is given the marker and the body of each segment that the pixels do not need. It returns the body to keep,
/// which must be no longer.
pub fn tidy(bytes: &mut Vec<u8>, mut edit: impl FnMut(u8, &[u8]) -> Option<Vec<u8>>) -> Option<usize> {
    let mut frame = Frame::default();
    let mut scans = 0;
    // What is kept moves down within the same buffer, so `written` never passes `at`.
    let (mut written, mut at) = (2, 2);
    loop {
        // Some cameras leave stray bytes between segments.
        at += next_marker(bytes.get(at..)?);
        let (marker, length) = match bytes[at..] {
            [_, END, ..] if scans > 0 => break,
            [_, marker @ (0xc0..=0xcf | SCAN..), high, low, ..] => (marker, u16::from_be_bytes([high, low])),
            _ => return None,
        };
        let mut end = at + 2 + usize::from(length);
        let body = bytes.get(at + 4..end)?;
        if marker >= 0xe0 {
            if let Some(kept) = edit(marker, body).filter(|kept| kept.len() <= body.len()) {
                let segment = [&[0xff, marker], &(kept.len() as u16 + 2).to_be_bytes()[..], &kept].concat();
                bytes[written..][..segment.len()].copy_from_slice(&segment);
                written += segment.len();
            }
            at = end;
            continue;
        }
        frame.note(marker, body);
        let mut is_last = false;
        if marker == SCAN {
            scans += 1;
            let (data, after) = bytes[end..].split_at(next_marker(&bytes[end..]));
            // Any other marker may be a chance pair of bytes, in a trailer that follows the last pixel directly.
            let is_plainly_ended = matches!(after, [_, END] | [_, END, 0xff, START, ..]);
            let measured = if is_plainly_ended { None } else { frame.last_scan_length(body, data) };
            is_last = measured.is_some();
            end += measured.unwrap_or(data.len());
        }
        bytes.copy_within(at..end, written);
        written += end - at;
        at = end;
        if is_last {
            break;
        }
    }
    bytes.truncate(written);
    bytes.reserve_exact(2);
    bytes.extend(END_MARKER);
    Some(scans)
}
