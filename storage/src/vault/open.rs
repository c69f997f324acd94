//! A home's vault while it is open: it follows `vault.key` when any process re-keys.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use zeroize::Zeroizing;

use super::{
    Source, Vault,
    handover::{Holder, Slots},
    key_file::{KeyFile, Keys, Lock},
};
use crate::{Error, Result, files};

/// Clones share their keys.
#[derive(Clone)]
pub struct OpenVault(Arc<Mutex<State>>);

struct State {
    /// None for a key that is in no home yet.
    path: Option<PathBuf>,
    /// What `keys` were read from.
    file: KeyFile,
    keys: Keys,
    /// None if there was no room for a slot. Then a new passphrase shuts this process out.
    holder: Option<Holder>,
}

/// What a re-key does to the lock.
pub enum Relock {
    Keep,
    To(Option<Lock>),
}

impl State {
    fn refresh(&mut self) -> Result<()> {
        let Some(path) = self.path.as_deref().filter(|path| path.exists()) else { return Ok(()) };
        if KeyFile::read(path)? == self.file {
            return Ok(());
        }
        let _slots = Slots::shared(path);
        self.adopt(KeyFile::read(path)?)
    }

    fn adopt(&mut self, file: KeyFile) -> Result<()> {
        self.keys = match file.open(self.keys.lock.clone()) {
            Err(error) if !matches!(error, Error::Damaged(_)) => {
                let mut handed = self.holder.iter().flat_map(Holder::locks);
                let cause = if file.source() == Some(Source::Keychain) { error } else { Error::PassphraseChanged };
                handed.find_map(|lock| file.open(Some(lock)).ok()).ok_or(cause)?
            }
            opened => opened?,
        };
        self.file = file;
        Ok(())
    }

    fn save(&mut self, path: &Path, keys: Keys) -> Result<()> {
        let file = KeyFile::of(&keys);
        files::write_atomically(path, &file.0)?;
        (self.file, self.keys) = (file, keys);
        Ok(())
    }
}

impl From<Vault> for OpenVault {
    fn from(current: Vault) -> Self {
        let keys = Keys { current, outgoing: None, lock: None };
        Self(Arc::new(Mutex::new(State { path: None, file: KeyFile::default(), keys, holder: None })))
    }
}

impl OpenVault {
    pub fn open(path: &Path, passphrase: Option<&str>) -> Result<Self> {
        let file = KeyFile::read(path)?;
        Self::with_keys(path, file.open_with_passphrase(passphrase)?, file)
    }

    pub fn open_under(path: &Path, lock: Option<Lock>) -> Result<Self> {
        let file = KeyFile::read(path)?;
        Self::with_keys(path, file.open(lock)?, file)
    }

    fn with_keys(path: &Path, keys: Keys, file: KeyFile) -> Result<Self> {
        let mut state = State { path: Some(path.to_owned()), file, keys, holder: None };
        // Under the lock, no re-key comes between the last look at the file and taking a slot.
        if let Ok(slots) = Slots::shared(path) {
            state.adopt(KeyFile::read(path)?)?;
            state.holder = slots.take(&state.keys.current);
        }
        Ok(Self(Arc::new(Mutex::new(state))))
    }

    /// Opens the file again, for every clone.
    pub fn unlock(&self, path: &Path, passphrase: &str) -> Result<()> {
        let fresh = Self::open(path, Some(passphrase))?;
        std::mem::swap(&mut *self.0.lock(), &mut *fresh.0.lock());
        Ok(())
    }

    /// The keys that `vault.key` holds right now.
    pub(crate) fn keys(&self) -> Result<Keys> {
        let mut state = self.0.lock();
        state.refresh().map(|()| state.keys.clone())
    }

    pub fn current(&self) -> Result<Vault> {
        Ok(self.keys()?.current)
    }

    /// None unless a passphrase opens it.
    pub fn passphrase_lock(&self) -> Result<Option<Lock>> {
        Ok(self.keys()?.lock.filter(|lock| lock.source != Source::Keychain))
    }

    pub fn is_rekeying(&self) -> Result<bool> {
        Ok(self.keys()?.outgoing.is_some())
    }

    /// No snapshot needs an older key than the outgoing one, since a re-key waits for readers before it ends.
    pub(crate) fn unseal(&self, place: &[u8], sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let open = |Keys { current, outgoing, .. }: &Keys| {
            current.unseal(place, sealed).or_else(|error| outgoing.as_ref().ok_or(error)?.unseal(place, sealed))
        };
        let mut state = self.0.lock();
        open(&state.keys).or_else(|_| state.refresh().and_then(|()| open(&state.keys)))
    }

    /// Puts a new key in force. The caller keeps other re-keys out, and has ended any earlier one.
    pub fn begin_rekey(&self, relock: Relock) -> Result<()> {
        let (old, mut state) = (self.keys()?, self.0.lock());
        let path = state.path.clone().filter(|_| old.outgoing.is_none()).ok_or(Error::WrongVaultKey)?;
        let lock = if let Relock::To(lock) = relock { lock } else { old.lock.clone() };
        let new = Keys { current: Vault::random(), outgoing: Some(old.current.clone()), lock };
        let slots = Slots::exclusive(&path)?;
        slots.hand_over(&old, &new)?;
        state.save(&path, new)
    }

    /// Forgets the outgoing key. The caller has resealed every database.
    pub fn end_rekey(&self) -> Result<()> {
        let (keys, mut state) = (self.keys()?, self.0.lock());
        let path = state.path.clone().ok_or(Error::WrongVaultKey)?;
        state.save(&path, Keys { outgoing: None, ..keys })
    }
}
