//! Formats that other programs defined. Nothing in the core protocol depends on them, and nothing here does IO.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod canonical;
pub mod envelope;
mod error;
pub mod json;
pub mod keys;
pub mod presence;
pub mod seal;
pub mod stamp;

use serde::Deserialize;
use twohop_protocol::{keys::Signature, text::Text};

pub use self::{
    error::{Error, Result},
    keys::keyring,
};

/// Outside text, short and safe enough for an error.
fn quoted(text: &str) -> String {
    format!("\"{}\"", Text::new(text.chars().take(80).collect::<String>()).to_string().replace('\n', " "))
}

fn from_json<'a, T: Deserialize<'a>>(what: &'static str, text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| Error::Malformed { what, detail: quoted(&error.to_string()) })
}

/// Base64 in either alphabet, with or without padding and line breaks.
fn from_base64(text: &str) -> Option<Vec<u8>> {
    let bare: String = text.chars().filter(|&c| !c.is_whitespace() && c != '=').collect();
    data_encoding::BASE64_NOPAD.decode(bare.replace('-', "+").replace('_', "/").as_bytes()).ok()
}

fn iso_time(ms: u64) -> String {
    jiff::Timestamp::from_second((ms / 1000).try_into().unwrap_or(0)).unwrap_or_default().to_string()
}

fn signature_from(bytes: Option<Vec<u8>>) -> Option<Signature> {
    bytes?.try_into().ok().map(Signature)
}

fn require_ed25519(algorithm: &str) -> Result<()> {
    match algorithm.to_ascii_lowercase().as_str() {
        "ed25519" => Ok(()),
        _ => Err(Error::UnsupportedAlgorithm(quoted(algorithm))),
    }
}
