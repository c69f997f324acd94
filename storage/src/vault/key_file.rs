//! What `vault.key` holds: the key, bare or under a lock, and during a re-key the outgoing key too.

use std::{fs, path::Path};

use argon2::{Algorithm, Argon2, Params, Version};
use data_encoding::HEXLOWER;
use serde::{Deserialize, Serialize};
use twohop_os::{keychain, keychain::Trouble};
use twohop_protocol::Secret;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::Vault;
use crate::{Error, Result, files};

const PLAIN_HEADER: &[u8] = b"twohop vault 1 plain\n";
/// The outgoing key follows, sealed under the new one, and then the file as it will be at rest.
/// Version 0.1.0 cannot re-key. It refuses this header, and so touches no database.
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
    fn costs(self) -> argon2::Result<Params> {
        match self {
            Self::Full => Params::new(65536, 3, 1, None),
            Self::Trivial => Params::new(8, 1, 1, None),
        }
    }
}

/// Where the key of a [`Lock`] comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    Passphrase(Stretching),
    /// The salt names its entry there.
    Keychain,
}

impl Source {
    const ALL: [Self; 3] = [Self::Passphrase(Stretching::Full), Self::Passphrase(Stretching::Trivial), Self::Keychain];

    /// In the file, a 16-byte salt follows this, and then the key, sealed.
    fn header(self) -> &'static [u8] {
        match self {
            Self::Passphrase(Stretching::Full) => b"twohop vault 1 argon2id m=65536 t=3 p=1\n",
            Self::Passphrase(Stretching::Trivial) => b"twohop vault 1 argon2id m=8 t=1 p=1\n",
            Self::Keychain => b"twohop vault 1 keychain\n",
        }
    }
}

/// The key that the vault key is sealed under. An open home keeps this in place of its passphrase.
#[derive(Clone)]
pub struct Lock {
    pub(super) source: Source,
    pub(super) salt: [u8; 16],
    pub(super) key: Vault,
}

impl Lock {
    pub fn of_passphrase(passphrase: &str, stretching: Stretching) -> Self {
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
        Self { source: Source::Passphrase(stretching), salt, key: Vault(Secret::new(*key)) }
    }

    /// A new entry of the keychain, once it has been read back. None if there is no keychain, or it is locked.
    ///
    /// Entries are never replaced or removed, since a copy of the home may still need its own.
    pub fn in_keychain(label: &str) -> Option<Self> {
        let (salt, key): ([u8; 16], _) = (rand::random(), Vault::random());
        let secret = Zeroizing::new(HEXLOWER.encode(key.0.expose()));
        keychain::store(&HEXLOWER.encode(&salt), label, secret.as_bytes()).ok()?;
        Self::from_keychain(salt).ok().filter(|read| read.key.0 == key.0)
    }

    fn from_keychain(salt: [u8; 16]) -> Result<Self> {
        let secret = Zeroizing::new(keychain::load(&HEXLOWER.encode(&salt)).map_err(|trouble| match trouble {
            Trouble::Locked => Error::KeychainLocked,
            Trouble::NoEntry => Error::NotInKeychain,
            Trouble::Unreachable => Error::NoKeychain,
        })?);
        let key = HEXLOWER.decode(&secret).ok().and_then(|key| key.try_into().ok()).ok_or(Error::NotInKeychain)?;
        Ok(Self { source: Source::Keychain, salt, key: Vault(Secret::new(key)) })
    }

    /// For another device of mine, which the same passphrase is to open.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new([self.source.header(), &self.salt, self.key.0.expose()].concat())
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (source, salt, key) = split_locked(bytes)?;
        Some(Self { source, salt, key: Vault(Secret::new(key.try_into().ok()?)) })
    }
}

/// The source, the salt and the rest.
fn split_locked(bytes: &[u8]) -> Option<(Source, [u8; 16], &[u8])> {
    let source = Source::ALL.into_iter().find(|it| bytes.starts_with(it.header()))?;
    let (salt, rest) = bytes[source.header().len()..].split_first_chunk()?;
    Some((source, *salt, rest))
}

/// The keys in the file, opened.
#[derive(Clone)]
pub(crate) struct Keys {
    pub current: Vault,
    /// While some database may still be sealed under it.
    pub outgoing: Option<Vault>,
    pub(super) lock: Option<Lock>,
}

#[derive(Default, PartialEq)]
pub(super) struct KeyFile(pub Zeroizing<Vec<u8>>);

impl KeyFile {
    pub fn read(path: &Path) -> Result<Self> {
        files::require_private(path)?;
        fs::read(path).map(|bytes| Self(bytes.into())).map_err(Error::at(path))
    }

    pub fn of(Keys { current, outgoing, lock }: &Keys) -> Self {
        let rekeying = outgoing.as_ref().map(|old| [REKEYING_HEADER, &current.seal_key(REKEYING_HEADER, old)].concat());
        let start = rekeying.as_deref().unwrap_or_default();
        Self(Zeroizing::new(match lock {
            None => [start, PLAIN_HEADER, current.0.expose()].concat(),
            Some(Lock { source, salt, key }) => {
                [start, source.header(), salt, &key.seal_key(source.header(), current)].concat()
            }
        }))
    }

    /// The sealed outgoing key, and the rest.
    fn split(&self) -> (Option<&[u8]>, &[u8]) {
        let parts = self.0.strip_prefix(REKEYING_HEADER).and_then(|rest| rest.split_at_checked(SEALED_KEY_BYTES));
        parts.map_or((None, &self.0[..]), |(outgoing, rest)| (Some(outgoing), rest))
    }

    /// None for a bare key.
    pub fn source(&self) -> Option<Source> {
        split_locked(self.split().1).map(|(source, ..)| source)
    }

    pub fn open_with_passphrase(&self, passphrase: Option<&str>) -> Result<Keys> {
        self.open(match (split_locked(self.split().1), passphrase) {
            (Some((Source::Passphrase(stretching), salt, _)), Some(words)) => {
                Some(Lock::derive(words, stretching, salt))
            }
            _ => None,
        })
    }

    /// Asks the keychain if the key is there, and `known` is not that one.
    pub fn open(&self, known: Option<Lock>) -> Result<Keys> {
        let damaged = || Error::Damaged("vault.key is no vault key".into());
        let (outgoing, at_rest) = self.split();
        let (current, lock) = match split_locked(at_rest) {
            Some((source @ Source::Keychain, salt, sealed)) => {
                let lock = known.filter(|it| it.salt == salt).map_or_else(|| Lock::from_keychain(salt), Ok)?;
                (lock.key.unseal_key(source.header(), sealed).ok_or_else(damaged)?, Some(lock))
            }
            Some((source, _, sealed)) => {
                let lock = known.ok_or(Error::NeedsPassphrase)?;
                (lock.key.unseal_key(source.header(), sealed).ok_or(Error::WrongPassphrase)?, Some(lock))
            }
            None => {
                let key = at_rest.strip_prefix(PLAIN_HEADER).and_then(|key| key.try_into().ok());
                (Vault(Secret::new(key.ok_or_else(damaged)?)), None)
            }
        };
        let outgoing = outgoing.map(|sealed| current.unseal_key(REKEYING_HEADER, sealed).ok_or_else(damaged));
        Ok(Keys { outgoing: outgoing.transpose()?, current, lock })
    }
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_cut_or_changed_during_a_rekey_is_refused() {
        let whole = KeyFile::of(&Keys { current: Vault::random(), outgoing: Some(Vault::random()), lock: None });
        assert!(whole.open(None).unwrap().outgoing.is_some());
        for at in 0..whole.0.len() {
            let mut changed = whole.0.clone();
            changed[at] ^= 1;
            assert!(KeyFile(changed).open(None).is_err() && KeyFile(whole.0[..at].to_vec().into()).open(None).is_err());
        }
    }
}
