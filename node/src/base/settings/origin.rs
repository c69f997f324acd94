//! The name under which an HTTPS server is reached.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use url::{Host, Url};

/// `https://NAME` or `https://NAME:PORT`, spelt as a browser does.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Origin(Url);

impl Origin {
    /// What a request for it has as its `Host`.
    pub fn authority(&self) -> &str {
        self.0.authority()
    }

    pub fn holds(&self, url: &Url) -> bool {
        self.0.origin() == url.origin()
    }

    /// Whether it is this computer by its very name, so that nothing needs to be looked up.
    pub fn is_loopback(&self) -> bool {
        match self.0.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            host => host == Some(Host::Domain("localhost")),
        }
    }
}

impl FromStr for Origin {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let typed = typed.trim();
        let whole = if typed.contains("://") { typed.to_owned() } else { format!("https://{typed}") };
        match Url::parse(&whole) {
            Ok(url) if url.scheme() == "http" => {
                Err("plain HTTP would show every post to the network; use a name that starts with https://".into())
            }
            Ok(url) if url.scheme() == "https" && url.as_str() == url.origin().ascii_serialization() + "/" => {
                Ok(Self(url))
            }
            _ => Err(format!("\"{typed}\" is not just a name like \"https://home.example.org\", with no path")),
        }
    }
}

impl TryFrom<String> for Origin {
    type Error = String;

    fn try_from(typed: String) -> Result<Self, String> {
        typed.parse()
    }
}

impl From<Origin> for String {
    fn from(origin: Origin) -> Self {
        origin.to_string()
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "https://{}", self.authority())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_spelt_as_a_browser_would_and_is_nothing_but_a_name() {
        let read = |typed: &str| typed.parse::<Origin>().map(String::from);
        for typed in ["https://home.example", " HTTPS://Home.Example:443/\n", "home.example"] {
            assert_eq!(read(typed).unwrap(), "https://home.example");
        }
        assert_eq!(read("müller.example:8443").unwrap(), "https://xn--mller-kva.example:8443");
        for typed in
            ["", "http://a.example", "ftp://a.example", "a.example/twohop", "https://me@a.example", "a.example?x"]
        {
            assert!(read(typed).is_err(), "{typed}");
        }
    }
}
