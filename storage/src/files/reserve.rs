//! Space that a home sets aside for the day when its disk is full. SQLite needs some even to read, and to delete.

use std::{fs, io::Write, path::Path};

use rand::RngExt;
use twohop_os::{unnamed::UnnamedFile, volume::free_bytes};

const FILE: &str = "reserve";
const BYTES: usize = 1 << 20;

/// Unless that would itself leave little room.
pub fn keep_reserve(home: &Path) {
    if !home.join(FILE).exists() && free_bytes(home) > 4 * BYTES as u64 {
        // Random, since some file systems compress.
        let mut bytes = vec![0; BYTES];
        rand::rng().fill(&mut bytes[..]);
        let write = |mut file: UnnamedFile| {
            file.file().write_all(&bytes)?;
            file.keep_as_first_free([home.join(FILE)])
        };
        UnnamedFile::in_dir(home).and_then(write).ok();
    }
}

/// Returns whether there was one.
pub fn release_reserve(home: &Path) -> bool {
    fs::remove_file(home.join(FILE)).is_ok()
}
