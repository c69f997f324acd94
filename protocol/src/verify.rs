//! Ed25519 by the rule of `verify_strict`, with less work for a key that has been seen before.
//! Each signature gets its own equation: batch verification would accept some that this refuses.

use std::{cell::RefCell, num::NonZeroUsize, sync::LazyLock};

use curve25519_dalek::{EdwardsPoint, Scalar, constants::EIGHT_TORSION, scalar::HalfWidthScalar};
use ed25519_dalek::VerifyingKey;
use lru::LruCache;
use sha2::{Digest, Sha512};

const CACHED_KEYS: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

static SMALL_ORDER: LazyLock<[[u8; 32]; 8]> = LazyLock::new(|| EIGHT_TORSION.map(|point| point.compress().0));

thread_local! {
    static KEYS: RefCell<LruCache<[u8; 32], Option<Key>>> = RefCell::new(LruCache::sparse(CACHED_KEYS));
}

pub(crate) struct Claim {
    pub key: [u8; 32],
    pub message: Vec<u8>,
    pub signature: [u8; 64],
}

/// None if the key is no point, or one of small order.
pub(crate) fn decode(key: &[u8; 32]) -> Option<EdwardsPoint> {
    VerifyingKey::from_bytes(key).ok().filter(|key| !key.is_weak()).map(|key| key.to_edwards())
}

struct Key {
    negated: EdwardsPoint,
    uses: u8,
    /// 2^128 times `negated`. It halves the doublings of each check, and costs about as much as one.
    shifted: Option<EdwardsPoint>,
}

impl Key {
    const USES_BEFORE_SHIFTING: u8 = 2;

    /// `sB - kA` of RFC 8032, section 5.1.7.
    fn expected_r(&mut self, s: &Scalar, k: &Scalar) -> EdwardsPoint {
        if self.uses < Self::USES_BEFORE_SHIFTING {
            self.uses += 1;
            return EdwardsPoint::vartime_double_scalar_mul_basepoint(k, &self.negated, s);
        }
        let shifted = self.shifted.get_or_insert_with(|| {
            let two_to_128 = Scalar::from(u128::MAX) + Scalar::ONE;
            EdwardsPoint::vartime_double_scalar_mul_basepoint(&two_to_128, &self.negated, &Scalar::ZERO)
        });
        let [low, high] = [0, 1].map(|half| HalfWidthScalar::from_bytes(k.as_bytes().as_chunks().0[half]));
        EdwardsPoint::vartime_triple_scalar_mul_basepoint(&low, &self.negated, &high, shifted, s)
    }
}

impl Claim {
    /// None if the key or `s` is not valid.
    fn expected_r(&self) -> Option<EdwardsPoint> {
        let s = Scalar::from_canonical_bytes(*self.signature.last_chunk()?).into_option()?;
        let hash = Sha512::new().chain_update(&self.signature[..32]).chain_update(self.key).chain_update(&self.message);
        let k = Scalar::from_bytes_mod_order_wide(&hash.finalize().into());
        let first_sight = || decode(&self.key).map(|point| Key { negated: -point, uses: 0, shifted: None });
        KEYS.with_borrow_mut(|keys| Some(keys.get_or_insert_mut(self.key, first_sight).as_mut()?.expected_r(&s, &k)))
    }

    /// `expected` is canonical, so no other encoding of a point of small order can pass either.
    fn has_r(&self, expected: [u8; 32]) -> bool {
        self.signature[..32] == expected && !SMALL_ORDER.contains(&expected)
    }

    pub fn holds(&self) -> bool {
        self.expected_r().is_some_and(|r| self.has_r(r.compress().0))
    }
}

/// Keeps the items whose claim holds. They share the one inversion that encoding a point takes.
pub(crate) fn keep_sound<T>(items: impl IntoIterator<Item = (T, Claim)>) -> Vec<T> {
    let with_r = items.into_iter().filter_map(|(item, claim)| Some((claim.expected_r()?, (item, claim))));
    let (points, items): (Vec<_>, Vec<_>) = with_r.unzip();
    let checked = items.into_iter().zip(EdwardsPoint::compress_batch_alloc(&points));
    checked.filter_map(|((item, claim), r)| claim.has_r(r.0).then_some(item)).collect()
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::constants::ED25519_BASEPOINT_POINT as BASE;
    use ed25519_dalek::{Signature, Verifier};

    use super::*;

    /// Every mix of a sound or zero key and nonce with every point of small order.
    #[test]
    fn it_agrees_with_verify_strict() {
        let (mut accepted, mut only_strictness_refuses) = (0, 0);
        let (mut claims, mut sound) = (Vec::new(), Vec::new());
        for case in 0..=u8::MAX {
            let [secret, nonce] = [(case & 1) * 7, (case & 2) * 9].map(Scalar::from);
            let [key, r] = [(secret, case >> 5), (nonce, (case >> 2) & 7)]
                .map(|(scalar, at)| (BASE * scalar + EIGHT_TORSION[usize::from(at)]).compress().0);
            for message in [[0], [1], [2], [3]] {
                let challenge =
                    Scalar::from_bytes_mod_order_wide(&Sha512::digest([&r[..], &key, &message].concat()).into());
                let (signature, decoded) = (
                    Signature::from_components(r, (nonce + challenge * secret).to_bytes()),
                    VerifyingKey::from_bytes(&key).unwrap(),
                );
                let strict = decoded.verify_strict(&message, &signature).is_ok();
                let claim = Claim { key, message: message.into(), signature: signature.to_bytes() };
                assert_eq!(claim.holds(), strict, "case {case}");
                sound.extend(strict.then_some((case, message)));
                claims.push(((case, message), claim));
                accepted += usize::from(strict);
                only_strictness_refuses +=
                    usize::from(!strict && !decoded.is_weak() && decoded.verify(&message, &signature).is_ok());
            }
        }
        assert_eq!(keep_sound(claims), sound);
        assert!(accepted > 0 && only_strictness_refuses > 0);
    }

    #[test]
    fn a_signature_whose_s_is_not_reduced_is_refused() {
        let signer = ed25519_dalek::SigningKey::from_bytes(&[5; 32]);
        let signature = ed25519_dalek::Signer::sign(&signer, b"m").to_bytes();
        let mut claim = Claim { key: signer.verifying_key().to_bytes(), message: b"m".into(), signature };
        assert!(claim.holds());
        // Adds the order of the group: one more than the greatest scalar.
        let mut carry = 1;
        for (byte, more) in claim.signature[32..].iter_mut().zip((-Scalar::ONE).to_bytes()) {
            [*byte, carry] = (u16::from(*byte) + u16::from(more) + u16::from(carry)).to_le_bytes();
        }
        assert!(!claim.holds());
    }
}
