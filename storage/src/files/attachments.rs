//! Encrypted files on disk: `ID` is a whole one, `ID.part` one that is arriving, `ID.hashes` its manifest.

use std::{
    fs,
    fs::File,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use twohop_os::files::FileExt;
use twohop_protocol::{
    FileId,
    attachment::{Manifest, SEALED_CHUNK_BYTES},
};

use crate::{
    Error, Result,
    columns::{decode, encode},
    files,
};

#[derive(Debug, Clone)]
pub struct FileStore(PathBuf);

/// One entry of the directory, whole or not.
#[derive(Debug, Clone)]
pub struct FileEntry {
    /// None for what is no file of twohop, or the remains of one.
    pub file: Option<FileId>,
    pub path: PathBuf,
    pub bytes: u64,
    pub written: SystemTime,
}

/// A file that is being read, or written chunk after chunk.
pub struct Chunks {
    pub manifest: Manifest,
    handle: File,
    path: PathBuf,
}

impl FileStore {
    pub fn at(dir: PathBuf) -> Self {
        Self(dir)
    }

    fn path(&self, file: FileId, suffix: &str) -> PathBuf {
        self.0.join(format!("{file}{suffix}"))
    }

    pub fn has(&self, file: FileId) -> bool {
        self.path(file, "").exists()
    }

    /// How many chunks an earlier transfer of it seems to have left. Only its manifest can tell for sure.
    pub fn chunks_begun(&self, file: FileId) -> u32 {
        fs::metadata(self.path(file, ".part")).map_or(0, |it| (it.len() / SEALED_CHUNK_BYTES as u64) as u32)
    }

    /// How much of the file is here.
    pub fn progress(&self, file: FileId) -> u64 {
        [".part", ""].into_iter().find_map(|suffix| fs::metadata(self.path(file, suffix)).ok()).map_or(0, |it| it.len())
    }

    pub fn open(&self, file: FileId) -> Result<Option<Chunks>> {
        let path = self.path(file, "");
        let Some(manifest) = decode(fs::read(self.path(file, ".hashes")).ok()) else { return Ok(None) };
        match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            handle => Ok(Some(Chunks { manifest, handle: handle.map_err(Error::at(&path))?, path })),
        }
    }

    fn writable(&self, path: PathBuf, manifest: Manifest) -> Result<Chunks> {
        files::ensure_private_dir(&self.0)?;
        Ok(Chunks { manifest, handle: files::open_private(&path)?, path })
    }

    /// Stores sealed chunks that were made here, and returns the id that they add up to. Until then they go by `draft`.
    pub fn create<E: From<Error>>(
        &self,
        draft: FileId,
        sealed: impl Iterator<Item = std::result::Result<Vec<u8>, E>>,
        before_naming: impl FnOnce(FileId) -> std::result::Result<(), E>,
    ) -> std::result::Result<FileId, E> {
        let mut part = self.writable(self.path(draft, ".part"), Manifest::default())?;
        let write = || {
            for chunk in sealed {
                let chunk = chunk?;
                part.manifest.add(&chunk);
                part.handle.write_all(&chunk).map_err(Error::at(&part.path))?;
            }
            let file = part.manifest.id();
            before_naming(file)?;
            Ok(self.finish(part).inspect_err(|_| self.remove(file))?)
        };
        write().inspect_err(|_| self.remove(draft))
    }

    /// Whether it is here, but not as its id says.
    pub fn is_damaged(&self, file: FileId) -> bool {
        let is_sound = |it: Chunks| it.manifest.id() == file && it.sound_chunks() == it.manifest.chunks();
        self.has(file) && !self.open(file).is_ok_and(|chunks| chunks.is_some_and(is_sound))
    }

    /// Opens the arriving file, and returns it with the number of sound chunks that it starts with. The rest is cut off.
    pub fn resume(&self, manifest: Manifest) -> Result<(Chunks, usize)> {
        let part = self.writable(self.path(manifest.id(), ".part"), manifest)?;
        let sound = part.sound_chunks();
        if sound < part.manifest.chunks() {
            part.handle.set_len((sound * SEALED_CHUNK_BYTES) as u64).map_err(Error::at(&part.path))?;
        }
        Ok((part, sound))
    }

    pub fn finish(&self, part: Chunks) -> Result<FileId> {
        let file = part.manifest.id();
        super::sync(&part.handle).map_err(Error::at(&part.path))?;
        files::write_atomically(&self.path(file, ".hashes"), &encode(&part.manifest).unwrap_or_default())?;
        files::rename_durably(&part.path, &self.path(file, "")).map(|()| file)
    }

    pub fn remove(&self, file: FileId) {
        ["", ".part", ".hashes"].into_iter().for_each(|suffix| remove(&self.path(file, suffix)));
    }

    pub fn entries(&self) -> Vec<FileEntry> {
        let entry = |entry: fs::DirEntry| {
            let (path, metadata) = (entry.path(), entry.metadata().ok()?);
            let file = path.file_prefix()?.to_str()?.parse().ok();
            Some(FileEntry { file, path, bytes: metadata.len(), written: metadata.modified().ok()? })
        };
        fs::read_dir(&self.0).into_iter().flatten().flatten().filter_map(entry).collect()
    }
}

/// What stays behind is found by the next prune.
fn remove(path: &Path) {
    fs::remove_file(path).ok();
}

impl Chunks {
    /// How many it starts with.
    fn sound_chunks(&self) -> usize {
        let is_sound = |&number: &usize| self.read(number).is_ok_and(|chunk| self.manifest.holds(number, &chunk));
        (0..self.manifest.chunks()).take_while(is_sound).count()
    }

    pub fn read(&self, number: usize) -> Result<Vec<u8>> {
        let mut chunk = vec![0; self.manifest.chunk_length(number)];
        self.handle.read_exact_at(&mut chunk, (number * SEALED_CHUNK_BYTES) as u64).map_err(Error::at(&self.path))?;
        Ok(chunk)
    }

    /// Writes the chunk and returns true, if it is the one that the manifest names.
    pub fn write(&self, number: usize, chunk: &[u8]) -> Result<bool> {
        if !self.manifest.holds(number, chunk) {
            return Ok(false);
        }
        self.handle.write_all_at(chunk, (number * SEALED_CHUNK_BYTES) as u64).map_err(Error::at(&self.path))?;
        Ok(true)
    }
}
