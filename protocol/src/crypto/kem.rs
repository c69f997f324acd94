//! ML-KEM-768. Its secret is never used alone: callers mix it with one from X25519.

use ml_kem::{DecapsulationKey768, EncapsulationKey768, kem::Decapsulate, kem::KeyExport};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteArray;
use zeroize::Zeroizing;

use crate::{Error, Secret};

const KEY_BYTES: usize = 1184;
const CAPSULE_BYTES: usize = 1088;

/// A public key that has passed the check of FIPS 203.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Box<ByteArray<KEY_BYTES>>")]
pub struct KemKey(Box<ByteArray<KEY_BYTES>>);

/// A ciphertext.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capsule(Box<ByteArray<CAPSULE_BYTES>>);

/// What both sides get from a capsule, bound to that capsule.
pub(crate) struct Shared(pub Secret);

pub struct KemSecret(DecapsulationKey768);

impl TryFrom<Box<ByteArray<KEY_BYTES>>> for KemKey {
    type Error = Error;

    fn try_from(bytes: Box<ByteArray<KEY_BYTES>>) -> Result<Self, Error> {
        EncapsulationKey768::new(&bytes.into_array().into()).map(|_| Self(bytes)).map_err(|_| Error::WeakKey)
    }
}

impl Capsule {
    fn bind(&self, raw: Secret) -> Shared {
        Shared(raw.derive("twohop 2 kem secret", &self.0[..]))
    }
}

impl KemKey {
    fn encapsulate_raw(&self, coins: &Secret) -> (Capsule, Secret) {
        let key = EncapsulationKey768::new(&self.0.into_array().into()).expect("it was checked when it was made");
        let (capsule, raw) = key.encapsulate_deterministic(coins.expose().into());
        (Capsule(Box::new(ByteArray::new(capsule.into()))), Secret::new(raw.into()))
    }

    /// `coins` are secret, and are never used with another key.
    pub(crate) fn encapsulate(&self, coins: &Secret) -> (Capsule, Shared) {
        let (capsule, raw) = self.encapsulate_raw(coins);
        let shared = capsule.bind(raw);
        (capsule, shared)
    }
}

impl KemSecret {
    pub(crate) fn derive(seed: &Secret) -> Self {
        let mut expanded = Zeroizing::new([0; 64]);
        seed.expand(&[b"twohop 2 kem key"], &mut *expanded);
        Self(DecapsulationKey768::from_seed((*expanded).into()))
    }

    pub fn public(&self) -> KemKey {
        KemKey(Box::new(ByteArray::new(self.0.encapsulation_key().to_bytes().into())))
    }

    fn decapsulate_raw(&self, capsule: &Capsule) -> Secret {
        Secret::new(self.0.decapsulate(&capsule.0.into_array().into()).into())
    }

    /// A capsule for another key gives a secret that opens nothing.
    pub(crate) fn decapsulate(&self, capsule: &Capsule) -> Shared {
        capsule.bind(self.decapsulate_raw(capsule))
    }
}

#[cfg(test)]
mod tests {
    use shake::{ExtendableOutput, Shake128, Update, XofReader};

    use super::*;
    use crate::codec;

    /// The accumulated test of C2SP's CCTV, for 100 rounds. The digest is the one that Go's `crypto/mlkem` publishes.
    #[test]
    fn it_matches_the_published_accumulated_vectors() {
        let (mut inputs, mut outputs) = (Shake128::default().finalize_xof(), Shake128::default());
        for _ in 0..100 {
            let (mut seed, mut coins, mut junk) = ([0; 64], [0; 32], [0; CAPSULE_BYTES]);
            [&mut seed[..], &mut coins, &mut junk].into_iter().for_each(|part| inputs.read(part));
            let secret = KemSecret(DecapsulationKey768::from_seed(seed.into()));
            let (capsule, raw) = secret.public().encapsulate_raw(&Secret::new(coins));
            assert_eq!(secret.decapsulate_raw(&capsule), raw);
            let rejected = secret.decapsulate_raw(&Capsule(Box::new(ByteArray::new(junk))));
            [&secret.public().0[..], &capsule.0[..], raw.expose(), rejected.expose()]
                .into_iter()
                .for_each(|part| outputs.update(part));
        }
        let mut digest = [0; 32];
        outputs.finalize_xof().read(&mut digest);
        assert_eq!(
            data_encoding::HEXLOWER.encode(&digest),
            "1114b1b6699ed191734fa339376afa7e285c9e6acf6ff0177d346696ce564415"
        );
    }

    #[test]
    fn a_key_with_a_coefficient_out_of_range_is_refused() {
        let mut bytes = codec::encode(&KemSecret::derive(&Secret::new([1; 32])).public());
        assert!(codec::decode::<KemKey>("key", &bytes).is_ok());
        bytes[2..5].fill(0xff);
        assert!(codec::decode::<KemKey>("key", &bytes).is_err());
    }
}
