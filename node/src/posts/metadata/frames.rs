//! Emptying the metadata of a video's frames, where each is a JPEG, as in a time-lapse that was joined from photos.
//!
//! The segments are found by their names, whatever the container, and keep their lengths.

use std::{
    io::{self, Read},
    sync::LazyLock,
};

use aho_corasick::AhoCorasick;

use super::{inside::search_for, pictures::kept_of_segment};

const PIECE: usize = 1 << 20;
/// A marker and a length.
const HEADER: usize = 4;
const LONGEST_SEGMENT: usize = 2 + u16::MAX as usize;
/// Exif, XMP and IPTC. With their markers, they are too long to turn up in other data by chance.
const NAMES: [&[u8]; 3] = [b"Exif\0\0", b"http://ns.adobe.com/", b"Photoshop 3.0\0"];

static SEARCH: LazyLock<AhoCorasick> = LazyLock::new(|| search_for(&NAMES));

pub(super) struct CleanFrames<R> {
    source: R,
    bytes: Vec<u8>,
    handed_out: usize,
    /// Every segment that starts before this has been emptied.
    cleaned: usize,
}

impl<R: Read> CleanFrames<R> {
    pub fn new(source: R) -> Self {
        Self { source, bytes: Vec::new(), handed_out: 0, cleaned: 0 }
    }

    fn clean_next_piece(&mut self) -> io::Result<()> {
        self.bytes.drain(..self.cleaned);
        (self.handed_out, self.cleaned) = (0, 0);
        let is_last = self.source.by_ref().take(PIECE as u64).read_to_end(&mut self.bytes)? < PIECE;
        // A segment that starts near the end waits for its rest.
        self.cleaned = self.bytes.len() - if is_last { 0 } else { LONGEST_SEGMENT };
        let names = Vec::from_iter(SEARCH.find_iter(&self.bytes).map(|name| name.start()));
        for start in names.into_iter().filter_map(|name| name.checked_sub(HEADER)).filter(|&it| it < self.cleaned) {
            empty_segment(&mut self.bytes[start..]);
        }
        Ok(())
    }
}

fn empty_segment(bytes: &mut [u8]) {
    let [0xff, marker @ (0xe1 | 0xed), high, low, rest @ ..] = bytes else { return };
    let length = usize::from(u16::from_be_bytes([*high, *low])).saturating_sub(2).min(rest.len());
    let body = &mut rest[..length];
    let kept = kept_of_segment(*marker, body).filter(|kept| kept.len() <= length).unwrap_or_default();
    body.fill(0);
    body[..kept.len()].copy_from_slice(&kept);
}

impl<R: Read> Read for CleanFrames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.handed_out == self.cleaned {
            self.clean_next_piece()?;
        }
        (&self.bytes[self.handed_out..self.cleaned]).read(buffer).inspect(|read| self.handed_out += read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_segment_is_emptied_across_the_border_of_two_pieces() {
        for border in [PIECE - LONGEST_SEGMENT, PIECE] {
            for before in border - 18..border + 2 {
                let video = |body: &[u8]| [&vec![1; before], &b"\xff\xe1\0\x0e"[..], body, &vec![1; 99_999]].concat();
                let mut clean = Vec::new();
                CleanFrames::new(video(b"Exif\0\0Eiffel").as_slice()).read_to_end(&mut clean).unwrap();
                assert!(clean == video(&[0; 12]), "{before}");
            }
        }
    }
}
