//! What keeps a copy of the home shut: a passphrase, or the system's keychain.

use serde::Serialize;
use twohop_storage::{Lock, LockSource, OpenVault, Relock, Vault};

use super::Home;
use crate::{
    Error, Result,
    base::paths::{VAULT_FILE, try_lock_personas_in},
    identity::vault_key::{rekey, rekey_under_lock, resume_rekey},
};

/// What opens a home, beside its files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Guard {
    /// Whoever can read the files is its owner.
    None,
    Keychain,
    Passphrase,
}

impl Home {
    /// This home, which moves its key into the user's keychain if there is one, unless it has a passphrase.
    /// A home whose key is there already opens without this.
    pub fn with_keychain(self) -> Self {
        Self { may_use_keychain: true, ..self }
    }

    /// What opens it.
    pub fn guard(&self) -> Result<Guard> {
        Ok(match Vault::source_at(&self.dir().join(VAULT_FILE))? {
            None => Guard::None,
            Some(LockSource::Keychain) => Guard::Keychain,
            Some(LockSource::Passphrase(_)) => Guard::Passphrase,
        })
    }

    /// Whether it needs [`Self::unlock`] before any persona opens.
    pub fn has_passphrase(&self) -> Result<bool> {
        Ok(self.guard()? == Guard::Passphrase)
    }

    /// For a key that has no passphrase.
    pub(super) fn usual_lock(&self) -> Option<Lock> {
        let label = format!("twohop: the key of {}", self.dir().display());
        (self.may_use_keychain && self.config().keychain).then(|| Lock::in_keychain(&label)).flatten()
    }

    pub(super) fn lock_of(&self, passphrase: &str) -> Lock {
        Lock::of_passphrase(passphrase, self.env.pace.vault_stretching)
    }

    pub(crate) fn vault(&self) -> Result<OpenVault> {
        let (path, mut known) = (self.dir().join(VAULT_FILE), self.vault.lock());
        match (&*known, path.exists()) {
            (Some(vault), _) => return Ok(vault.clone()),
            (None, true) => {}
            (None, false) if self.persona_ids()?.is_empty() => Vault::random().save(&path, self.usual_lock())?,
            (None, false) => return Err(Error::VaultMissing(path)),
        }
        let vault = known.insert(OpenVault::open(&path, None)?);
        resume_rekey(self.dir(), vault);
        // The home works meanwhile, so a failure is left for the next time.
        if let Err(cause) = self.follow_keychain_setting(vault) {
            tracing::warn!(%cause, "the vault key has not moved");
        }
        Ok(vault.clone())
    }

    /// A re-key moves it, so one rename decides, and an earlier copy of `vault.key` opens nothing here.
    fn follow_keychain_setting(&self, vault: &OpenVault) -> Result<()> {
        let wanted = if self.config().keychain { Guard::Keychain } else { Guard::None };
        let is_due = || Result::Ok(self.may_use_keychain && ![wanted, Guard::Passphrase].contains(&self.guard()?));
        if is_due()?
            && let Some(_lock) = try_lock_personas_in(self.dir())
            && is_due()?
            && let lock = self.usual_lock()
            && lock.is_some() == self.config().keychain
        {
            rekey_under_lock(self.dir(), vault, Relock::To(lock))?;
        }
        Ok(())
    }

    /// Opens a home that has a passphrase, for as long as this value or a clone of it lives.
    pub fn unlock(&self, passphrase: &str) -> Result<()> {
        let (path, mut known) = (self.dir().join(VAULT_FILE), self.vault.lock());
        let vault = match known.clone() {
            Some(vault) => vault.unlock(&path, passphrase).map(|()| vault)?,
            None => OpenVault::open(&path, Some(passphrase))?,
        };
        resume_rekey(self.dir(), known.insert(vault));
        Ok(())
    }

    /// Sets, changes or removes the passphrase of a home that is open. The home gets a new vault key with it.
    pub fn set_passphrase(&self, passphrase: Option<&str>) -> Result<()> {
        if passphrase.is_some_and(str::is_empty) {
            return Err(Error::Empty("passphrase"));
        }
        // Under the lock, as this may make the home's first key.
        let vault = self.lock_personas().and_then(|_lock| self.vault())?;
        rekey(self.dir(), &vault, Relock::To(passphrase.map(|it| self.lock_of(it)).or_else(|| self.usual_lock())))
    }
}
