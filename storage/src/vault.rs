//! The vault: one key, in a file of its own, under which secret columns are sealed.

use std::{fs, path::Path};

use argon2::{Algorithm, Argon2, Params, Version};
use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use twohop_protocol::Secret;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::{Error, Result, files};

const PLAIN_KEY_HEADER: &[u8] = b"twohop vault 1 plain\n";
/// A 16-byte salt follows, and then the key, sealed. Other costs would get another header.
const PROTECTED_KEY_HEADER: &[u8] = b"twohop vault 1 argon2id m=65536 t=3 p=1\n";

#[derive(Clone)]
pub struct Vault(Secret);

fn read(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    files::require_private(path)?;
    fs::read(path).map(Zeroizing::new).map_err(Error::at(path))
}

impl Vault {
    pub fn random() -> Self {
        Self(Secret::random(&mut rand::rng()))
    }

    fn from_passphrase(passphrase: &str, salt: &[u8; 16]) -> Self {
        // Keyboards differ in whether an accent is a character of its own.
        let (passphrase, mut key) = (Zeroizing::new(passphrase.nfc().collect::<String>()), Zeroizing::new([0; 32]));
        Params::new(65536, 3, 1, None)
            .and_then(|costs| {
                Argon2::new(Algorithm::Argon2id, Version::V0x13, costs).hash_password_into(
                    passphrase.as_bytes(),
                    salt,
                    &mut *key,
                )
            })
            .expect("the costs and lengths are within the bounds of Argon2");
        Self(Secret::new(*key))
    }

    /// What the key's file holds.
    pub fn to_bytes(&self, passphrase: Option<&str>) -> Zeroizing<Vec<u8>> {
        let salt: [u8; 16] = rand::random();
        Zeroizing::new(match passphrase {
            None => [PLAIN_KEY_HEADER, self.0.expose()].concat(),
            Some(passphrase) => [
                PROTECTED_KEY_HEADER,
                &salt,
                &Self::from_passphrase(passphrase, &salt).seal(PROTECTED_KEY_HEADER, self.0.expose()),
            ]
            .concat(),
        })
    }

    pub fn from_bytes(bytes: &[u8], passphrase: Option<&str>) -> Result<Self> {
        if let Some((salt, sealed)) = bytes.strip_prefix(PROTECTED_KEY_HEADER).and_then(|rest| rest.split_first_chunk())
        {
            let outer = Self::from_passphrase(passphrase.ok_or(Error::NeedsPassphrase)?, salt);
            return outer.unseal_secret(PROTECTED_KEY_HEADER, sealed).map(Self).map_err(|_| Error::WrongPassphrase);
        }
        let key = bytes.strip_prefix(PLAIN_KEY_HEADER).and_then(|key| key.try_into().ok());
        key.map(|key| Self(Secret::new(key))).ok_or_else(|| Error::Damaged("vault.key is no vault key".into()))
    }

    pub fn save(&self, path: &Path, passphrase: Option<&str>) -> Result<()> {
        files::write_atomically(path, &self.to_bytes(passphrase))
    }

    pub fn open(path: &Path, passphrase: Option<&str>) -> Result<Self> {
        Self::from_bytes(&read(path)?, passphrase)
    }

    pub fn is_protected(path: &Path) -> Result<bool> {
        Ok(path.exists() && read(path)?.starts_with(PROTECTED_KEY_HEADER))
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
