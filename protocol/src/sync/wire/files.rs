//! What two nodes say about files.

use serde::{Deserialize, Serialize};

use crate::{FileId, PersonaId, codec, limits, list::List};

pub const FILES_AT_ONCE: usize = 256;

pub type Files<T> = List<T, FILES_AT_ONCE>;

/// A file's id as one peer says it to another. Whoever does not know the id learns nothing that it could ask others for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileName([u8; 32]);

impl FileName {
    pub fn new(asker: PersonaId, offerer: PersonaId, file: FileId) -> Self {
        Self(codec::derive("twohop 1 file name", &[&asker.0, &offerer.0, &file.0]))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Availability {
    No,
    /// I lack it, and would ask my own peers.
    OnRequest,
    Held,
}

/// One file after another. After the last, the receiver says of each whether it has it now.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileReply {
    Missing,
    /// I am fetching them, and have this many bytes in all.
    Working(u64),
    /// Its manifest and its chunks follow.
    Here,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listed {
    pub file: FileId,
    pub sealed_size: u64,
    /// Unless it is the sender's own: the member for whom it is left, and the time of its post.
    pub left_for: Option<(PersonaId, u64)>,
}

/// What a device wants a keeper to hold. A file that it has listed before and now leaves out is dropped.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FileList {
    /// The sender's own files, as a member. Otherwise copies that it leaves for members.
    pub is_own: bool,
    /// With it, the list goes on with all that this device has listed before, which has this fingerprint.
    pub rest: Option<[u8; 32]>,
    pub files: List<Listed, { limits::KEPT_FILES }>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum ListReply {
    Room(Room),
    /// What the device has listed before is something else, and this many files.
    Differs(u32),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Room {
    /// Listed files that the keeper lacks and has room for, each with its first missing chunk.
    pub wanted: Vec<(FileId, u32)>,
    /// Of a member's own list: some of it does not fit, or their quota is used up.
    pub is_full: bool,
}

/// In any order.
pub fn fingerprint_of_files(files: impl Iterator<Item = FileId>) -> [u8; 32] {
    let mut ids = Vec::from_iter(files.map(|file| file.0));
    ids.sort_unstable();
    codec::derive("twohop 3 file list", &[ids.as_flattened()])
}
