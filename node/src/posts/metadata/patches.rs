//! Overwriting stretches of a file as it is read, so that nothing in it moves.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    ops::Range,
    sync::Arc,
};

use twohop_os::files::FileExt;

/// For a part that describes the media, and so is read into memory.
const MOST_TABLE_BYTES: u64 = 64 << 20;
/// Patches, and stretches of media, in one file. Half a day of video has fewer.
pub(super) const MOST_PARTS: usize = 1 << 22;

/// Bytes that replace a stretch of the file. Past `text`, it is filled with `filler`.
pub(super) struct Patch {
    pub place: Range<u64>,
    pub text: Cow<'static, [u8]>,
    pub filler: u8,
}

pub(super) fn read(file: &File, place: Range<u64>) -> Option<Vec<u8>> {
    let length = place.end.checked_sub(place.start).filter(|&length| length <= MOST_TABLE_BYTES)?;
    let mut bytes = vec![0; length as usize];
    file.read_exact_at(&mut bytes, place.start).ok().map(|()| bytes)
}

/// A clone reads on from the same place, by itself.
#[derive(Clone)]
pub(super) struct Patched {
    file: Arc<File>,
    /// In the order in which they start.
    patches: Arc<Vec<Patch>>,
    /// The patches before this one end in what has been read.
    next_patch: usize,
    left: Range<u64>,
}

impl Patched {
    /// The file up to `end`. Where patches overlap, the one that starts first counts.
    pub fn new(file: File, mut patches: Vec<Patch>, end: u64) -> Self {
        patches.sort_by_key(|patch| patch.place.start);
        Self { file: file.into(), patches: patches.into(), next_patch: 0, left: 0..end }
    }
}

impl Read for Patched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, room) = (self.left.start, (self.left.end - self.left.start).min(buffer.len() as u64));
        let read = self.file.read_at(&mut buffer[..room as usize], start)?;
        let end = start + read as u64;
        let mut done = start;
        while let Some(Patch { place, text, filler }) = self.patches.get(self.next_patch) {
            let (from, to) = (place.start.max(done), place.end.min(end));
            if from < to {
                let patched = &mut buffer[(from - start) as usize..(to - start) as usize];
                patched.fill(*filler);
                text.get((from - place.start) as usize..).unwrap_or_default().read(patched).map(drop)?;
                done = to;
            }
            if place.end > end {
                break;
            }
            self.next_patch += 1;
        }
        self.left.start = end;
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn read_in_pieces(length: u64, patches: Vec<Patch>, piece: usize) -> Vec<u8> {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&vec![b'.'; length as usize]).unwrap();
        let (mut patched, mut all, mut buffer) = (Patched::new(file, patches, length), Vec::new(), vec![0; piece]);
        while let read @ 1.. = patched.read(&mut buffer).unwrap() {
            all.extend(&buffer[..read]);
        }
        all
    }

    fn patch(place: Range<u64>, text: &'static [u8]) -> Patch {
        Patch { place, text: text.into(), filler: b'_' }
    }

    #[test]
    fn every_patched_byte_goes_however_the_patches_overlap_and_the_reads_fall() {
        for piece in 1..14 {
            let patches = vec![patch(9..99, b"z"), patch(2..3, b"x"), patch(1..5, b"abc"), patch(4..7, b"123")];
            assert_eq!(read_in_pieces(12, patches, piece), b".abc_23..z__");
        }
    }

    /// It would take many minutes if each read looked at every patch.
    #[test]
    fn a_read_looks_only_at_its_own_patches() {
        let patches = Vec::from_iter((0..400_000).map(|index| patch(2 * index..2 * index + 1, b"")));
        assert!(read_in_pieces(800_000, patches, 4) == b"_.".repeat(400_000));
    }
}
