//! Who may open a file.

use std::{
    fs::{self, DirBuilder, File, OpenOptions, Permissions},
    io,
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt},
    path::Path,
};

const PRIVATE_FILE: u32 = 0o600;
const PRIVATE_DIR: u32 = 0o700;
const SHARED_FILE: u32 = 0o644;

fn private_mode(path: &Path) -> u32 {
    if path.is_dir() { PRIVATE_DIR } else { PRIVATE_FILE }
}

/// A file that this creates is private before anything is written to it.
pub fn open_private(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.mode(PRIVATE_FILE).open(path)
}

/// Fails if it exists.
pub fn create_private_dir(dir: &Path) -> io::Result<()> {
    DirBuilder::new().mode(PRIVATE_DIR).create(dir)
}

pub fn create_private_dirs(dir: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(PRIVATE_DIR).create(dir)
}

pub fn make_private(path: &Path) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(private_mode(path)))
}

/// Lets anyone read it.
pub fn make_shared(file: &File) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(SHARED_FILE))
}

pub fn is_private(path: &Path) -> io::Result<bool> {
    Ok(fs::metadata(path)?.mode() & 0o077 == 0)
}

/// A command for the user to run.
pub fn how_to_make_private(path: &Path) -> String {
    format!("chmod {:o} '{}'", private_mode(path), path.display().to_string().replace('\'', r"'\''"))
}

pub fn is_mine(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|it| it.uid() == my_user())
}

pub(crate) fn my_user() -> u32 {
    rustix::process::geteuid().as_raw()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_command_to_run_takes_any_name() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("o'brien $HOME");
        std::fs::write(&path, "").unwrap();
        std::process::Command::new("sh").args(["-c", &super::how_to_make_private(&path)]).status().unwrap();
        assert!(super::is_private(&path).unwrap());
    }
}
