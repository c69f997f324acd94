//! Key-only contacts: bare signing keys from elsewhere, whose signatures can be checked. Nothing syncs with them.

use serde::Serialize;
use twohop_formats::keys::{self, Found, NamedKey};
use twohop_protocol::{
    SignerKey,
    choice::{Choice, ImportedKey, Place, Sort},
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

fn imported(db: &Db<'_>, key: SignerKey) -> Result<Option<ImportedKey>> {
    Ok(if let Some(Choice::ImportedKey(imported)) = db.choice(Place::new(key.0, Sort::ImportedKey))? {
        imported
    } else {
        None
    })
}

pub(crate) fn all(db: &Db<'_>) -> Result<Vec<KeyContact>> {
    let mut contacts = Vec::new();
    for (key, register) in db.registers(Sort::ImportedKey)? {
        if let Some(Choice::ImportedKey(Some(ImportedKey { name, account, aliases, is_retired }))) =
            register.choice().cloned()
        {
            let id = SignerKey(key);
            let status = if is_retired { KeyStatus::Retired } else { KeyStatus::Current };
            contacts.push(KeyContact { id, name, tier: 2, did: id.did(), account, status, aliases });
        }
    }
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
        let added = self.write(|door| {
            let mut added = Vec::new();
            for NamedKey { key, name, account, mut aliases, is_retired } in keys {
                let old = imported(door.db, key)?;
                let old = old.as_ref();
                let name = chosen
                    .clone()
                    .or(old.map(|old| old.name.clone()))
                    .or(name)
                    .unwrap_or_else(|| format!("key-{}", key.short()).into());
                // Or a file could make its key pass for a friend, or for me.
                if !door.db.contacts_named(name.as_str(), Fit::Unaccented)?.is_empty()
                    || fold(self.profile(door.db)?.name.as_str()) == fold(name.as_str())
                {
                    skipped.push(format!("{name}: you or a contact have that name"));
                    continue;
                }
                aliases.extend(old.into_iter().flat_map(|old| old.aliases.clone()));
                aliases.sort_unstable();
                aliases.dedup();
                let account = account.or(old.and_then(|old| old.account.clone()));
                let new = ImportedKey { name, account, aliases, is_retired };
                if old != Some(&new) {
                    door.choose(key.0, [Choice::ImportedKey(Some(new))])?;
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
        self.write(|door| imported(door.db, key)?.map_or(Ok(()), |_| door.choose(key.0, [Choice::ImportedKey(None)])))
    }
}
