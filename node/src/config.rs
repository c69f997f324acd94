//! `config.toml`: the settings of a home.

use std::{fmt, path::Path, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{Error, Result, input};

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

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    pub net: NetMode,
    /// Whether someone who is not a contact may fetch my wall.
    pub wall_open_to_strangers: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self { net: NetMode::default(), wall_open_to_strangers: true }
    }
}

impl Config {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        const MOST_BYTES: usize = 1 << 20;
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = input::read_file(path, MOST_BYTES)?;
        toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            Error::Config {
                path: path.to_owned(),
                line: before.matches('\n').count() + 1,
                cause: input::one_line(error.message()),
            }
        })
    }
}
