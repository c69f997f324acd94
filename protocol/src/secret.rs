//! The one container for secret bytes.

use std::fmt;

use hkdf::Hkdf;
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::codec;

/// 32 secret bytes: zeroized on drop, compared in constant time, hidden from `Debug`.
#[derive(Clone, Zeroize, ZeroizeOnDrop, Serialize, Deserialize)]
pub struct Secret([u8; 32]);

impl Secret {
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Self(random_bytes(rng))
    }

    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// An independent secret for one purpose.
    pub(crate) fn derive(&self, domain: &'static str, context: &[u8]) -> Self {
        Self(codec::derive(domain, &[&self.0, context]))
    }

    /// HKDF-SHA-256 with no salt.
    pub(crate) fn expand(&self, info: &[&[u8]], output: &mut [u8]) {
        Hkdf::<Sha256>::new(None, &self.0)
            .expand_multi_info(info, output)
            .expect("outputs are far below the limit of HKDF");
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

impl Eq for Secret {}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

pub(crate) fn random_bytes<const N: usize>(rng: &mut impl CryptoRng) -> [u8; N] {
    let mut bytes = [0; N];
    rng.fill_bytes(&mut bytes);
    bytes
}
