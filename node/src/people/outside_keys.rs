//! Key-only contacts: bare signing keys from elsewhere, whose signatures can be checked. Nothing syncs with them.

use serde::Serialize;
use twohop_formats::{
    keyring,
    keys::{self, Found, NamedKey},
};
use twohop_protocol::{
    SignerKey,
    direct::{Note, OutsideKey},
    text::{Fit, Name, fold, is_called},
};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::names::{checked_name, only_match},
    identity::key_history::KeyStatus,
};

/// An imported signing key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct KeyContact {
    /// The key itself.
    pub id: SignerKey,
    pub name: Name,
    pub tier: u8,
    pub did: String,
    pub account: Option<Name>,
    pub status: KeyStatus,
    #[serde(skip)]
    pub(crate) aliases: Vec<String>,
}

/// What an import of keys did.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Imported {
    pub imported: Vec<KeyContact>,
    /// Each key that was left out, and why.
    pub skipped: Vec<String>,
}

/// The forms in which a public key is exported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyFormat {
    Did,
    Pem,
    Clawd,
    Keyring,
    /// The ML-DSA-65 key, as PEM.
    MlDsa,
}

impl KeyFormat {
    /// Each of them.
    #[doc(hidden)]
    pub const ALL: [Self; 5] = [Self::Did, Self::Pem, Self::Clawd, Self::Keyring, Self::MlDsa];
}

impl std::fmt::Display for KeyFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

pub(crate) fn all(db: &Db<'_>) -> Result<Vec<KeyContact>> {
    let contact = |it: OutsideKey| {
        let status = if it.is_retired { KeyStatus::Retired } else { KeyStatus::Current };
        Some(KeyContact {
            id: it.key,
            name: it.name?,
            tier: 2,
            did: it.key.did(),
            account: it.account,
            status,
            aliases: it.aliases,
        })
    };
    let mut contacts: Vec<_> = db.outside_keys()?.into_iter().filter_map(contact).collect();
    contacts.sort_by_cached_key(|contact| fold(contact.name.as_str()));
    Ok(contacts)
}

/// By name, `did:key` or the start of the id. A name may have several keys, as after a rotation.
pub(crate) fn find(mut contacts: Vec<KeyContact>, asked: &str) -> Vec<KeyContact> {
    let folded = fold(asked.trim());
    // A key's file chooses its name, which must not pass for someone's id.
    let is_id = folded.starts_with("did:key:") || folded.parse::<SignerKey>().is_ok();
    contacts.retain(|it| {
        (!is_id && is_called(it.name.as_str(), asked))
            || it.did == asked
            || (folded.len() >= 8 && it.id.to_string().starts_with(&folded))
    });
    contacts
}

impl Node {
    /// Reads a `did:key`, PEM, a CLAWD line, a Tribe keystore or an XYPH keyring. `name` is for a single key.
    pub fn import_keys(&self, text: &str, name: Option<&str>) -> Result<Imported> {
        let (Found { keys, unusable }, chosen) = (keys::parse(text)?, name.map(checked_name).transpose()?);
        if chosen.is_some() && keys.len() > 1 {
            return Err(Error::NameForSeveralKeys);
        }
        let mut skipped: Vec<_> = unusable.into_iter().map(|(label, cause)| format!("{label}: {cause}")).collect();
        let added = self.write(|writer| {
            let (known, mut added) = (writer.db.outside_keys()?, Vec::new());
            for NamedKey { key, name, account, mut aliases, is_retired } in keys {
                let old = known.iter().find(|old| old.key == key);
                let name = chosen
                    .clone()
                    .or(old.and_then(|old| old.name.clone()))
                    .or(name)
                    .unwrap_or_else(|| format!("key-{}", key.short()).into());
                // Or a file could make its key pass for a friend, or for me.
                if !writer.db.contacts_named(name.as_str(), Fit::Unaccented)?.is_empty()
                    || fold(self.profile(writer.db)?.name.as_str()) == fold(name.as_str())
                {
                    skipped.push(format!("{name}: you or a contact have that name"));
                    continue;
                }
                aliases.extend(old.into_iter().flat_map(|old| old.aliases.clone()));
                aliases.sort_unstable();
                aliases.dedup();
                let (counter, account) =
                    (old.map_or(0, |old| old.counter), account.or(old.and_then(|old| old.account.clone())));
                let new = OutsideKey { key, counter, name: Some(name), account, aliases, is_retired };
                if old != Some(&new) {
                    writer.note(Note::OutsideKey(OutsideKey { counter: counter.saturating_add(1), ..new }))?;
                }
                added.push(key);
            }
            Ok(added)
        })?;
        if added.is_empty() {
            return Err(Error::NoUsableKey(skipped.into_iter().next().unwrap_or_else(|| "there is none in it".into())));
        }
        Ok(Imported {
            imported: self.key_contacts()?.into_iter().filter(|it| added.contains(&it.id)).collect(),
            skipped,
        })
    }

    /// The imported keys, in order of name.
    pub fn key_contacts(&self) -> Result<Vec<KeyContact>> {
        self.read(all)
    }

    /// Finds an imported key by its name, its `did:key` or the start of its id.
    pub fn resolve_key_contact(&self, who: &str) -> Result<Option<KeyContact>> {
        only_match(who, find(self.key_contacts()?, who), |it| format!("{} ({})", it.name, it.id.short()))
    }

    /// Forgets an imported key, on all my devices.
    pub fn remove_key_contact(&self, key: SignerKey) -> Result<()> {
        self.write(|writer| match writer.db.outside_keys()?.into_iter().find(|old| old.key == key) {
            Some(old) => writer.note(Note::OutsideKey(OutsideKey {
                counter: old.counter.saturating_add(1),
                name: None,
                account: None,
                ..old
            })),
            None => Ok(()),
        })
    }

    /// My current public key. A keyring also has my retired ones. `account` goes into a CLAWD line.
    pub fn export_key(&self, format: KeyFormat, account: Option<&str>) -> Result<String> {
        self.read(|db| {
            let (log, name) = (self.keys(db)?.log.clone(), self.profile(db)?.name);
            let key = log.current().signer();
            let entry = |key| NamedKey {
                name: Some(name.clone()),
                is_retired: KeyStatus::of(&log, key) != KeyStatus::Current,
                ..key.into()
            };
            let valid = log.numbered_keys().map(|(_, keys)| keys.signer()).filter(|&key| !log.is_void(key));
            Ok(match format {
                KeyFormat::Did => key.did(),
                KeyFormat::MlDsa => keys::dsa_to_pem(&self.announced_keys(db)?.dsa_key()),
                KeyFormat::Pem => keys::to_pem(key),
                KeyFormat::Clawd => keys::to_clawd(key, name.as_str(), &self.account(db, account)?),
                KeyFormat::Keyring => format!("{:#}", keyring::write(&valid.map(entry).collect::<Vec<_>>())),
            })
        })
    }

    /// The one asked for, the one that I last announced, or else my persona id.
    pub(crate) fn account(&self, db: &Db<'_>, asked: Option<&str>) -> Result<String> {
        Ok(asked.map(str::to_owned).or(db.account()?).unwrap_or_else(|| self.id().to_string()))
    }
}
