//! Reading and writing at an offset, and what else a file needs of the system.

use std::{
    ffi::OsString,
    fs::File,
    io,
    os::{fd::AsRawFd, unix::ffi::OsStringExt},
    path::{Path, PathBuf},
};

use rustix::fs::{AtFlags, CWD, linkat};

/// It works from several threads at once.
pub use std::os::unix::fs::FileExt;

/// The reverse of `OsStr::as_encoded_bytes`.
pub fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    OsString::from_vec(bytes).into()
}

/// Only Windows asks where a file has come from.
pub fn mark_as_from_elsewhere(_: &Path) {}

/// A private file with no name. Where the system can, it is one that [`give_name`] works on.
pub(crate) fn create_unnamed(dir: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};
        // Without EXCL, which tempfile sets, it can be given a name later.
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = rustix::fs::open(dir, flags, Mode::RUSR | Mode::WUSR) {
            return Ok(file.into());
        }
    }
    tempfile::tempfile_in(dir)
}

pub(crate) fn give_name(file: &File, path: &Path) -> io::Result<()> {
    Ok(linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}
