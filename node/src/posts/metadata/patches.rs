//! Overwriting stretches of a file as it is read, so that nothing in it moves.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    ops::Range,
};

use twohop_os::FileExt;

/// For a part that describes the media, and so is read into memory.
const MOST_TABLE_BYTES: u64 = 64 << 20;
/// Patches, and stretches of media, in one file.
pub(super) const MOST_PARTS: usize = 1 << 20;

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

pub(super) struct Patched {
    file: File,
    patches: Vec<Patch>,
    left: Range<u64>,
}

impl Patched {
    /// The file up to `end`. A later patch overwrites an earlier one.
    pub fn new(file: File, patches: Vec<Patch>, end: u64) -> Self {
        Self { file, patches, left: 0..end }
    }
}

impl Read for Patched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, room) = (self.left.start, (self.left.end - self.left.start).min(buffer.len() as u64));
        let read = self.file.read_at(&mut buffer[..room as usize], start)?;
        self.left.start += read as u64;
        for Patch { place, text, filler } in &self.patches {
            for at in place.start.max(start)..place.end.min(self.left.start) {
                buffer[(at - start) as usize] = *text.get((at - place.start) as usize).unwrap_or(filler);
            }
        }
        Ok(read)
    }
}
