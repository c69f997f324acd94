//! Reading and writing at an offset, and what else a file needs of the system.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    os::windows::fs::FileExt as _,
    path::{Path, PathBuf},
};

/// It works from several threads at once. Here it also moves the file's own position.
pub trait FileExt {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

/// A file with a position of its own.
struct At<'a>(&'a File, u64);

impl Read for At<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek_read(buffer, self.1).inspect(|&read| self.1 += read as u64)
    }
}

impl Write for At<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.seek_write(bytes, self.1).inspect(|&written| self.1 += written as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl FileExt for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        At(self, offset).read(buffer)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        At(self, offset).read_exact(buffer)
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        At(self, offset).write_all(bytes)
    }
}

/// The reverse of `OsStr::as_encoded_bytes`, for a path that is valid Unicode.
pub fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

/// As a browser marks a download, so that Windows asks before it runs the file and Office keeps its macros off.
pub fn mark_as_from_elsewhere(path: &Path) {
    let mut stream = path.as_os_str().to_owned();
    stream.push(":Zone.Identifier");
    fs::write(stream, "[ZoneTransfer]\r\nZoneId=3\r\n").ok();
}

/// Nobody else can open it, and it goes with its process.
pub(crate) fn create_unnamed(dir: &Path) -> io::Result<File> {
    tempfile::tempfile_in(dir)
}

pub(crate) fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
