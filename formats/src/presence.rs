//! Presence lines, which prove in any chat who is behind an account.

use std::fmt;

use data_encoding::{BASE64, HEXLOWER};
use serde::{Deserialize, Serialize};
use serde_json::json;
use twohop_protocol::{SignerKey, keys::Signer};

use crate::{Error, Result, from_base64, from_json, json::small_value, quoted, signature_from};

const VERSION: u32 = 3;
const LIFETIME_MS: u64 = 30_000;
/// How far the sender's clock may be ahead.
const SKEW_MS: u64 = 5_000;

pub(crate) fn could_be_signed_as_line(bytes: &[u8]) -> bool {
    [&b"TRIBE_PRESENT:"[..], b"TRIBE_ACK:"].iter().any(|start| bytes.starts_with(start))
}

/// A `TRIBE_PRESENT`, or with `to` and `verified` a `TRIBE_ACK`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof {
    v: u32,
    pub from: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    pub ch: String,
    pub ts: u64,
    pub nonce: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verified: Option<bool>,
    sig: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Line {
    Proof(Proof),
    /// A `TRIBE_NACK` or `TRIBE_REVOKE`. Neither is signed, so anyone could have written it.
    Unsigned {
        label: &'static str,
        account: String,
        reason: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    UnknownSender,
    InvalidSignature,
    Expired,
    Replayed,
}

/// With a colon in an id, one signature would fit two lines. And an answer signs the other side's ids, which must not spell a script.
fn check_id(id: &str) -> Result<()> {
    if id.is_empty() || id.len() > 128 || !id.chars().all(|c| c.is_alphanumeric() || "._@#+-".contains(c)) {
        return Err(Error::BadAccount(quoted(id)));
    }
    Ok(())
}

impl Proof {
    /// With `answering`, an acknowledgement to that account.
    pub fn new(
        signer: &Signer,
        from: &str,
        answering: Option<&str>,
        channel: &str,
        now_ms: u64,
        nonce: [u8; 6],
    ) -> Result<Self> {
        let (to, verified, nonce) = (answering.map(str::to_owned), answering.map(|_| true), HEXLOWER.encode(&nonce));
        let mut proof = Self {
            v: VERSION,
            from: from.into(),
            to,
            ch: channel.into(),
            ts: now_ms,
            nonce,
            verified,
            sig: String::new(),
        };
        proof.check()?;
        proof.sig = signer
            .sign_plain(proof.message().as_bytes())
            .map(|signature| BASE64.encode(&signature.0))
            .unwrap_or_default();
        Ok(proof)
    }

    fn check(&self) -> Result<()> {
        [&self.from, &self.ch].into_iter().chain(&self.to).try_for_each(|id| check_id(id))?;
        match (self.v, self.nonce.len() == 12 && self.nonce.chars().all(|c| c.is_ascii_hexdigit())) {
            (VERSION, true) => Ok(()),
            (VERSION, false) => Err(Error::malformed("the line", "its nonce is not 12 hex digits")),
            _ => Err(Error::UnsupportedVersion { what: "the line", found: self.v.to_string(), supported: "version 3" }),
        }
    }

    fn message(&self) -> String {
        let Self { from, ch, ts, nonce, .. } = self;
        match self.to.as_ref().zip(self.verified) {
            None => format!("TRIBE_PRESENT:v3:{from}:{ch}:{ts}:{nonce}"),
            Some((to, verified)) => format!("TRIBE_ACK:v3:{from}:{to}:{ch}:{ts}:{nonce}:{verified}"),
        }
    }

    pub fn is_by(&self, key: SignerKey) -> bool {
        signature_from(from_base64(&self.sig))
            .is_some_and(|signature| key.verify_plain(self.message().as_bytes(), &signature))
    }

    pub fn is_fresh(&self, now_ms: u64) -> bool {
        (now_ms.saturating_sub(LIFETIME_MS)..=now_ms + SKEW_MS).contains(&self.ts)
    }

    /// The `TRIBE_NACK` with which `me` answers this.
    pub fn refusal(&self, me: &str, reason: Refusal, now_ms: u64) -> String {
        format!(
            "❌ TRIBE_NACK {}",
            json!({ "v": VERSION, "from": me, "to": self.from, "ch": self.ch, "ts": now_ms, "reason": reason })
        )
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = if self.to.is_some() { "✅ TRIBE_ACK" } else { "🔐 TRIBE_PRESENT" };
        write!(f, "{label} {}", serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

impl Line {
    /// Finds the first line in pasted text, with or without its emoji, also after a chat has curled its quotes.
    pub fn parse(text: &str) -> Result<Self> {
        let labels = ["TRIBE_PRESENT", "TRIBE_ACK", "TRIBE_NACK", "TRIBE_REVOKE"].into_iter();
        let Some((at, label)) = labels.filter_map(|label| Some((text.find(label)?, label))).min() else {
            return Err(Error::NoPresenceLine);
        };
        let rest = text[at + label.len()..].replace(['“', '”'], "\"");
        let json = rest.find('}').map_or(rest.as_str(), |end| &rest[..=end]);
        if matches!(label, "TRIBE_NACK" | "TRIBE_REVOKE") {
            let fields = small_value("the line", json)?;
            let field = |names: &[&str]| {
                quoted(names.iter().find_map(|&name| fields[name].as_str()).unwrap_or_default()).replace('"', "")
            };
            return Ok(Self::Unsigned { label, account: field(&["discordId", "from"]), reason: field(&["reason"]) });
        }
        let proof: Proof = from_json("the line", json)?;
        if [proof.to.is_some(), proof.verified.is_some()] != [label == "TRIBE_ACK"; 2] {
            return Err(Error::malformed("the line", format!("its fields are not those of a {label}")));
        }
        proof.check().map(|()| Self::Proof(proof))
    }
}
