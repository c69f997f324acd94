//! The words of a message that expires, under a key of their own that no seed leads to.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Secret, cipher,
    extras::{Extended, Extras},
    text::Text,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expiring {
    pub expires_at_ms: u64,
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
}

impl Expiring {
    pub fn seal(text: &Text, extras: Option<&Extras>, expires_at_ms: u64, rng: &mut impl CryptoRng) -> (Self, Secret) {
        let key = Secret::random(rng);
        let body = cipher::seal(&key, &expires_at_ms.to_le_bytes(), &Extended(text, extras), rng);
        (Self { expires_at_ms, body }, key)
    }

    pub fn open(&self, key: &Secret) -> Result<(Text, Option<Box<Extras>>), Error> {
        crate::extras::open_extended("message", Some(key), &self.expires_at_ms.to_le_bytes(), &self.body)
    }
}
