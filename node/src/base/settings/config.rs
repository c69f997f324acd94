//! `config.toml`: the settings of a home.

use std::{collections::BTreeMap, fmt, num::NonZeroU16, path::Path, str::FromStr};

use serde::{Deserialize, Serialize};
use serde_spanned::Spanned;
use twohop_storage::files;

use super::origin::Origin;
use crate::{Error, Result, base::input};

/// How far the node's packets may go.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", rename_all = "lowercase")]
pub enum NetMode {
    /// All interfaces, relays, address lookup, mDNS and port mapping.
    #[default]
    Public,
    /// All interfaces and mDNS. Nothing goes to a relay, a DNS server or a gateway.
    Lan,
    /// 127.0.0.1 alone.
    Loopback,
}

impl NetMode {
    /// From the widest to the narrowest.
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Public, Self::Lan, Self::Loopback];
}

impl fmt::Display for NetMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Public => "public",
            Self::Lan => "lan",
            Self::Loopback => "loopback",
        })
    }
}

impl FromStr for NetMode {
    type Err = String;

    fn from_str(word: &str) -> std::result::Result<Self, String> {
        input::choose(word, &Self::ALL)
    }
}

impl TryFrom<String> for NetMode {
    type Error = String;

    fn try_from(word: String) -> std::result::Result<Self, String> {
        word.parse()
    }
}

/// A value that a front end interprets, with its line for an error to name.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting<T> {
    pub value: T,
    pub line: usize,
}

/// The settings in `config.toml`, with the defaults for those that it leaves out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    pub net: NetMode,
    /// Whether someone who is not a contact may fetch my wall.
    pub(crate) wall_open_to_strangers: bool,
    /// Whether the vault key goes into the system's keychain, while the home has no passphrase.
    pub(crate) keychain: bool,
    /// In the public mode: relays to use in place of iroh's.
    pub relays: Vec<String>,
    /// A PEM file, relative to the home, of further authorities to trust for those relays.
    pub(crate) relay_ca: Option<Setting<String>>,
    /// What those relays ask of a node before they serve it.
    pub(crate) relay_token: Option<String>,
    /// In the public mode: whether to publish to and ask iroh's address lookup.
    pub(crate) address_lookup: bool,
    /// Bytes of one person's records, and again of their files, past which the oldest go.
    pub(crate) author_quota: u64,
    /// Bytes of others' display copies that come unasked, past which the oldest go.
    #[doc(hidden)]
    pub display_quota: u64,
    /// Bytes of all strangers' records together.
    pub(crate) strangers_quota: u64,
    /// The name under which the user's own proxy brings the web client to paired browsers.
    #[doc(hidden)]
    pub origin: Option<Origin>,
    /// The port on 127.0.0.1 that the proxy passes it on to.
    #[doc(hidden)]
    pub origin_port: u16,
    /// A push service of the user's own, which need not be public.
    #[doc(hidden)]
    pub push_service: Option<Origin>,
    #[doc(hidden)]
    pub theme: Option<Setting<String>>,
    #[doc(hidden)]
    pub notify: Option<Setting<String>>,
    /// The client's actions, each with the keys that replace its usual ones.
    #[doc(hidden)]
    pub keys: BTreeMap<String, Setting<Vec<String>>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a key in quotes, or a list of them")]
enum Keys {
    One(String),
    Many(Vec<String>),
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Relay(String);

impl TryFrom<String> for Relay {
    type Error = String;

    fn try_from(url: String) -> std::result::Result<Self, String> {
        let parsed = url.trim().parse::<iroh::RelayUrl>().ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = parsed.ok_or_else(|| format!("\"{url}\" is no relay URL like \"https://relay.example.org\""))?;
        Ok(Self(url.to_string()))
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Size(u64);

impl TryFrom<String> for Size {
    type Error = String;

    fn try_from(size: String) -> std::result::Result<Self, String> {
        input::size(&size).map(Self)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ConfigFile {
    net: NetMode,
    wall_open_to_strangers: Option<bool>,
    keychain: Option<bool>,
    relays: Vec<Relay>,
    relay_ca: Option<Spanned<String>>,
    relay_token: Option<Spanned<String>>,
    address_lookup: Option<bool>,
    author_quota: Option<Size>,
    display_quota: Option<Size>,
    strangers_quota: Option<Size>,
    origin: Option<Origin>,
    origin_port: Option<NonZeroU16>,
    push_service: Option<Origin>,
    theme: Option<Spanned<String>>,
    notify: Option<Spanned<String>>,
    keys: BTreeMap<String, Spanned<Keys>>,
}

fn read(path: &Path) -> Result<String> {
    const MOST_BYTES: usize = 1 << 20;
    if path.exists() { input::read_file(path, MOST_BYTES) } else { Ok(String::new()) }
}

fn line_at(text: &str, span: Option<std::ops::Range<usize>>) -> usize {
    span.and_then(|span| text.get(..span.start)).unwrap_or_default().matches('\n').count() + 1
}

impl Config {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let text = read(path)?;
        let file: ConfigFile = toml_edit::de::from_str(&text).map_err(|error| Error::Config {
            path: path.to_owned(),
            line: line_at(&text, error.span()),
            cause: input::one_line(error.message()),
        })?;
        let with_line =
            |value: Spanned<String>| Setting { line: line_at(&text, Some(value.span())), value: value.into_inner() };
        let relay_token = file.relay_token.map(with_line);
        if let Some(token) = relay_token.as_ref().filter(|_| file.relays.is_empty()) {
            let cause = "relay_token is only for your own relays, and relays names none".into();
            return Err(Error::Config { path: path.to_owned(), line: token.line, cause });
        }
        let keys = file.keys.into_iter().map(|(action, keys)| {
            let line = line_at(&text, Some(keys.span()));
            let value = match keys.into_inner() {
                Keys::One(key) => vec![key],
                Keys::Many(keys) => keys,
            };
            (action, Setting { value, line })
        });
        Ok(Self {
            net: file.net,
            wall_open_to_strangers: file.wall_open_to_strangers.unwrap_or(true),
            keychain: file.keychain.unwrap_or(true),
            relays: file.relays.into_iter().map(|Relay(url)| url).collect(),
            address_lookup: file.address_lookup.unwrap_or(true),
            author_quota: file.author_quota.map_or(5 << 30, |Size(bytes)| bytes),
            display_quota: file.display_quota.map_or(2 << 30, |Size(bytes)| bytes),
            strangers_quota: file.strangers_quota.map_or(64 << 20, |Size(bytes)| bytes),
            origin: file.origin,
            origin_port: file.origin_port.map_or(7448, NonZeroU16::get),
            push_service: file.push_service,
            relay_token: relay_token.map(|token| token.value.trim().to_owned()),
            relay_ca: file.relay_ca.map(with_line),
            theme: file.theme.map(with_line),
            notify: file.notify.map(with_line),
            keys: keys.collect(),
        })
    }

    pub(crate) fn save_setting(path: &Path, name: &str, value: &str) -> Result<()> {
        Self::edit(path, |document| document[name] = toml_edit::value(value))
    }

    pub(crate) fn remove_setting(path: &Path, name: &str) -> Result<()> {
        Self::edit(path, |document| _ = document.remove(name))
    }

    fn edit(path: &Path, change: impl FnOnce(&mut toml_edit::DocumentMut)) -> Result<()> {
        let text = read(path)?;
        let mut document: toml_edit::DocumentMut =
            text.parse().map_err(|error: toml_edit::TomlError| Error::Config {
                path: path.to_owned(),
                line: line_at(&text, error.span()),
                cause: input::one_line(error.message()),
            })?;
        change(&mut document);
        Ok(files::write_atomically(path, document.to_string().as_bytes())?)
    }
}
