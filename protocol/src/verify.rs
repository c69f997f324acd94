//! Ed25519 by the rule of `verify_strict`, without its two square roots for each signature.

use std::{cell::RefCell, num::NonZeroUsize, sync::LazyLock};

use curve25519_dalek::constants::EIGHT_TORSION;
use ed25519_dalek::{Signature, Verifier, VerifyingKey};
use lru::LruCache;

const CACHED_KEYS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

static SMALL_ORDER: LazyLock<[[u8; 32]; 8]> = LazyLock::new(|| EIGHT_TORSION.map(|point| point.compress().0));

thread_local! {
    /// Decoded, or none if the key is no point or one of small order.
    static KEYS: RefCell<LruCache<[u8; 32], Option<VerifyingKey>>> = RefCell::new(LruCache::sparse(CACHED_KEYS));
}

pub(crate) fn holds(key: [u8; 32], message: &[u8], signature: &[u8; 64]) -> bool {
    let decode = || VerifyingKey::from_bytes(&key).ok().filter(|key| !key.is_weak());
    let (key, signature) =
        (KEYS.with_borrow_mut(|keys| *keys.get_or_insert(key, decode)), Signature::from_bytes(signature));
    // `verify` compares R with a canonical encoding, so no other encoding of these points can pass.
    !SMALL_ORDER.contains(signature.r_bytes()) && key.is_some_and(|key| key.verify(message, &signature).is_ok())
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::{Scalar, constants::ED25519_BASEPOINT_POINT as BASE};
    use sha2::{Digest, Sha512};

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
                assert_eq!(holds(key, &message, &signature.to_bytes()), strict, "case {case}");
                accepted += usize::from(strict);
                only_strictness_refuses +=
                    usize::from(!strict && !decoded.is_weak() && decoded.verify(&message, &signature).is_ok());
            }
        }
        assert!(accepted > 0 && only_strictness_refuses > 0);
    }
}
