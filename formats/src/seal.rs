//! Guild Seals: a signature over the RFC 8785 form of a JSON payload.

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use serde::{Deserialize, Serialize};
use twohop_protocol::{SignerKey, keys::Signer};

use crate::{Error, Result, canonical::canonical, envelope::sign_file, from_json, require_ed25519, signature_from};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Seal {
    pub alg: String,
    pub key_id: String,
    pub payload_digest: String,
    pub sig: String,
    /// The sealer's claim, which the signature does not cover.
    pub sealed_at: u64,
}

fn digest(canonical: &[u8]) -> String {
    format!("blake3:{}", blake3::hash(canonical))
}

impl Seal {
    #[doc(hidden)]
    pub fn new(signer: &Signer, payload: &str, now_ms: u64) -> Result<Self> {
        let canonical = canonical(payload)?;
        let sig = HEXLOWER.encode(&sign_file(signer, &canonical)?.0);
        Ok(Self {
            alg: "ed25519".into(),
            key_id: signer.public().did(),
            payload_digest: digest(&canonical),
            sig,
            sealed_at: now_ms,
        })
    }

    pub fn parse(text: &str) -> Result<Self> {
        let seal: Self = from_json("the seal", text)?;
        require_ed25519(&seal.alg).map(|()| seal)
    }

    pub fn verify(&self, key: SignerKey, payload: &str) -> Result<()> {
        let canonical = canonical(payload)?;
        if !digest(&canonical).eq_ignore_ascii_case(&self.payload_digest) {
            return Err(Error::ChangedSinceSealing);
        }
        match signature_from(HEXLOWER_PERMISSIVE.decode(self.sig.as_bytes()).ok()) {
            Some(signature) if key.verify_plain(&canonical, &signature) => Ok(()),
            _ => Err(Error::BadSignature("payload")),
        }
    }
}
