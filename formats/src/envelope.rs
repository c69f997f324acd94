//! The ROBOT.md v0.2 envelope: a plain Ed25519 signature, and perhaps an ML-DSA-65 one, over a file's exact bytes.

use data_encoding::{BASE64, HEXLOWER};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use twohop_protocol::{
    SignerKey,
    keys::{Signature, Signer},
    post_quantum::DsaKey,
};

use crate::{
    Error, Result, from_base64, from_json, iso_time,
    json::small_value,
    keys::{HYBRID, fingerprint, hybrid_fingerprint},
    presence, quoted, require_ed25519, signature_from, stamp,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Envelope {
    pub v: u32,
    pub algorithm: String,
    pub key_fingerprint: String,
    /// The signer's claim. The signature covers it only in a stamped file.
    pub signed_at: String,
    pub manifest_sha256: String,
    pub signature: String,
    /// The ML-DSA-65 key of a hybrid signature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pq_public_key: Option<String>,
}

fn sha256(bytes: &[u8]) -> String {
    HEXLOWER.encode(&Sha256::digest(bytes))
}

/// A plain signature says nothing of its purpose, so bytes that would pass for something else are not signed.
pub fn sign_file(signer: &Signer, contents: &[u8]) -> Result<Signature> {
    match signer.sign_plain(contents).filter(|_| !presence::could_be_signed_as_line(contents)) {
        Some(signature) => Ok(signature),
        None => Err(Error::UnsafeToSign),
    }
}

/// What may have been done to `contents` since they had `hash`.
fn likely_change(contents: &[u8], hash: &str) -> &'static str {
    const MARK: &str = "\u{feff}";
    let Ok(text) = str::from_utf8(contents) else { return "its contents differ" };
    let was = |text: &str| sha256(text.as_bytes()).eq_ignore_ascii_case(hash);
    let (unix, bare) = (text.replace("\r\n", "\n"), text.trim_end_matches(['\r', '\n']));
    if was(&unix) || was(&unix.replace('\n', "\r\n")) {
        "its line ends were converted, as git's autocrlf and some editors do"
    } else if was(text.trim_start_matches(MARK)) || was(&[MARK, text].concat()) {
        "a byte-order mark was added or removed"
    } else if ["", "\n", "\r\n"].iter().any(|end| was(&[bare, end].concat())) {
        "a line break at its end was added or removed"
    } else {
        "its contents differ"
    }
}

impl Envelope {
    #[doc(hidden)]
    pub fn new(key: SignerKey, contents: &[u8], signature: Signature, signed_at_ms: u64) -> Self {
        Self {
            v: 1,
            algorithm: "ed25519".into(),
            key_fingerprint: fingerprint(key),
            signed_at: iso_time(signed_at_ms),
            manifest_sha256: sha256(contents),
            signature: BASE64.encode(&signature.0),
            pq_public_key: None,
        }
    }

    /// Adds the second signature to the envelope of `key`.
    #[doc(hidden)]
    pub fn with_dsa(self, key: SignerKey, dsa_key: &DsaKey, signature: &[u8]) -> Self {
        Self {
            algorithm: HYBRID.into(),
            key_fingerprint: hybrid_fingerprint(key, dsa_key),
            signature: BASE64.encode(&[&from_base64(&self.signature).unwrap_or_default(), signature].concat()),
            pq_public_key: Some(BASE64.encode(dsa_key.as_bytes())),
            ..self
        }
    }

    /// None unless it is hybrid. The caller must know whose key that is.
    #[doc(hidden)]
    pub fn dsa_key(&self) -> Result<Option<DsaKey>> {
        match self.pq_public_key.as_deref().and_then(from_base64).and_then(DsaKey::from_bytes) {
            _ if !self.algorithm.eq_ignore_ascii_case(HYBRID) => Ok(None),
            None => Err(Error::malformed("the .sig file", "it is pqc-hybrid-v1, and lacks a sound pq_public_key")),
            key => Ok(key),
        }
    }

    pub fn parse(text: &str) -> Result<Self> {
        const WHAT: &str = "the .sig file";
        let fields = small_value(WHAT, text)?;
        fields["algorithm"].as_str().filter(|it| !it.eq_ignore_ascii_case(HYBRID)).map(require_ed25519).transpose()?;
        if fields.get("v").is_some_and(|version| version != 1) {
            return Err(Error::UnsupportedVersion {
                what: WHAT,
                found: quoted(&fields["v"].to_string()),
                supported: "version 1",
            });
        }
        from_json(WHAT, text)
    }

    /// The checks that need no key.
    pub fn describes(&self, contents: &[u8]) -> Result<()> {
        if !sha256(contents).eq_ignore_ascii_case(&self.manifest_sha256) {
            return Err(Error::ChangedSinceSigning(likely_change(contents, &self.manifest_sha256)));
        }
        let Some(stamp) = stamp::read(contents)? else { return Ok(()) };
        if !stamp.algorithm.eq_ignore_ascii_case(HYBRID) {
            require_ed25519(&stamp.algorithm)?;
        }
        let moment = |time: &str| time.parse::<jiff::Timestamp>().ok();
        let same_time = stamp.signed_at == self.signed_at
            || moment(&stamp.signed_at).is_some_and(|at| Some(at) == moment(&self.signed_at));
        if !stamp.key_fingerprint.eq_ignore_ascii_case(&self.key_fingerprint) || !same_time {
            return Err(Error::StampDiffers);
        }
        Ok(())
    }

    pub fn is_by(&self, key: SignerKey) -> bool {
        let own = self.dsa_key().map(|it| it.map_or_else(|| fingerprint(key), |dsa| hybrid_fingerprint(key, &dsa)));
        own.is_ok_and(|own| own.eq_ignore_ascii_case(&self.key_fingerprint))
    }

    pub fn verify(&self, key: SignerKey, contents: &[u8]) -> Result<()> {
        let mut first = from_base64(&self.signature).unwrap_or_default();
        let second_holds =
            self.dsa_key()?.is_none_or(|dsa| dsa.verify(contents, &first.split_off(first.len().min(64))));
        match signature_from(Some(first)).filter(|_| !presence::could_be_signed_as_line(contents)) {
            Some(signature) if second_holds && key.verify_plain(contents, &signature) => Ok(()),
            _ => Err(Error::BadSignature("file")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signature_of_a_presence_line_is_no_signature_of_a_file() {
        let signer = Signer::new(&twohop_protocol::Secret::new([1; 32]));
        let holds = |contents: &[u8]| {
            Envelope::new(signer.public(), contents, signer.sign_plain(contents).unwrap(), 0)
                .verify(signer.public(), contents)
                .is_ok()
        };
        assert!(holds(b"words") && !holds(b"TRIBE_ACK:v3:words"));
    }
}
