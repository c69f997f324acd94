//! Cleaning WebM and Matroska: the picture and sound tracks stay, and all that a player does not need becomes padding.

use std::{fs::File, ops::Range};

use super::patches::{MOST_PARTS, Patch, read};

const HEADER: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const SEEK_HEAD: u64 = 0x114d_9b74;
const SEEK: u64 = 0x4dbb;
const SEEK_ID: u64 = 0x53ab;
const INFO: u64 = 0x1549_a966;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_TYPE: u64 = 0x83;
const TRACK_NAME: u64 = 0x536e;
const CLUSTER: u64 = 0x1f43_b675;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const CUES: u64 = 0x1c53_bb6b;
const CHECKSUM: u64 = 0xbf;
const PADDING: u8 = 0xec;

/// Their parts are looked at one by one. A live recording gives them no size.
const ENTERED: [u64; 5] = [SEGMENT, SEEK_HEAD, INFO, TRACKS, CLUSTER];
/// Beside the header and the cues: the time scale, the duration, the two programs' names, and a cluster's time and place.
const KEPT: [u64; 9] = [HEADER, CUES, 0x2a_d7b1, 0x4489, 0x4d80, 0x5741, 0xe7, 0xa7, 0xab];
const PICTURE: u64 = 1;
const SOUND: u64 = 2;
const LONGEST_HEADER: u64 = 12;
/// A day of video has fewer.
const MOST_ELEMENTS: usize = 1 << 24;

struct Element {
    id: u64,
    start: u64,
    body: Range<u64>,
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The bytes of a number whose leading zero bits give its length.
fn sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = bytes.first().filter(|&&first| first != 0)?.leading_zeros() as usize + 1;
    bytes.split_off(..length)
}

/// The same, without the bit that marks its length.
fn sized_number(bytes: &mut &[u8]) -> Option<u64> {
    sized(bytes).map(|bytes| number(bytes) & ((1 << (7 * bytes.len())) - 1))
}

impl Element {
    /// A recording that was cut off ends early, at `end`.
    fn at(file: &File, start: u64, end: u64) -> Option<Self> {
        let header = read(file, start..end.min(start + LONGEST_HEADER))?;
        let mut rest = header.as_slice();
        let (id, size) = (number(sized(&mut rest)?), sized_number(&mut rest)?);
        let body_start = start + (header.len() - rest.len()) as u64;
        Some(Self { id, start, body: body_start..end.min(body_start + size) })
    }

    fn children(&self, file: &File) -> Option<Vec<Self>> {
        let (mut children, mut at) = (Vec::new(), self.body.start);
        while at < self.body.end && children.len() < MOST_PARTS {
            let child = Self::at(file, at, self.body.end)?;
            at = child.body.end;
            children.push(child);
        }
        Some(children)
    }

    fn child(&self, file: &File, id: u64) -> Option<Self> {
        self.children(file)?.into_iter().find(|child| child.id == id)
    }

    fn number_in(&self, file: &File, id: u64) -> Option<u64> {
        Some(number(&read(file, self.child(file, id)?.body)?))
    }

    fn track_of_block(&self, file: &File) -> Option<u64> {
        sized_number(&mut read(file, self.body.start..self.body.end.min(self.body.start + 8))?.as_slice())
    }

    fn padding(&self) -> Patch {
        let text = match self.body.end - self.start {
            length @ ..9 => vec![PADDING, 0x80 | (length as u8 - 2)],
            length => [&[PADDING][..], &(1 << 56 | (length - 9)).to_be_bytes()].concat(),
        };
        Patch { place: self.start..self.body.end, text: text.into(), filler: 0 }
    }
}

#[derive(Default)]
pub(super) struct Plan {
    pub patches: Vec<Patch>,
    has_picture: bool,
    kept_tracks: Vec<u64>,
    /// Drones and dashboard cameras log their route as subtitles.
    has_dropped_track: bool,
}

impl Plan {
    /// None if the file is damaged.
    pub fn of(file: &File, length: u64) -> Option<Self> {
        let (mut plan, mut at) = (Self::default(), 0);
        for _ in 0..MOST_ELEMENTS {
            let Some(element) = Element::at(file, at, length) else {
                // Less than a header is left.
                return (length - at < LONGEST_HEADER && !plan.kept_tracks.is_empty()).then_some(plan);
            };
            at = if ENTERED.contains(&element.id) { element.body.start } else { element.body.end };
            if !plan.keeps(file, &element)? {
                plan.patches.push(element.padding());
            }
            (plan.patches.len() <= MOST_PARTS).then_some(())?;
        }
        None
    }

    pub fn is_sound(&self) -> bool {
        !self.has_picture && !self.has_dropped_track
    }

    fn keeps(&mut self, file: &File, element: &Element) -> Option<bool> {
        Some(match element.id {
            SEEK => element.number_in(file, SEEK_ID).is_some_and(|id| ENTERED.contains(&id) || id == CUES),
            TRACK => self.keeps_track(file, element)?,
            SIMPLE_BLOCK | BLOCK_GROUP if !self.has_dropped_track => true,
            SIMPLE_BLOCK => self.keeps_block(file, element),
            BLOCK_GROUP => element.child(file, BLOCK).is_some_and(|block| self.keeps_block(file, &block)),
            id => ENTERED.contains(&id) || KEPT.contains(&id),
        })
    }

    fn keeps_block(&self, file: &File, block: &Element) -> bool {
        block.track_of_block(file).is_some_and(|track| self.kept_tracks.contains(&track))
    }

    fn keeps_track(&mut self, file: &File, track: &Element) -> Option<bool> {
        let kind = track.number_in(file, TRACK_TYPE)?;
        if kind != PICTURE && kind != SOUND {
            self.has_dropped_track = true;
            return Some(false);
        }
        self.has_picture |= kind == PICTURE;
        self.kept_tracks.push(track.number_in(file, TRACK_NUMBER)?);
        let needless = track.children(file)?.into_iter().filter(|child| [TRACK_NAME, CHECKSUM].contains(&child.id));
        self.patches.extend(needless.map(|child| child.padding()));
        (self.kept_tracks.len() <= usize::from(u8::MAX)).then_some(true)
    }
}
