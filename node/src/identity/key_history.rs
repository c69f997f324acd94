//! A persona's keys and devices, for showing.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    key_log::{Change, KeyLog},
    trust::KeyState,
};

use crate::{Error, Node, Result};

/// A persona's key log, for showing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct KeyHistory {
    pub id: PersonaId,
    #[serde(flatten)]
    pub state: KeyState,
    pub entries: Vec<KeyEntry>,
}

/// One change of keys.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct KeyEntry {
    pub number: usize,
    /// `genesis`, `rotate`, `replace`, `revoke`, `recover` or `veto`.
    pub kind: &'static str,
    /// The signing key that it brings.
    pub did: Option<String>,
    pub status: Option<KeyStatus>,
}

/// What has become of one signing key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeyStatus {
    Current,
    /// Rotated away. What it signed still counts.
    Retired,
    /// Stolen, or of a revoked persona.
    Revoked,
    /// Of a recovery that is cooling off.
    Pending,
    Vetoed,
}

impl KeyStatus {
    pub(crate) fn of(log: &KeyLog, signer: twohop_protocol::SignerKey) -> Self {
        match log.keys_of(signer) {
            None => Self::Vetoed,
            Some(_) if log.is_void(signer) => Self::Revoked,
            Some(keys) if keys == log.current() => Self::Current,
            Some(_) => Self::Retired,
        }
    }
}

impl std::fmt::Display for KeyStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Node {
    /// The key log of anyone known here, with what is pending.
    pub fn key_history(&self, id: PersonaId) -> Result<KeyHistory> {
        self.catch_up_on_upkeep()?;
        let trust = self.read(|db| Ok(db.trust(id)?))?.ok_or_else(|| Error::UnknownPerson(id.short().into()))?;
        let log = trust.pending.as_ref().unwrap_or(&trust.log);
        let entry = |number: usize| {
            let kind = log.change(number).map_or("genesis", |change| match change {
                Change::Rotate(_) => "rotate",
                Change::Replace(..) => "replace",
                Change::Revoke(_) => "revoke",
                Change::Recover(_) => "recover",
                Change::Veto => "veto",
            });
            let signer = log
                .change(number)
                .map_or_else(|| Some(log.up_to(0).current()), Change::new_keys)
                .map(|keys| keys.signer());
            let status = |signer| {
                if number > trust.log.last_number() { KeyStatus::Pending } else { KeyStatus::of(&trust.log, signer) }
            };
            KeyEntry { number, kind, did: signer.map(|signer| signer.did()), status: signer.map(status) }
        };
        Ok(KeyHistory { id, state: trust.state(), entries: (0..=log.last_number()).map(entry).collect() })
    }
}
