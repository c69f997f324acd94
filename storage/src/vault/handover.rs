//! Handing a new lock's key to the processes that have the home open, past anyone who has only the old keys.
//!
//! Each process holds one slot for as long as it lives, and puts there a public key whose secret is never stored.
//! A slot's lock is a file of its own, since on Windows nobody else can read or write one that is locked.

use std::{
    fs::{File, TryLockError},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use twohop_os::files::FileExt;
use twohop_protocol::Secret;
use x25519_dalek::{PublicKey, StaticSecret};

use super::{
    Vault,
    key_file::{Keys, Lock, Source},
};
use crate::{
    Error, Result,
    columns::{decode, encode},
    files,
};

const MOST_SLOTS: usize = 4096;
/// One page, so that a kill cannot tear a write.
const SLOT_BYTES: usize = 1024;

/// Its lists cover the keys before and after a re-key, since that may stop short of writing `vault.key`.
#[derive(Default, Serialize, Deserialize)]
struct Slot {
    holder: [u8; 32],
    /// Tags of `holder` under the vault key: only a process that had opened the vault is handed anything.
    proofs: Vec<Vec<u8>>,
    sender: [u8; 32],
    /// Each with its salt, sealed for the holder.
    locks: Vec<(Source, [u8; 16], Vec<u8>)>,
}

impl Slot {
    fn read(file: &File) -> Option<Self> {
        let mut bytes = vec![0; SLOT_BYTES];
        decode(file.read_exact_at(&mut bytes, 0).ok().map(|()| bytes))
    }

    fn write(&self, file: &File, path: &Path) -> Result<()> {
        let mut bytes = encode(self).unwrap_or_default();
        bytes.resize(SLOT_BYTES, 0);
        file.write_all_at(&bytes, 0).map_err(Error::at(path))
    }

    /// The key between sender and holder, from the secret of one and the public key of the other.
    fn shared_key(&self, mine: &StaticSecret, theirs: [u8; 32]) -> Vault {
        let mut hasher = blake3::Hasher::new_derive_key("twohop 1 vault handover");
        hasher.update(mine.diffie_hellman(&theirs.into()).as_bytes()).update(&self.holder).update(&self.sender);
        Vault(Secret::new(hasher.finalize().into()))
    }
}

fn random_secret() -> (StaticSecret, [u8; 32]) {
    let secret = StaticSecret::from(*Vault::random().0.expose());
    let public = PublicKey::from(&secret).to_bytes();
    (secret, public)
}

fn lock_of(slot: &Path) -> Result<File> {
    files::open_private(&slot.with_extension("lock"))
}

fn proof_place(holder: &[u8; 32]) -> Vec<u8> {
    [b"slot holder", &holder[..]].concat()
}

/// The directory of slots, locked. `vault.key` gets a new key only under the exclusive lock.
pub(super) struct Slots {
    dir: PathBuf,
    _lock: File,
}

/// This process's slot.
pub(super) struct Holder {
    file: File,
    secret: StaticSecret,
    _lock: File,
}

impl Slots {
    pub fn shared(key_file: &Path) -> Result<Self> {
        Self::locked(key_file, File::lock_shared)
    }

    pub fn exclusive(key_file: &Path) -> Result<Self> {
        Self::locked(key_file, File::lock)
    }

    fn locked(key_file: &Path, take: fn(&File) -> std::io::Result<()>) -> Result<Self> {
        let dir = key_file.with_extension("slots");
        files::ensure_private_dir(&dir)?;
        let lock = files::open_private(&dir.join("lock"))?;
        take(&lock).map_err(Error::at(&dir))?;
        Ok(Self { dir, _lock: lock })
    }

    /// Takes the first slot that no living process has.
    pub fn take(&self, vault: &Vault) -> Option<Holder> {
        let paths = (0..MOST_SLOTS).map(|at| self.dir.join(at.to_string()));
        let mut locks = paths.map_while(|path| Some((lock_of(&path).ok()?, path)));
        let (lock, path) = locks.find(|(lock, _)| lock.try_lock().is_ok())?;
        let (file, (secret, holder)) = (files::open_private(&path).ok()?, random_secret());
        let slot = Slot { holder, proofs: vec![vault.seal(&proof_place(&holder), &[])], ..Slot::default() };
        slot.write(&file, &self.dir).ok().map(|()| Holder { file, secret, _lock: lock })
    }

    /// Lets each process that has opened `old` open `new` as well.
    pub fn hand_over(&self, old: &Keys, new: &Keys) -> Result<()> {
        for path in (0..MOST_SLOTS).map(|at| self.dir.join(at.to_string())).take_while(|path| path.exists()) {
            let file = files::open_private(&path)?;
            let is_held = matches!(lock_of(&path)?.try_lock(), Err(TryLockError::WouldBlock));
            let Some(mut slot) = Slot::read(&file).filter(|_| is_held) else { continue };
            let place = proof_place(&slot.holder);
            if !slot.proofs.iter().any(|proof| old.current.unseal(&place, proof).is_ok()) {
                continue;
            }
            let secret;
            (secret, slot.sender) = random_secret();
            let shared = slot.shared_key(&secret, slot.holder);
            let locks = [old, new].into_iter().filter_map(|keys| keys.lock.as_ref());
            slot.locks = locks.map(|it| (it.source, it.salt, shared.seal_key(&it.salt, &it.key))).collect();
            slot.proofs = [old, new].map(|keys| keys.current.seal(&place, &[])).into();
            slot.write(&file, &path)?;
        }
        Ok(())
    }
}

impl Holder {
    /// What other processes have handed to this one.
    pub fn locks(&self) -> Vec<Lock> {
        let slot = Slot::read(&self.file).unwrap_or_default();
        let shared = slot.shared_key(&self.secret, slot.sender);
        let open = |(source, salt, sealed): &(Source, [u8; 16], Vec<u8>)| {
            Some(Lock { source: *source, salt: *salt, key: shared.unseal_key(salt, sealed)? })
        };
        slot.locks.iter().filter_map(open).collect()
    }
}
