//! Changing the vault key, so that an old copy of `vault.key` opens nothing in the home.
//!
//! One rename of `vault.key` decides. The file then holds both keys, until every database has been resealed.

use std::path::Path;

use twohop_storage::{OpenVault, Relock, Store};

use crate::{
    Error, Node, Result,
    base::paths::{
        database_in, lock_personas_in, persona_ids_in, remove_browsers_in, remove_leftovers, try_lock_personas_in,
    },
};

impl Node {
    /// Comes before new keys are stored. Whoever took the old ones may have `vault.key` too, or a paired browser.
    pub(crate) fn shut_thief_out(&self) -> Result<()> {
        remove_browsers_in(&self.0.env.dir, self.id())?;
        self.0.env.signal.notify_all_processes(&self.0.env.dir);
        rekey(&self.0.env.dir, self.0.store.vault(), Relock::Keep)
    }
}

pub(crate) fn rekey(home: &Path, vault: &OpenVault, relock: Relock) -> Result<()> {
    lock_personas_in(home).and_then(|_lock| rekey_under_lock(home, vault, relock))
}

/// The caller holds the lock on personas.
pub(crate) fn rekey_under_lock(home: &Path, vault: &OpenVault, relock: Relock) -> Result<()> {
    finish_rekey(home, vault)?;
    // A database that does not open would keep the re-key from ever ending.
    for id in persona_ids_in(home)? {
        Store::open(&database_in(home, id), vault.clone())?.read(|db| db.device_secret())?;
    }
    vault.begin_rekey(relock)?;
    finish_rekey(home, vault).map_err(|error| Error::RekeyUnfinished(Box::new(error)))
}

/// Ends a re-key that has begun. The caller holds the lock on personas.
pub(crate) fn finish_rekey(home: &Path, vault: &OpenVault) -> Result<()> {
    if !vault.is_rekeying()? {
        return Ok(());
    }
    remove_leftovers(home)?;
    for id in persona_ids_in(home)? {
        Store::open(&database_in(home, id), vault.clone())?.reseal()?;
    }
    Ok(vault.end_rekey()?)
}

/// Goes on after a kill or a full disk. The home works meanwhile, so a failure is left for the next time.
pub(crate) fn resume_rekey(home: &Path, vault: &OpenVault) {
    if vault.is_rekeying().unwrap_or(false)
        && let Some(_lock) = try_lock_personas_in(home)
        && let Err(cause) = finish_rekey(home, vault)
    {
        tracing::warn!(%cause, "the old vault key is not yet out of use");
    }
}
