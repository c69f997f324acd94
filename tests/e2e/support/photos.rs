//! Photos for tests, and posts with them.

use std::{io::Cursor, path::PathBuf};

use image::{ImageFormat, RgbImage};
use tempfile::TempDir;
use twohop_node::{Draft, NewFile, RecordId, To};

use super::world::{Person, noise};

/// Noise, so that its copy has about a byte for each pixel.
pub fn photo(width: u32, height: u32) -> Vec<u8> {
    let (pixels, mut png) = (noise((3 * width * height) as usize), Cursor::new(Vec::new()));
    RgbImage::from_raw(width, height, pixels).unwrap().write_to(&mut png, ImageFormat::Png).unwrap();
    png.into_inner()
}

pub fn photo_file(side: u32) -> (TempDir, PathBuf) {
    let dir = TempDir::new().unwrap();
    let path = dir.path().join("photo.png");
    std::fs::write(&path, photo(side, side)).unwrap();
    (dir, path)
}

impl Person {
    pub fn post_album(&self, photos: usize, side: u32, to: impl Into<To>) -> RecordId {
        let (_dir, path) = photo_file(side);
        let mut draft = Draft::new("an album", to);
        draft.files = vec![NewFile::new(path); photos];
        self.node.post(&draft).unwrap()
    }

    /// How many display copies of `item` are here and open. None if it has not arrived.
    pub fn sharp(&self, item: RecordId) -> Option<usize> {
        let files = self.node.attachments(item).ok()?;
        Some(files.iter().filter(|file| self.node.read_display_copy(item, file.id).is_ok()).count())
    }

    /// How many files are stored, whatever they are.
    pub fn stored_files(&self) -> usize {
        let entries = std::fs::read_dir(self.home.dir().join(format!("{}.files", self.id()))).into_iter().flatten();
        entries.filter(|entry| entry.as_ref().unwrap().path().extension().is_none()).count()
    }
}
