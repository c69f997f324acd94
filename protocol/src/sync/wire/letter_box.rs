//! Letters between a tribe's people, which its keeper holds since they need not carry each other's mail.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{PersonaId, card::Address, key_log::UncheckedLog, list::List, post_quantum::PostQuantumKeys};

pub const LETTERS_AT_ONCE: usize = 256;

/// Each with its recipient.
pub type LettersToLeave = List<(PersonaId, ByteBuf), LETTERS_AT_ONCE>;

/// A letter, with what the keeper knew of its sender when it came.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LeftLetter {
    pub log: UncheckedLog,
    pub post_quantum: Option<PostQuantumKeys>,
    pub address: Address,
    pub letter: ByteBuf,
}

/// Each with its number, which rises.
pub type LeftLetters = List<(u64, LeftLetter), LETTERS_AT_ONCE>;
