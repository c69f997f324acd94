//! What `vault.key` holds: the key, bare or under a passphrase, and during a re-key the outgoing key too.

use std::{fs, path::Path};

use argon2::{Algorithm, Argon2, Params, Version};
use serde::{Deserialize, Serialize};
use twohop_protocol::Secret;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::Vault;
use crate::{Error, Result, files};

const PLAIN_HEADER: &[u8] = b"twohop vault 1 plain\n";
/// The outgoing key follows, sealed under the new one, and then the file as it will be at rest.
/// A version that cannot re-key refuses this header, and so touches no database.
const REKEYING_HEADER: &[u8] = b"twohop vault 1 rekeying\n";
const SEALED_KEY_BYTES: usize = 24 + 32 + 16;

/// How much work Argon2 spends on a passphrase.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stretching {
    Full,
    /// For tests. It slows no guessing down.
    Trivial,
}

impl Stretching {
    /// In the file, a 16-byte salt follows this, and then the key, sealed.
    fn header(self) -> &'static [u8] {
        match self {
            Self::Full => b"twohop vault 1 argon2id m=65536 t=3 p=1\n",
            Self::Trivial => b"twohop vault 1 argon2id m=8 t=1 p=1\n",
        }
    }

    fn costs(self) -> argon2::Result<Params> {
        match self {
            Self::Full => Params::new(65536, 3, 1, None),
            Self::Trivial => Params::new(8, 1, 1, None),
        }
    }
}

/// What Argon2 made of a passphrase. An open home keeps this in its place.
#[derive(Clone)]
pub(super) struct PassphraseKey {
    pub stretching: Stretching,
    pub salt: [u8; 16],
    pub key: Vault,
}

impl PassphraseKey {
    pub fn new(passphrase: &str, stretching: Stretching) -> Self {
        Self::derive(passphrase, stretching, rand::random())
    }

    fn derive(passphrase: &str, stretching: Stretching, salt: [u8; 16]) -> Self {
        // Keyboards differ in whether an accent is a character of its own.
        let (passphrase, mut key) = (Zeroizing::new(passphrase.nfc().collect::<String>()), Zeroizing::new([0; 32]));
        stretching
            .costs()
            .and_then(|costs| {
                Argon2::new(Algorithm::Argon2id, Version::V0x13, costs).hash_password_into(
                    passphrase.as_bytes(),
                    &salt,
                    &mut *key,
                )
            })
            .expect("the costs and lengths are within the bounds of Argon2");
        Self { stretching, salt, key: Vault(Secret::new(*key)) }
    }
}

/// The keys in the file, opened.
#[derive(Clone)]
pub(crate) struct Keys {
    pub current: Vault,
    /// While some database may still be sealed under it.
    pub outgoing: Option<Vault>,
    pub(super) passphrase: Option<PassphraseKey>,
}

#[derive(Default, PartialEq)]
pub(super) struct KeyFile(pub Zeroizing<Vec<u8>>);

impl KeyFile {
    pub fn read(path: &Path) -> Result<Self> {
        files::require_private(path)?;
        fs::read(path).map(|bytes| Self(bytes.into())).map_err(Error::at(path))
    }

    pub fn of(Keys { current, outgoing, passphrase }: &Keys) -> Self {
        let rekeying = outgoing.as_ref().map(|old| [REKEYING_HEADER, &current.seal_key(REKEYING_HEADER, old)].concat());
        let start = rekeying.as_deref().unwrap_or_default();
        Self(Zeroizing::new(match passphrase {
            None => [start, PLAIN_HEADER, current.0.expose()].concat(),
            Some(PassphraseKey { stretching, salt, key }) => {
                [start, stretching.header(), salt, &key.seal_key(stretching.header(), current)].concat()
            }
        }))
    }

    /// The sealed outgoing key, and the rest.
    fn split(&self) -> (Option<&[u8]>, &[u8]) {
        let parts = self.0.strip_prefix(REKEYING_HEADER).and_then(|rest| rest.split_at_checked(SEALED_KEY_BYTES));
        parts.map_or((None, &self.0[..]), |(outgoing, rest)| (Some(outgoing), rest))
    }

    /// None unless the key is under a passphrase.
    fn stretching(&self) -> Option<Stretching> {
        [Stretching::Full, Stretching::Trivial].into_iter().find(|it| self.split().1.starts_with(it.header()))
    }

    /// With the salt and the sealed key.
    fn protected(&self) -> Option<(Stretching, &[u8; 16], &[u8])> {
        let stretching = self.stretching()?;
        let (salt, sealed) = self.split().1.strip_prefix(stretching.header())?.split_first_chunk()?;
        Some((stretching, salt, sealed))
    }

    pub fn is_protected(&self) -> bool {
        self.stretching().is_some()
    }

    pub fn open_with_passphrase(&self, passphrase: Option<&str>) -> Result<Keys> {
        let salted = passphrase.zip(self.protected());
        self.open(
            salted.map(|(passphrase, (stretching, salt, _))| PassphraseKey::derive(passphrase, stretching, *salt)),
        )
    }

    pub fn open(&self, passphrase: Option<PassphraseKey>) -> Result<Keys> {
        let damaged = || Error::Damaged("vault.key is no vault key".into());
        let (outgoing, at_rest) = self.split();
        let (current, passphrase) = match self.protected() {
            Some((stretching, _, sealed)) => {
                let passphrase = passphrase.ok_or(Error::NeedsPassphrase)?;
                (
                    passphrase.key.unseal_key(stretching.header(), sealed).ok_or(Error::WrongPassphrase)?,
                    Some(passphrase),
                )
            }
            None => {
                let key = at_rest.strip_prefix(PLAIN_HEADER).and_then(|key| key.try_into().ok());
                (Vault(Secret::new(key.ok_or_else(damaged)?)), None)
            }
        };
        let outgoing = outgoing.map(|sealed| current.unseal_key(REKEYING_HEADER, sealed).ok_or_else(damaged));
        Ok(Keys { outgoing: outgoing.transpose()?, current, passphrase })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_cut_or_changed_during_a_rekey_is_refused() {
        let whole = KeyFile::of(&Keys { current: Vault::random(), outgoing: Some(Vault::random()), passphrase: None });
        assert!(whole.open(None).unwrap().outgoing.is_some());
        for at in 0..whole.0.len() {
            let mut changed = whole.0.clone();
            changed[at] ^= 1;
            assert!(KeyFile(changed).open(None).is_err() && KeyFile(whole.0[..at].to_vec().into()).open(None).is_err());
        }
    }
}
