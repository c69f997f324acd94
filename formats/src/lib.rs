//! Formats that other programs defined. Nothing in the core protocol depends on them, and nothing here does IO.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod envelope;
pub mod keyring;
pub mod keys;
pub mod presence;
pub mod seal;
pub mod stamp;

use serde::de::DeserializeOwned;
use twohop_protocol::{keys::Signature, text::Text};

/// Why something was refused: the cause and the next step, on one line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

pub type Result<T> = std::result::Result<T, Error>;

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error(cause.into()))
}

/// Outside text, short and safe enough for an error.
fn quoted(text: &str) -> String {
    format!("\"{}\"", Text::new(text.chars().take(80).collect::<String>()).to_string().replace('\n', " "))
}

fn from_json<T: DeserializeOwned>(what: &str, text: &str) -> Result<T> {
    serde_json::from_str(text)
        .or_else(|error| refuse(format!("{what} is malformed: {}; get it again", quoted(&error.to_string()))))
}

/// Base64 in either alphabet, with or without padding and line breaks.
fn from_base64(text: &str) -> Option<Vec<u8>> {
    let bare: String = text.chars().filter(|&c| !c.is_whitespace() && c != '=').collect();
    data_encoding::BASE64_NOPAD.decode(bare.replace('-', "+").replace('_', "/").as_bytes()).ok()
}

fn signature_from(bytes: Option<Vec<u8>>) -> Option<Signature> {
    bytes?.try_into().ok().map(Signature)
}

fn require_ed25519(algorithm: &str) -> Result<()> {
    match algorithm.to_ascii_lowercase().as_str() {
        "ed25519" => Ok(()),
        _ => refuse(format!("the algorithm {} is not supported here; ask for an ed25519 signature", quoted(algorithm))),
    }
}
