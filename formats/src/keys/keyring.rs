//! XYPH keyrings, versions 1 to 3.

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use serde::Deserialize;
use serde_json::{Value, json, value::RawValue};

use crate::{
    Error, Result, from_json,
    json::small_value,
    keys::{self, Found, NamedKey},
    quoted, require_ed25519,
};

const MOST_ALIASES: usize = 16;

#[derive(Deserialize)]
struct Keyring<'a> {
    #[serde(borrow)]
    version: &'a RawValue,
    keys: &'a RawValue,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    key_id: String,
    public_key_hex: String,
    agent_id: Option<String>,
    #[serde(default)]
    legacy_key_ids: Vec<String>,
    active: Option<bool>,
}

fn key_of(entry: &Value) -> Result<NamedKey> {
    let entry: Entry = from_json("the entry", &entry.to_string())?;
    let key = keys::from_bytes(HEXLOWER_PERMISSIVE.decode(entry.public_key_hex.trim().as_bytes()).ok())?;
    let mut aliases: Vec<_> =
        [entry.key_id].into_iter().chain(entry.legacy_key_ids).filter(|id| *id != key.did()).collect();
    if aliases.iter().any(|id| keys::from_did(id).is_ok()) {
        return Err(Error::MislabelledKey);
    }
    aliases.retain(|id| id.len() <= 200);
    aliases.truncate(MOST_ALIASES);
    aliases.shrink_to_fit();
    // Version 1 has no agent, and puts its name where a key's encoding belongs.
    let name = entry.agent_id.as_deref().or_else(|| aliases.first().map(|id| id.trim_start_matches("did:key:")));
    Ok(NamedKey { key, name: name.map(Into::into), account: None, is_retired: entry.active == Some(false), aliases })
}

pub fn parse(text: &str) -> Result<Found> {
    let keyring: Keyring = from_json("the keyring", text)?;
    let version = small_value("the keyring", keyring.version.get())?.to_string().replace('"', "");
    if !["v1", "v2", "v3"].contains(&version.to_ascii_lowercase().as_str()) {
        return Err(Error::UnsupportedVersion { what: "the keyring", found: quoted(&version), supported: "v1 to v3" });
    }
    Found::in_list("the keyring", keyring.keys, |entry| {
        require_ed25519(entry["alg"].as_str().unwrap_or_default())?;
        Ok((entry["keyId"].as_str().unwrap_or("a key").into(), key_of(entry)))
    })
}

/// A keyring of version 3.
pub fn write(keys: &[NamedKey]) -> Value {
    let entry = |it: &NamedKey| {
        let mut entry = json!({ "keyId": it.key.did(), "alg": "ed25519", "publicKeyHex": HEXLOWER.encode(&it.key.0), "active": !it.is_retired });
        it.name.iter().for_each(|name| entry["agentId"] = json!(name));
        if !it.aliases.is_empty() {
            entry["legacyKeyIds"] = json!(it.aliases);
        }
        entry
    };
    json!({ "version": "v3", "keys": keys.iter().map(entry).collect::<Vec<_>>() })
}
