//! Attached files: encrypted in chunks, and named by the hashes of those chunks.
//!
//! The key travels inside the post's body, so the post's readers are the file's readers.

use chacha20poly1305::{KeyInit, XChaCha20Poly1305, aead::Aead};
use serde::{Deserialize, Serialize};

use crate::{Error, FileId, Secret, codec, limits, list::List, text::Name};

pub const CHUNK_BYTES: usize = 1 << 20;
const TAG_BYTES: usize = 16;
pub const SEALED_CHUNK_BYTES: usize = CHUNK_BYTES + TAG_BYTES;
const SMALLEST_CHUNK: usize = 4096;
const MOST_CHUNKS: usize = (limits::FILE_BYTES / CHUNK_BYTES as u64) as usize;

/// What a post says about one file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// As the sender claims. Never a path.
    pub name: Name,
    pub size: u64,
    pub file: FileId,
    pub key: FileKey,
}

/// A picture or a video's poster as readers are shown it: a JPEG, which is a file of its own.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Display {
    pub width: u32,
    pub height: u32,
    /// It has no name.
    pub jpeg: Attachment,
}

impl Display {
    pub(crate) fn is_sound(&self) -> bool {
        let sides = 1..=limits::DISPLAY_SIDE;
        sides.contains(&self.width) && sides.contains(&self.height) && self.jpeg.size <= limits::DISPLAY_BYTES
    }
}

/// Random for each file, so a chunk's number can be its nonce.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileKey(pub Secret);

fn nonce(number: usize) -> [u8; 24] {
    let mut nonce = [0; 24];
    nonce[..8].copy_from_slice(&(number as u64).to_le_bytes());
    nonce
}

impl FileKey {
    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new(self.0.expose().into())
    }

    /// Only the last chunk may be short. It is padded, so that a carrier cannot know a file by its length.
    pub fn seal(&self, number: usize, mut chunk: Vec<u8>) -> Vec<u8> {
        chunk.resize(codec::size_class(chunk.len(), SMALLEST_CHUNK), 0);
        self.cipher().encrypt(&nonce(number).into(), &chunk[..]).expect("chunks are far below the limit of the cipher")
    }
}

impl Attachment {
    pub fn chunks(&self) -> usize {
        self.size.div_ceil(CHUNK_BYTES as u64).max(1) as usize
    }

    fn plain_length(&self, number: usize) -> usize {
        self.size.saturating_sub((number * CHUNK_BYTES) as u64).min(CHUNK_BYTES as u64) as usize
    }

    /// The length of the encrypted file.
    pub fn sealed_size(&self) -> u64 {
        let last = self.chunks() - 1;
        (last * SEALED_CHUNK_BYTES + codec::size_class(self.plain_length(last), SMALLEST_CHUNK) + TAG_BYTES) as u64
    }

    pub fn open(&self, number: usize, sealed: &[u8]) -> Result<Vec<u8>, Error> {
        let opened = self.key.cipher().decrypt(&nonce(number).into(), sealed).ok();
        let mut chunk =
            opened.filter(|chunk| chunk.len() >= self.plain_length(number)).ok_or(Error::Undecryptable("file"))?;
        chunk.truncate(self.plain_length(number));
        Ok(chunk)
    }
}

/// Lets anyone, with no key, check each chunk as it arrives.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    sealed_size: u64,
    hashes: List<[u8; 32], MOST_CHUNKS>,
}

impl Manifest {
    pub fn add(&mut self, sealed_chunk: &[u8]) {
        self.sealed_size += sealed_chunk.len() as u64;
        self.hashes.0.push(blake3::hash(sealed_chunk).into());
    }

    pub fn id(&self) -> FileId {
        FileId(codec::derive("twohop 1 file id", &[&codec::encode(self)]))
    }

    /// Whether this is the manifest of `file`, which was announced with `sealed_size`.
    pub fn describes(&self, file: FileId, sealed_size: u64) -> bool {
        let chunks = sealed_size.div_ceil(SEALED_CHUNK_BYTES as u64);
        self.id() == file && self.sealed_size == sealed_size && self.chunks() as u64 == chunks
    }

    pub fn chunks(&self) -> usize {
        self.hashes.0.len()
    }

    pub fn chunk_length(&self, number: usize) -> usize {
        self.sealed_size.saturating_sub((number * SEALED_CHUNK_BYTES) as u64).min(SEALED_CHUNK_BYTES as u64) as usize
    }

    pub fn holds(&self, number: usize, sealed_chunk: &[u8]) -> bool {
        sealed_chunk.len() == self.chunk_length(number)
            && self.hashes.0.get(number).is_some_and(|hash| blake3::hash(sealed_chunk) == *hash)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::rng;

    #[test]
    fn a_file_of_any_length_comes_back_and_its_chunks_cannot_be_changed_or_swapped() {
        for size in [0, 1, 5000, CHUNK_BYTES - 1, CHUNK_BYTES, 2 * CHUNK_BYTES + 1] {
            let (plain, key) = (vec![7; size], FileKey(Secret::random(&mut rng())));
            let mut attachment = Attachment { name: "a".into(), size: size as u64, file: FileId([0; 32]), key };
            let piece = |number: usize| plain.chunks(CHUNK_BYTES).nth(number).unwrap_or_default().to_vec();
            let sealed: Vec<_> =
                (0..attachment.chunks()).map(|number| attachment.key.seal(number, piece(number))).collect();
            let mut manifest = Manifest::default();
            sealed.iter().for_each(|chunk| manifest.add(chunk));
            attachment.file = manifest.id();
            assert!(manifest.describes(attachment.file, attachment.sealed_size()));
            for (number, chunk) in sealed.iter().enumerate() {
                assert!(manifest.holds(number, chunk) && attachment.open(number, chunk) == Ok(piece(number)));
                assert!(!manifest.holds(number + 1, chunk) && attachment.open(number + 1, chunk).is_err());
                assert!(!manifest.holds(number, &[&[!chunk[0]], &chunk[1..]].concat()));
            }
        }
    }
}
