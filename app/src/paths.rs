//! Places on this computer: typed paths, downloads, and directories for decrypted copies.

use std::{env, io, os::unix::fs::PermissionsExt, path::PathBuf};

use tempfile::TempDir;

fn home_dir() -> PathBuf {
    env::home_dir().unwrap_or_default()
}

/// Takes a path as typed or as a dropped file is pasted: in quotes, with `~`, or with escaped spaces.
pub(crate) fn from_typed(typed: &str) -> PathBuf {
    let bare = typed.trim_matches(['\'', '"']).replace("\\ ", " ");
    let path = bare.strip_prefix("~/").map_or_else(|| PathBuf::from(&bare), |rest| home_dir().join(rest));
    std::path::absolute(&path).unwrap_or(path)
}

/// Downloads, or else the current directory.
pub(crate) fn download_dir() -> PathBuf {
    let downloads = Some(home_dir().join("Downloads")).filter(|dir| dir.is_dir());
    downloads.or_else(|| env::current_dir().ok()).unwrap_or_default()
}

/// For decrypted things: in memory where the system offers that, and closed to other users.
pub fn private_dir() -> io::Result<TempDir> {
    let runtime_dir = env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|dir| dir.is_dir());
    let parent = runtime_dir.unwrap_or_else(env::temp_dir);
    tempfile::Builder::new().prefix("twohop-").permissions(PermissionsExt::from_mode(0o700)).tempdir_in(parent)
}
