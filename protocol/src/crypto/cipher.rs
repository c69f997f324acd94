//! Padded XChaCha20-Poly1305, for everything that travels sealed.

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use rand::CryptoRng;
use serde::{Serialize, de::DeserializeOwned};
use zeroize::Zeroizing;

use crate::{Error, Secret, codec, secret::random_bytes};

/// Large enough that a grant, a note and a short message look alike.
const SMALLEST_PLAINTEXT: usize = 384;

/// Returns the nonce followed by the ciphertext.
pub(crate) fn seal(key: &Secret, bound_to: &[u8], value: &impl Serialize, rng: &mut impl CryptoRng) -> Vec<u8> {
    seal_padded(key, bound_to, value, SMALLEST_PLAINTEXT, rng)
}

pub(crate) fn seal_padded(
    key: &Secret,
    bound_to: &[u8],
    value: &impl Serialize,
    smallest: usize,
    rng: &mut impl CryptoRng,
) -> Vec<u8> {
    let padded = Zeroizing::new(codec::encode_padded(value, smallest));
    let nonce: [u8; 24] = random_bytes(rng);
    let ciphertext = XChaCha20Poly1305::new(key.expose().into())
        .encrypt(&nonce.into(), Payload { msg: &padded, aad: bound_to })
        .expect("plaintexts are far below the limit of the cipher");
    [&nonce[..], &ciphertext].concat()
}

pub(crate) fn open<T: DeserializeOwned>(
    what: &'static str,
    key: &Secret,
    bound_to: &[u8],
    sealed: &[u8],
) -> Result<T, Error> {
    codec::decode(what, &decrypt(what, key, bound_to, sealed)?)
}

pub(crate) fn decrypt(
    what: &'static str,
    key: &Secret,
    bound_to: &[u8],
    sealed: &[u8],
) -> Result<Zeroizing<Vec<u8>>, Error> {
    let (nonce, ciphertext) = sealed.split_first_chunk::<24>().ok_or(Error::Malformed(what))?;
    let padded = XChaCha20Poly1305::new(key.expose().into())
        .decrypt(nonce.into(), Payload { msg: ciphertext, aad: bound_to })
        .map_err(|_| Error::Undecryptable(what))?;
    Ok(Zeroizing::new(padded))
}

/// Seals under `key`, or only encodes where there is none.
pub(crate) fn seal_or_encode(
    key: Option<&Secret>,
    bound_to: &[u8],
    value: &impl Serialize,
    rng: &mut impl CryptoRng,
) -> Vec<u8> {
    key.map_or_else(|| codec::encode(value), |key| seal(key, bound_to, value, rng))
}

pub(crate) fn open_or_decode<T: DeserializeOwned>(
    what: &'static str,
    key: Option<&Secret>,
    bound_to: &[u8],
    bytes: &[u8],
) -> Result<T, Error> {
    key.map_or_else(|| codec::decode(what, bytes), |key| open(what, key, bound_to, bytes))
}
