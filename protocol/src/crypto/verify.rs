//! Checking one Ed25519 signature, with less work for a key that has been seen before.

use std::{cell::RefCell, num::NonZeroUsize, sync::LazyLock};

use curve25519_dalek::{
    EdwardsPoint, Scalar, constants::EIGHT_TORSION, edwards::CompressedEdwardsY, scalar::HalfWidthScalar,
};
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

/// Minus the point of `key`, unless [`decode`] refuses it.
pub(super) fn negated(key: &[u8; 32]) -> Option<EdwardsPoint> {
    with_key(key, |key| key.negated)
}

fn with_key<T>(key: &[u8; 32], work: impl FnOnce(&mut Key) -> T) -> Option<T> {
    let first_sight = || decode(key).map(|point| Key { negated: -point, uses: 0, shifted: None });
    KEYS.with_borrow_mut(|keys| keys.get_or_insert_mut(*key, first_sight).as_mut().map(work))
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
    /// `s`, unless it is not reduced, and the challenge `k`.
    pub(super) fn scalars(&self) -> Option<[Scalar; 2]> {
        let s = Scalar::from_canonical_bytes(*self.signature.last_chunk()?).into_option()?;
        let hash = Sha512::new().chain_update(&self.signature[..32]).chain_update(self.key).chain_update(&self.message);
        Some([s, Scalar::from_bytes_mod_order_wide(&hash.finalize().into())])
    }

    /// In any encoding.
    pub(super) fn r(&self) -> Option<EdwardsPoint> {
        CompressedEdwardsY(*self.signature.first_chunk()?).decompress()
    }

    /// None if the key or `s` is not valid.
    fn expected_r(&self) -> Option<EdwardsPoint> {
        let [s, k] = self.scalars()?;
        with_key(&self.key, |key| key.expected_r(&s, &k))
    }

    /// `expected` is canonical, so no other encoding of a point of small order can pass either.
    fn has_r(&self, expected: [u8; 32]) -> bool {
        self.signature[..32] == expected && !SMALL_ORDER.contains(&expected)
    }

    /// By the rule of `verify_strict`.
    pub fn holds(&self) -> bool {
        self.expected_r().is_some_and(|r| self.has_r(r.compress().0))
    }

    /// By the rule of ZIP 215, which a [batch](super::batch) answers alike, but for no key of small order.
    /// It accepts all that [`Self::holds`] does.
    pub fn holds_with_cofactor(&self) -> bool {
        self.expected_r().zip(self.r()).is_some_and(|(expected, r)| (expected - r).is_small_order())
    }
}

#[cfg(test)]
pub(super) mod tests {
    use curve25519_dalek::{constants::ED25519_BASEPOINT_POINT as BASE, traits::IsIdentity};
    use ed25519_dalek::{Signature, Verifier};

    use super::*;

    /// Every mix of a sound or zero key and nonce with every point of small order.
    #[test]
    fn it_agrees_with_verify_strict() {
        let (mut accepted, mut only_strictness_refuses) = (0, 0);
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
                accepted += usize::from(strict);
                only_strictness_refuses +=
                    usize::from(!strict && !decoded.is_weak() && decoded.verify(&message, &signature).is_ok());
            }
        }
        assert!(accepted > 0 && only_strictness_refuses > 0);
    }

    /// Few keys, so that each is checked by every path: at first sight, and with its shifted point.
    #[test]
    fn it_agrees_with_verify_strict_on_random_signatures_and_on_random_damage() {
        use rand::RngExt;
        let (rng, mut sound) = (&mut crate::testkit::rng(), Vec::new());
        for case in 0..4000 {
            let secret = Scalar::from(rng.random_range(1..40u8)).invert();
            let nonce = Scalar::from_bytes_mod_order_wide(&rng.random());
            let [key, r] = [secret, nonce].map(|scalar| {
                let torsion = EIGHT_TORSION[if rng.random_bool(0.2) { rng.random_range(0..8) } else { 0 }];
                (BASE * scalar + torsion).compress().0
            });
            let message = rng.random::<[u8; 32]>();
            let k = Scalar::from_bytes_mod_order_wide(&Sha512::digest([r, key, message].as_flattened()).into());
            let mut parts = [key, message, r, (nonce + k * secret).to_bytes()];
            if rng.random_bool(0.4) {
                parts.as_flattened_mut()[rng.random_range(0..128)] ^= 1 << rng.random_range(0..8);
            }
            let [key, message, r, s] = parts;
            let signature = Signature::from_components(r, s);
            let strict =
                VerifyingKey::from_bytes(&key).is_ok_and(|key| key.verify_strict(&message, &signature).is_ok());
            let claim = Claim { key, message: message.into(), signature: signature.to_bytes() };
            assert_eq!(claim.holds(), strict, "case {case}");
            sound.extend(strict.then_some(case));
        }
        assert!((1000..3000).contains(&sound.len()));
    }

    /// Every encoding of a point that is not its canonical one: y is p or more, or x is 0 and has a sign.
    pub fn non_canonical() -> Vec<([u8; 32], EdwardsPoint)> {
        let y = |first: u8, rest: u8| std::array::from_fn(|at| if at == 0 { first } else { rest });
        // 1, and p - 1 to 2^255 - 1.
        let candidates = (0xec..=0xff).map(|first| y(first, 0xff)).chain([y(1, 0)]).flat_map(|y: [u8; 32]| {
            [y[31] & 0x7f, y[31] | 0x80].map(|last| std::array::from_fn(|at| if at == 31 { last } else { y[at] }))
        });
        let points = candidates.filter_map(|bytes| Some((bytes, CompressedEdwardsY(bytes).decompress()?)));
        let points: Vec<_> = points.filter(|(bytes, point)| point.compress().0 != *bytes).collect();
        assert_eq!((points.len(), points.iter().filter(|(_, point)| point.is_small_order()).count()), (26, 6));
        points
    }

    /// The first claim by `key` with this `r` whose challenge `solve` has an `s` for.
    fn claim_where(key: [u8; 32], r: [u8; 32], solve: impl Fn(Scalar) -> Option<Scalar>) -> (Claim, Scalar) {
        let claim = |message: u8| {
            let k = Scalar::from_bytes_mod_order_wide(&Sha512::digest([&r[..], &key, &[message]].concat()).into());
            let signature = Signature::from_components(r, solve(k)?.to_bytes()).to_bytes();
            Some((Claim { key, message: vec![message], signature }, k))
        };
        (0..=u8::MAX).find_map(claim).unwrap()
    }

    /// From the first sight of the key until it is cached and shifted.
    fn assert_refused_as_by_verify_strict(claim: &Claim) {
        let Claim { key, signature, .. } = *claim;
        let strict = VerifyingKey::from_bytes(&key).unwrap().verify_strict(&claim.message, &signature.into());
        assert!(strict.is_err());
        KEYS.with_borrow_mut(LruCache::clear);
        assert!((0..Key::USES_BEFORE_SHIFTING + 2).all(|_| !claim.holds()), "{key:x?} {signature:x?}");
        assert!(KEYS.with_borrow(|keys| keys.peek(&key).unwrap().as_ref().is_none_or(|it| it.shifted.is_some())));
    }

    #[test]
    fn it_agrees_with_verify_strict_on_a_non_canonical_key() {
        for (key, point) in non_canonical() {
            // With a key of small order, this meets the equation. Nobody knows the secret of the others.
            let is_weak = point.is_small_order();
            let solve = |k: Scalar| (!is_weak || (point * k).is_identity()).then_some(Scalar::ONE);
            let (claim, k) = claim_where(key, BASE.compress().0, solve);
            let decoded = VerifyingKey::from_bytes(&key).unwrap();
            assert_eq!(decoded.verify(&claim.message, &claim.signature.into()).is_ok(), is_weak);
            assert_refused_as_by_verify_strict(&claim);

            // So for those, compare the equations: the challenge hashes the key as it was written.
            KEYS.with_borrow_mut(LruCache::clear);
            for _ in 0..Key::USES_BEFORE_SHIFTING + 2 {
                assert_eq!(claim.expected_r(), (!is_weak).then(|| BASE - point * k), "{key:x?}");
            }
        }
    }

    #[test]
    fn it_agrees_with_verify_strict_on_a_non_canonical_r() {
        // A key with a part of order 8 can meet the equation with any R of small order.
        let key = BASE + EIGHT_TORSION[1];
        for (r, point) in non_canonical() {
            let solve = |k: Scalar| (!point.is_small_order() || BASE * k - key * k == point).then_some(k);
            let (claim, _) = claim_where(key.compress().0, r, solve);
            assert_eq!(claim.expected_r() == Some(point), point.is_small_order());
            assert_refused_as_by_verify_strict(&claim);
            // No signature reaches the others, so this stands in for one that does.
            assert!(!claim.has_r(point.compress().0), "{r:x?}");
        }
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
