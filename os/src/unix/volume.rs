//! What the file system under a home can promise.

use std::{fs::File, io, path::Path};

use crate::dir_of;

/// SQLite's write-ahead log needs memory that all its users share, and locks that hold.
const REMOTE: [&str; 18] = [
    "nfs",
    "nfs4",
    "cifs",
    "smb3",
    "smbfs",
    "afpfs",
    "webdav",
    "afs",
    "ceph",
    "lustre",
    "9p",
    "vboxsf",
    "fuse.sshfs",
    "fuse.rclone",
    "fuse.glusterfs",
    "fuse.gvfsd-fuse",
    "fuse.s3fs",
    "fuse.ceph-fuse",
];

/// The kind of network file system that `dir` lies on, if it does.
pub fn network_file_system(dir: &Path) -> Option<String> {
    file_system(&dir.canonicalize().ok()?).filter(|kind| REMOTE.contains(&kind.as_str()))
}

#[cfg(target_os = "macos")]
fn file_system(dir: &Path) -> Option<String> {
    let name = rustix::fs::statfs(dir).ok()?.f_fstypename;
    Some(name.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte as u8)).collect())
}

#[cfg(not(target_os = "macos"))]
fn file_system(dir: &Path) -> Option<String> {
    mounted_at(dir, &String::from_utf8_lossy(&std::fs::read("/proc/self/mounts").ok()?))
}

/// `statfs` would not tell one FUSE file system from another. The last mount above `dir` hides the earlier ones.
#[cfg(not(target_os = "macos"))]
fn mounted_at(dir: &Path, mounts: &str) -> Option<String> {
    let above = mounts.lines().filter_map(|line| {
        let mut fields = line.split(' ').skip(1);
        let (place, kind) = (fields.next()?.replace("\\040", " "), fields.next()?);
        dir.starts_with(&place).then_some((place.len(), kind))
    });
    above.max_by_key(|&(depth, _)| depth).map(|(_, kind)| kind.to_owned())
}

/// What this user may still write there. Zero if the system does not say.
pub fn free_bytes(dir: &Path) -> u64 {
    rustix::fs::statvfs(dir).map_or(0, |volume| volume.f_bavail.saturating_mul(volume.f_frsize))
}

/// Waits until `file` is on disk, as surely as its volume allows.
pub fn sync(file: &File) -> io::Result<()> {
    first_supported([&|| file.sync_all(), &|| Ok(rustix::fs::fsync(file)?)])
}

/// Waits until the name `path` is on disk.
pub fn sync_dir_of(path: &Path) -> io::Result<()> {
    sync(&File::open(dir_of(path))?)
}

/// On macOS the first way is a full sync, which exFAT and SMB volumes refuse. Some volumes sync no directory at all.
fn first_supported(ways: [&dyn Fn() -> io::Result<()>; 2]) -> io::Result<()> {
    use rustix::io::Errno;
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOTTY, Errno::NOSYS];
    let is_refused = |error: &io::Error| Errno::from_io_error(error).is_some_and(|number| refusals.contains(&number));
    ways.into_iter().map(|way| way()).find(|synced| !synced.as_ref().is_err_and(is_refused)).unwrap_or(Ok(()))
}

#[cfg(test)]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn a_refused_full_sync_falls_back_and_a_failed_one_does_not() {
        let fails = |number: Errno| move || Err(io::Error::from(number));
        let number = |synced: io::Result<()>| synced.err().and_then(|error| Errno::from_io_error(&error));
        assert_eq!(number(first_supported([&fails(Errno::NOTSUP), &fails(Errno::NOSPC)])), Some(Errno::NOSPC));
        assert_eq!(number(first_supported([&fails(Errno::IO), &|| Ok(())])), Some(Errno::IO));
        let (pipe, _) = io::pipe().unwrap();
        sync(&std::os::fd::OwnedFd::from(pipe).into()).unwrap();
    }

    #[test]
    #[cfg(not(target_os = "macos"))]
    fn the_nearest_mount_counts() {
        let mounts = "/dev/a / ext4 rw 0 0\nnas:/ /my\\040files nfs4 rw 0 0\n/dev/b /my\\040files/usb vfat rw 0 0";
        let kinds =
            ["/my files/home", "/my files/usb/home", "/my files2"].map(|dir| mounted_at(dir.as_ref(), mounts).unwrap());
        assert_eq!(kinds, ["nfs4", "vfat", "ext4"]);
    }
}
