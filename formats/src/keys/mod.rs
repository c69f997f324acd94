//! Public keys as `did:key`, PEM, CLAWD lines and Tribe keystores.

use data_encoding::{BASE64, HEXLOWER};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, value::RawValue};
use sha2::{Digest, Sha256};
use twohop_protocol::{SignerKey, post_quantum::DsaKey, text::Name};

use crate::{Error, Result, from_base64, from_json, json::small_value, quoted};

pub mod keyring;

/// The DER that comes before an Ed25519 key in a SubjectPublicKeyInfo. It has no other encoding.
const SPKI_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";
/// The algorithm that pairs Ed25519 with ML-DSA.
pub const HYBRID: &str = "pqc-hybrid-v1";
const CLAWD_LABEL: &str = "CLAWD-PUB-v1:";
const MOST_KEYS: usize = 10_000;

/// A key, and what its source says about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NamedKey {
    pub key: SignerKey,
    pub name: Option<Name>,
    /// A chat account, for presence lines.
    pub account: Option<Name>,
    /// Other ids by which seals name it.
    pub aliases: Vec<String>,
    pub is_retired: bool,
}

impl From<SignerKey> for NamedKey {
    fn from(key: SignerKey) -> Self {
        Self { key, name: None, account: None, aliases: Vec::new(), is_retired: false }
    }
}

/// The keys in a file, and why any others in it cannot be used.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Found {
    pub keys: Vec<NamedKey>,
    pub unusable: Vec<(Name, Error)>,
}

impl Found {
    /// Reads a JSON list one entry at a time. `read` gives an entry's label and its key, or refuses the whole list.
    pub(crate) fn in_list(
        what: &'static str,
        list: &RawValue,
        read: impl Fn(&Value) -> Result<(Name, Result<NamedKey>)>,
    ) -> Result<Self> {
        // Counting takes no memory.
        if from_json::<Vec<IgnoredAny>>(what, list.get())?.len() > MOST_KEYS {
            return Err(Error::TooManyKeys(MOST_KEYS));
        }
        let entries: Vec<&RawValue> = from_json(what, list.get())?;
        Self::collect(entries.iter().map(|it| read(&small_value("an entry", it.get())?)).collect::<Result<_>>()?)
    }

    fn collect(entries: Vec<(Name, Result<NamedKey>)>) -> Result<Self> {
        if entries.len() > MOST_KEYS {
            return Err(Error::TooManyKeys(MOST_KEYS));
        }
        let mut found = Self::default();
        for (label, entry) in entries {
            match entry {
                Ok(key) => found.keys.push(key),
                Err(cause) => found.unusable.push((label, cause)),
            }
        }
        Ok(found)
    }
}

/// From 32 bytes, or from a SubjectPublicKeyInfo.
pub(crate) fn from_bytes(bytes: Option<Vec<u8>>) -> Result<SignerKey> {
    let raw = bytes.as_deref().map(|bytes| bytes.strip_prefix(SPKI_PREFIX).unwrap_or(bytes));
    match raw.and_then(|raw| raw.try_into().ok()).map(SignerKey) {
        None => Err(Error::malformed("the key", "it is cut short, or is not an Ed25519 public key")),
        Some(key) if !key.is_usable() => Err(Error::WeakKey),
        Some(key) => Ok(key),
    }
}

pub fn from_did(did: &str) -> Result<SignerKey> {
    let encoded = did.split('#').next().and_then(|did| did.strip_prefix("did:key:z")).filter(|it| it.len() < 100);
    let bytes = encoded.and_then(|encoded| bs58::decode(encoded).into_vec().ok());
    from_bytes(bytes.and_then(|bytes| Some(bytes.strip_prefix(&[0xed, 0x01])?.to_vec())))
}

pub fn fingerprint(key: SignerKey) -> String {
    format!("sha256:{}", HEXLOWER.encode(&Sha256::digest([&b"ed25519\0"[..], &key.0].concat())))
}

pub fn hybrid_fingerprint(key: SignerKey, dsa: &DsaKey) -> String {
    let parts = [HYBRID.as_bytes(), b"\0", &key.0, dsa.as_bytes()];
    format!("sha256:{}", HEXLOWER.encode(&Sha256::digest(parts.concat())))
}

/// As RFC 9881 has it.
pub fn dsa_to_pem(key: &DsaKey) -> String {
    const PREFIX: &[u8] = b"\x30\x82\x07\xb2\x30\x0b\x06\x09\x60\x86\x48\x01\x65\x03\x04\x03\x12\x03\x82\x07\xa1\x00";
    let lines = Vec::from_iter([PREFIX, key.as_bytes()].concat().chunks(48).map(|line| BASE64.encode(line)));
    format!("-----BEGIN PUBLIC KEY-----\n{}\n-----END PUBLIC KEY-----", lines.join("\n"))
}

fn spki(key: SignerKey) -> String {
    BASE64.encode(&[SPKI_PREFIX, &key.0].concat())
}

pub fn to_pem(key: SignerKey) -> String {
    format!("-----BEGIN PUBLIC KEY-----\n{}\n-----END PUBLIC KEY-----", spki(key))
}

pub fn to_clawd(key: SignerKey, name: &str, account: &str) -> String {
    let [name, account] = [name, account].map(|field| field.replace(|c: char| c == ':' || c.is_whitespace(), "_"));
    format!("{CLAWD_LABEL}{name}:{account}:{}", spki(key))
}

fn named(text: &str) -> Option<Name> {
    Some(Name::from(text)).filter(|name| !name.as_str().is_empty())
}

fn from_clawd(fields: &str) -> Result<NamedKey> {
    let [name, account, rest] = fields.splitn(3, ':').collect::<Vec<_>>()[..] else {
        return Err(Error::malformed("the CLAWD line", "it is cut short, and needs a name, an id and a key"));
    };
    let encoded = rest.split(|c: char| !c.is_ascii_alphanumeric() && !"+/-_".contains(c)).next();
    Ok(NamedKey { name: named(name), account: named(account), ..from_bytes(encoded.and_then(from_base64))?.into() })
}

fn from_pem(block: &str) -> Result<NamedKey> {
    let (label, rest) = block.split_once("-----").unwrap_or_default();
    if label.contains("PRIVATE") {
        return Err(Error::PrivateKey);
    }
    let Some((body, _)) = rest.split_once("-----END").filter(|_| label.ends_with("PUBLIC KEY")) else {
        return Err(Error::malformed("the PEM block", "it is cut short, or holds no public key"));
    };
    let (headers, encoded): (Vec<_>, Vec<_>) = body.lines().partition(|line| line.contains(':'));
    let account = headers
        .iter()
        .filter_map(|line| line.split_once(':'))
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("DiscordBotID"));
    Ok(NamedKey {
        account: account.and_then(|(_, id)| named(id)),
        ..from_bytes(from_base64(&encoded.concat()))?.into()
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Trusted {
    name: String,
    discord_id: Option<Value>,
    public_key: String,
}

/// A keyring has no `trusted`.
#[derive(Deserialize)]
struct Keystore<'a> {
    #[serde(borrow)]
    version: Option<&'a RawValue>,
    #[serde(borrow)]
    trusted: Option<&'a RawValue>,
}

fn from_keystore(version: Option<&RawValue>, trusted: &RawValue) -> Result<Found> {
    let version = small_value("the keystore", version.map_or("null", RawValue::get))?;
    if version != "3.0" {
        return Err(Error::UnsupportedVersion {
            what: "the keystore",
            found: quoted(&version.to_string().replace('"', "")),
            supported: "3.0",
        });
    }
    let entry = |entry: &Value| {
        let Trusted { name, discord_id, public_key } = from_json("the entry", &entry.to_string())?;
        let account =
            discord_id.and_then(|id| named(id.as_str().map_or_else(|| id.to_string(), str::to_owned).as_str()));
        Ok(NamedKey { name: named(&name), account, ..from_bytes(from_base64(&public_key))?.into() })
    };
    Found::in_list("the keystore", trusted, |it| Ok((it["name"].as_str().unwrap_or("a key").into(), entry(it))))
}

/// Reads any of the forms, also from inside other text.
pub fn parse(text: &str) -> Result<Found> {
    // A keyring read as loose keys would lose which of them are retired.
    if let Some(start) = text.find('{').filter(|_| text.trim_start().starts_with('{') || text.contains("\"version\"")) {
        let text = text.rfind('}').and_then(|end| text.get(start..=end)).unwrap_or(text);
        let store: Keystore = from_json("that JSON", text)?;
        return match store.trusted.filter(|it| it.get().starts_with('[')) {
            Some(trusted) => from_keystore(store.version, trusted),
            None => keyring::parse(text),
        };
    }
    let lower = text.to_ascii_lowercase();
    let after = |label: &str| {
        lower
            .match_indices(&label.to_ascii_lowercase())
            .map(|(at, label)| &text[at + label.len()..])
            .take(MOST_KEYS + 1)
            .collect::<Vec<_>>()
    };
    let line = |rest: &'_ str| rest.chars().take(512).take_while(|&c| c != '\n').collect::<String>();
    let did = |rest: &str| {
        from_did(&format!(
            "did:key:{}",
            rest.chars().take(100).take_while(char::is_ascii_alphanumeric).collect::<String>()
        ))
    };
    let entries: Vec<_> = (after(CLAWD_LABEL).into_iter().map(|rest| from_clawd(&line(rest))))
        .chain(after("-----BEGIN ").into_iter().map(|rest| from_pem(&rest.chars().take(4096).collect::<String>())))
        .chain(after("did:key:").into_iter().map(|rest| did(rest).map(NamedKey::from)))
        .collect();
    match &entries[..] {
        [] => Err(Error::NotAKey),
        [Err(cause)] => Err(cause.clone()),
        _ => Found::collect((1..).map(|number| format!("key {number}").into()).zip(entries).collect()),
    }
}
