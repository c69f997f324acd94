//! The vault: one key, in a file of its own, under which secret columns are sealed.

mod handover;
mod key_file;
mod open;

use std::path::Path;

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use twohop_protocol::Secret;
use zeroize::Zeroizing;

use self::key_file::{KeyFile, Keys};
use crate::{Error, Result, files};

pub use self::{
    key_file::{Lock, Source, Stretching},
    open::{OpenVault, Relock},
};

#[derive(Clone)]
pub struct Vault(Secret);

impl Vault {
    pub fn random() -> Self {
        Self(Secret::random(&mut rand::rng()))
    }

    /// What the key's file holds.
    pub fn to_bytes(&self, lock: Option<Lock>) -> Zeroizing<Vec<u8>> {
        KeyFile::of(&Keys { current: self.clone(), outgoing: None, lock }).0
    }

    pub fn from_bytes(bytes: &[u8], passphrase: Option<&str>) -> Result<Self> {
        Ok(KeyFile(bytes.to_vec().into()).open_with_passphrase(passphrase)?.current)
    }

    pub fn save(&self, path: &Path, lock: Option<Lock>) -> Result<()> {
        files::write_atomically(path, &self.to_bytes(lock))
    }

    pub fn open(path: &Path, passphrase: Option<&str>) -> Result<Self> {
        Self::from_bytes(&KeyFile::read(path)?.0, passphrase)
    }

    /// Of the lock on the key at `path`, if there is one.
    pub fn source_at(path: &Path) -> Result<Option<Source>> {
        Ok(if path.exists() { KeyFile::read(path)?.source() } else { None })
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

    fn seal_key(&self, place: &[u8], key: &Self) -> Vec<u8> {
        self.seal(place, key.0.expose())
    }

    fn unseal_key(&self, place: &[u8], sealed: &[u8]) -> Option<Self> {
        Some(Self(Secret::new(self.unseal(place, sealed).ok()?.as_slice().try_into().ok()?)))
    }
}
