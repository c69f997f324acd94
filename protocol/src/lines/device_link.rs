//! The line with which an empty home becomes another device of mine.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    Secret,
    card::{Address, LineError},
    codec, line,
    short_card::Allowance,
};

const LABEL: &str = "twohoplink1";
pub const ALPN: &[u8] = b"twohop/link/1";
pub const EXPORTER_LABEL: &[u8] = b"EXPORTER-twohop-link";
const WORDS: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LinkLine {
    /// Of an endpoint that is made for this alone.
    pub address: Address,
    secret: Secret,
}

impl LinkLine {
    pub fn new(address: Address, rng: &mut impl CryptoRng) -> Self {
        Self { address, secret: Secret::random(rng) }
    }

    pub fn to_line(&self) -> String {
        Allowance::fit(|allowed| line::to_line(LABEL, &(allowed.address(&self.address), &self.secret)))
    }

    pub fn from_text(text: &str) -> Result<Self, LineError> {
        let check = |line: Self| Ok(Self { address: line.address.bounded(), ..line });
        line::only_line(LABEL, text, check, |line| Some(line.address.device))
    }

    /// Shows, on the one connection that `exporter` comes from, that the sender has the line.
    pub fn proof(&self, exporter: &[u8; 32]) -> blake3::Hash {
        codec::derive("twohop 1 link proof", &[self.secret.expose(), exporter]).into()
    }

    /// Encrypts what is moved, since the connection alone would fall to a quantum computer.
    pub fn passphrase(&self, exporter: &[u8; 32]) -> zeroize::Zeroizing<String> {
        data_encoding::HEXLOWER.encode(self.secret.derive("twohop 2 link passphrase", exporter).expose()).into()
    }

    /// The same on both screens only if each device is connected to the other.
    pub fn words(&self, exporter: &[u8; 32]) -> String {
        let (list, hash) = (
            bip39::Language::English.word_list(),
            codec::derive("twohop 1 link words", &[self.secret.expose(), exporter]),
        );
        let word = |pair: &[u8; 2]| list[usize::from(u16::from_le_bytes(*pair)) % list.len()];
        Vec::from_iter(hash.as_chunks().0.iter().take(WORDS).map(word)).join(" ")
    }
}
