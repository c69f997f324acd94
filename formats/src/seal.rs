//! Guild Seals: a signature over the RFC 8785 form of a JSON payload.

use std::collections::HashSet;

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error as _, MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;
use twohop_protocol::{SignerKey, keys::Signer};

use crate::{Error, Result, envelope::sign_file, from_json, require_ed25519, signature_from};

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

/// Any JSON in which no object has a name twice. Readers disagree on which of the two counts.
struct Unambiguous;

impl<'de> Deserialize<'de> for Unambiguous {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($visit:ident($($value:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $value)?) -> std::result::Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for Unambiguous {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("JSON")
    }

    accept!(visit_unit(), visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> std::result::Result<Self, A::Error> {
        let mut names = HashSet::new();
        while let Some((name, Self)) = fields.next_entry::<String, Self>()? {
            if !names.insert(name) {
                return Err(A::Error::custom("an object has one name twice"));
            }
        }
        Ok(self)
    }
}

fn canonical(payload: &str) -> Result<Vec<u8>> {
    from_json::<Unambiguous>("the JSON payload", payload)?;
    serde_json_canonicalizer::to_vec(&from_json::<Value>("the JSON payload", payload)?)
        .map_err(|_| Error::UnsealableNumber)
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
