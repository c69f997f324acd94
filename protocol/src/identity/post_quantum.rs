//! The post-quantum keys that go with one set of a persona's keys. The key log cannot hold them, or old nodes would refuse it.

use ml_dsa::{ExpandedSigningKey, MlDsa65, VerifyingKey};
use serde::{Deserialize, Serialize};

use crate::{
    Error, SignerKey, codec,
    kem::KemKey,
    keys::{PersonaKeys, Purpose, Signature},
};

/// An ML-DSA-65 public key, as FIPS 204 encodes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DsaKey(Box<[u8; Self::BYTES]>);

/// Signed by the Ed25519 key of the same seed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostQuantumKeys {
    pub kem: KemKey,
    /// A signed file brings the key itself.
    dsa_hash: [u8; 32],
    signature: Signature,
}

fn subject(kem: &KemKey, dsa_hash: &[u8; 32]) -> [u8; 32] {
    codec::derive("twohop 2 post-quantum keys", &[&codec::encode(kem), dsa_hash])
}

impl PostQuantumKeys {
    pub fn of(keys: &PersonaKeys) -> Self {
        let (kem, dsa_hash) = (keys.kem().public(), keys.dsa_key().hash());
        Self { signature: keys.signer().sign(Purpose::PostQuantum, &subject(&kem, &dsa_hash)), kem, dsa_hash }
    }

    pub fn verify(&self, signer: SignerKey) -> Result<(), Error> {
        signer.verify(Purpose::PostQuantum, &subject(&self.kem, &self.dsa_hash), &self.signature)
    }

    pub fn names(&self, key: &DsaKey) -> bool {
        self.dsa_hash == key.hash()
    }
}

impl DsaKey {
    const BYTES: usize = 1952;

    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        bytes.try_into().ok().map(Self)
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0[..]
    }

    fn hash(&self) -> [u8; 32] {
        codec::derive("twohop 2 dsa key", &[self.as_bytes()])
    }

    /// Pure ML-DSA, with an empty context.
    pub fn verify(&self, message: &[u8], signature: &[u8]) -> bool {
        let key = VerifyingKey::<MlDsa65>::decode(&(*self.0).into());
        ml_dsa::Signature::try_from(signature).is_ok_and(|signature| key.verify_with_context(message, &[], &signature))
    }
}

impl PersonaKeys {
    fn dsa_signer(&self) -> Box<ExpandedSigningKey<MlDsa65>> {
        Box::new(ExpandedSigningKey::from_seed(self.seed().derive("twohop 2 dsa seed", &[]).expose().into()))
    }

    pub fn dsa_key(&self) -> DsaKey {
        DsaKey(Box::new(self.dsa_signer().verifying_key().encode().into()))
    }

    /// For outside formats: the protocol signs nothing with this key. It is the hedged variant of FIPS 204.
    pub fn sign_with_dsa(&self, message: &[u8], rng: &mut impl rand::CryptoRng) -> Vec<u8> {
        const PURE_WITH_NO_CONTEXT: &[u8] = &[0, 0];
        let hedge = crate::Secret::random(rng);
        self.dsa_signer().sign_internal(&[PURE_WITH_NO_CONTEXT, message], hedge.expose().into()).encode().to_vec()
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;

    /// The example of RFC 9881, whose seed is the bytes from 0 to 31.
    #[test]
    fn a_seed_gives_the_published_key() {
        let seed: [u8; 32] = std::array::from_fn(|at| at as u8);
        let key = ExpandedSigningKey::<MlDsa65>::from_seed(&seed.into()).verifying_key().encode();
        assert_eq!(
            data_encoding::HEXLOWER.encode(&Sha256::digest(key)),
            "d666806e11cee19a7c989f7445f90dd419cf4d2d51db8c0fdb4c0f0a542238c9"
        );
    }
}
