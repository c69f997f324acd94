//! What the file system under a home can promise.

use std::{
    fs::File,
    io,
    path::{Component, Path, Prefix},
};

/// The kind of network file system that `dir` lies on, if it does. A mapped drive leads to its share.
pub fn network_file_system(dir: &Path) -> Option<String> {
    let real = dir.canonicalize().ok()?;
    let Component::Prefix(start) = real.components().next()? else { return None };
    matches!(start.kind(), Prefix::UNC(..) | Prefix::VerbatimUNC(..)).then(|| "a share".to_owned())
}

/// What this user may still write there. Zero if the system does not say.
pub fn free_bytes(dir: &Path) -> u64 {
    fs4::available_space(dir).unwrap_or(0)
}

/// Waits until `file` is on disk. It must be open for writing.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Windows has no such step. NTFS keeps the changes of names in order, in its journal.
pub fn sync_dir_of(_: &Path) -> io::Result<()> {
    Ok(())
}
