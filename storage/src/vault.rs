//! The vault: one key, in a file of its own, under which secret columns are sealed.

use std::{fs, path::Path};

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use twohop_protocol::Secret;
use zeroize::Zeroizing;

use crate::{Error, Result, files};

const PLAIN_KEY_HEADER: &[u8] = b"twohop vault 1 plain\n";

#[derive(Clone)]
pub struct Vault(Secret);

impl Vault {
    pub fn create(path: &Path) -> Result<Self> {
        let key = Secret::random(&mut rand::rng());
        files::write_atomically(path, &Zeroizing::new([PLAIN_KEY_HEADER, key.expose()].concat()))?;
        Ok(Self(key))
    }

    pub fn open(path: &Path) -> Result<Self> {
        files::require_private(path)?;
        let contents = Zeroizing::new(fs::read(path).map_err(Error::at(path))?);
        let key = contents.strip_prefix(PLAIN_KEY_HEADER).and_then(|key| key.try_into().ok());
        key.map(|key| Self(Secret::new(key))).ok_or_else(|| Error::Damaged("vault.key is no vault key".into()))
    }

    /// `place` names the row, so that a sealed value cannot be moved to another.
    pub(crate) fn seal(&self, place: &[u8], plaintext: &[u8]) -> Vec<u8> {
        let nonce: [u8; 24] = rand::random();
        let ciphertext = XChaCha20Poly1305::new(self.0.expose().into())
            .encrypt(&nonce.into(), Payload { msg: plaintext, aad: place })
            .expect("plaintexts are far below the limit of the cipher");
        [&nonce[..], &ciphertext].concat()
    }

    pub(crate) fn unseal(&self, place: &[u8], sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let (nonce, ciphertext) = sealed.split_first_chunk::<24>().ok_or(Error::WrongVaultKey)?;
        XChaCha20Poly1305::new(self.0.expose().into())
            .decrypt(nonce.into(), Payload { msg: ciphertext, aad: place })
            .map(Zeroizing::new)
            .map_err(|_| Error::WrongVaultKey)
    }

    pub(crate) fn unseal_secret(&self, place: &[u8], sealed: &[u8]) -> Result<Secret> {
        self.unseal(place, sealed)?.as_slice().try_into().map(Secret::new).map_err(|_| Error::WrongVaultKey)
    }
}
