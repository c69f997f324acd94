//! The secret in an invite.

use rand::CryptoRng;
use serde::{Deserialize, Serialize};

use crate::{codec, secret::random_bytes};

/// Whoever presents it first is vouched for, so it is as secret as a key.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, zeroize::ZeroizeOnDrop)]
pub struct Token([u8; 16]);

impl Token {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Self(random_bytes(rng))
    }

    /// What the inviter stores in its place.
    pub fn digest(&self) -> [u8; 32] {
        codec::derive("twohop 1 invite token", &[&self.0])
    }
}

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token(..)")
    }
}
