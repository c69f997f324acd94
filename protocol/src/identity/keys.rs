//! A persona's secret keys, and signatures that cannot change their meaning.

use std::sync::{Arc, OnceLock};

use ed25519_dalek::{Signer as _, SigningKey};
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use x25519_dalek::StaticSecret;
use zeroize::Zeroizing;

use crate::{
    Error, PersonaId, Secret, SignerKey, codec, gate::SlotKey, kem::KemSecret, secret::random_bytes, verify::Claim,
};

/// Starts every message that the protocol signs.
const SIGNATURE_PREFIX: &[u8] = b"twohop\0";

/// Stored seeds that start with this have the top bit of their X25519 point set, which X25519 ignores.
const MARKED_SEED: [u8; 5] = *b"pq\xff\x00\x01";

/// What a signature is for. One made for one purpose is void for every other.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Record,
    KeyLog,
    Grant,
    Hello,
    Comment,
    Bundle,
    Card,
    PostQuantum,
    Prekey,
}

impl Purpose {
    fn name(self) -> &'static str {
        match self {
            Self::Record => "record",
            Self::KeyLog => "key log",
            Self::Grant => "grant",
            Self::Hello => "hello",
            Self::Comment => "comment",
            Self::Bundle => "bundle",
            Self::Card => "card",
            Self::PostQuantum => "post-quantum",
            Self::Prekey => "prekey",
        }
    }

    fn message(self, subject: &[u8]) -> Vec<u8> {
        [SIGNATURE_PREFIX, self.name().as_bytes(), b"\0", subject].concat()
    }
}

/// An Ed25519 signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature(#[serde(with = "serde_bytes")] pub [u8; 64]);

/// An Ed25519 secret key.
#[derive(Clone)]
pub struct Signer(SigningKey);

impl Signer {
    pub fn new(seed: &Secret) -> Self {
        Self(SigningKey::from_bytes(seed.expose()))
    }

    pub fn public(&self) -> SignerKey {
        SignerKey(self.0.verifying_key().to_bytes())
    }

    /// Plain Ed25519, for outside formats. None if `message` starts as everything that the protocol signs does.
    pub fn sign_plain(&self, message: &[u8]) -> Option<Signature> {
        (!message.starts_with(SIGNATURE_PREFIX)).then(|| Signature(self.0.sign(message).to_bytes()))
    }

    pub(crate) fn sign(&self, purpose: Purpose, subject: &[u8]) -> Signature {
        Signature(self.0.sign(&purpose.message(subject)).to_bytes())
    }
}

impl SignerKey {
    pub(crate) fn claim(&self, purpose: Purpose, subject: &[u8], signature: &Signature) -> Claim {
        Claim { key: self.0, message: purpose.message(subject), signature: signature.0 }
    }

    pub(crate) fn verify(&self, purpose: Purpose, subject: &[u8], signature: &Signature) -> Result<(), Error> {
        self.claim(purpose, subject, signature).holds().then_some(()).ok_or(Error::BadSignature(purpose.name()))
    }

    /// False also for what the protocol signed, so that no record can be passed off as a signed file.
    #[doc(hidden)]
    pub fn verify_plain(&self, message: &[u8], signature: &Signature) -> bool {
        !message.starts_with(SIGNATURE_PREFIX)
            && Claim { key: self.0, message: message.into(), signature: signature.0 }.holds()
    }

    /// Whether it is a point of the curve, and not one of small order, for which anyone could sign.
    pub fn is_usable(&self) -> bool {
        crate::verify::decode(&self.0).is_some()
    }

    /// This key as a `did:key`.
    pub fn did(&self) -> String {
        const ED25519_MULTICODEC: [u8; 2] = [0xed, 0x01];
        format!("did:key:z{}", bs58::encode([&ED25519_MULTICODEC[..], &self.0].concat()).into_string())
    }
}

/// A signing key under its algorithm tag.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum TaggedSigner {
    Ed25519(SignerKey),
}

impl TaggedSigner {
    pub(crate) fn key(self) -> SignerKey {
        let Self::Ed25519(key) = self;
        key
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum TaggedAgreement {
    X25519([u8; 32]),
}

/// The public half of [`PersonaKeys`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PublicKeys {
    signing: TaggedSigner,
    agreement: TaggedAgreement,
}

impl PublicKeys {
    pub fn signer(&self) -> SignerKey {
        self.signing.key()
    }

    /// Refuses small-order points, with which anyone could sign or derive the pairwise key.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let signs = self.signer().is_usable();
        let TaggedAgreement::X25519(point) = self.agreement;
        let agrees = StaticSecret::from([1; 32]).diffie_hellman(&point.into()).was_contributory();
        if signs && agrees { Ok(()) } else { Err(Error::WeakKey) }
    }
}

/// One set of a persona's secret keys, all derived from one seed.
#[derive(Clone)]
pub struct PersonaKeys {
    seed: Secret,
    signer: Signer,
    agreement: StaticSecret,
    public: PublicKeys,
    kem: Arc<OnceLock<KemSecret>>,
}

impl PersonaKeys {
    pub fn from_seed(seed: Secret) -> Self {
        let signer = Signer::new(&seed.derive("twohop 1 signing key", &[]));
        let agreement = StaticSecret::from(*seed.derive("twohop 1 agreement key", &[]).expose());
        let mut point = x25519_dalek::PublicKey::from(&agreement).to_bytes();
        point[31] |= if seed.expose().starts_with(&MARKED_SEED) { 0x80 } else { 0 };
        let public =
            PublicKeys { signing: TaggedSigner::Ed25519(signer.public()), agreement: TaggedAgreement::X25519(point) };
        Self { seed, signer, agreement, public, kem: Arc::default() }
    }

    pub fn random(rng: &mut impl CryptoRng) -> Self {
        Self::from_seed(Secret::random(rng))
    }

    pub fn kem(&self) -> &KemSecret {
        self.kem.get_or_init(|| KemSecret::derive(&self.seed))
    }

    pub fn seed(&self) -> &Secret {
        &self.seed
    }

    pub fn signer(&self) -> &Signer {
        &self.signer
    }

    pub fn public(&self) -> PublicKeys {
        self.public
    }

    /// The key for Direct records from `from` to `to`. Either of the two computes it.
    pub fn pairwise(&self, other: &PublicKeys, from: PersonaId, to: PersonaId) -> SlotKey {
        SlotKey::derive(&self.agree(other), &[b"pairwise", &from.0[..], &to.0].concat())
    }

    pub(crate) fn agree(&self, other: &PublicKeys) -> Secret {
        let TaggedAgreement::X25519(point) = other.agreement;
        Secret::new(self.agreement.diffie_hellman(&point.into()).to_bytes())
    }
}

/// Why words are no recovery phrase. It quotes none of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PhraseError {
    #[error("it has {0} words, not 12")]
    Count(usize),
    #[error("word {0} is misspelt")]
    UnknownWord(usize),
    #[error("a word is wrong, or two are swapped")]
    Checksum,
}

/// Twelve BIP-39 words that hold a persona's recovery key. They are stored only until their owner has confirmed them.
pub struct RecoveryPhrase(bip39::Mnemonic);

impl RecoveryPhrase {
    pub fn random(rng: &mut impl CryptoRng) -> Self {
        let entropy = Zeroizing::new(random_bytes::<16>(rng));
        Self(bip39::Mnemonic::from_entropy(&*entropy).expect("16 bytes is a BIP-39 size"))
    }

    /// Reads twelve words in any letter case, with or without numbers and commas between them.
    pub fn parse(typed: &str) -> Result<Self, PhraseError> {
        let typed = Zeroizing::new(typed.to_lowercase());
        let words: Vec<_> = typed.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        if words.len() != 12 {
            return Err(PhraseError::Count(words.len()));
        }
        bip39::Mnemonic::parse_normalized(&Zeroizing::new(words.join(" "))).map(Self).map_err(|error| match error {
            bip39::Error::UnknownWord(place) => PhraseError::UnknownWord(place + 1),
            _ => PhraseError::Checksum,
        })
    }

    pub fn words(&self) -> Zeroizing<String> {
        Zeroizing::new(self.0.to_string())
    }

    pub fn signer(&self) -> Signer {
        let entropy = Zeroizing::new(self.0.to_entropy());
        Signer::new(&Secret::new(codec::derive("twohop 1 recovery key", &[&entropy])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{Person, rng};

    #[test]
    fn a_signature_holds_for_one_purpose_only() {
        let signer = Signer::new(&Secret::random(&mut rng()));
        let signature = signer.sign(Purpose::Grant, b"subject");
        assert_eq!(signer.public().verify(Purpose::Grant, b"subject", &signature), Ok(()));
        assert!(signer.public().verify(Purpose::Record, b"subject", &signature).is_err());
    }

    #[test]
    fn small_order_keys_are_refused() {
        let good = Person::new(&mut rng()).keys.public();
        assert_eq!(good.check(), Ok(()));
        let zero_agreement = PublicKeys { agreement: TaggedAgreement::X25519([0; 32]), ..good };
        assert_eq!(zero_agreement.check(), Err(Error::WeakKey));
        let zero_signing = PublicKeys { signing: TaggedSigner::Ed25519(SignerKey([0; 32])), ..good };
        assert_eq!(zero_signing.check(), Err(Error::WeakKey));
    }
}
