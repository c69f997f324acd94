//! Checking many signatures in one equation. The cofactor makes its answer that of each single check.
//!
//! ed25519-zebra does the same, but only with an earlier curve25519-dalek than the one that all else here uses.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicBool, Ordering},
};

use curve25519_dalek::{EdwardsPoint, Scalar, constants::ED25519_BASEPOINT_POINT, traits::VartimeMultiscalarMul};
use rand::RngExt;

use super::verify::{Claim, negated};

/// Fewer are as quick one by one.
const FEWEST: usize = 4;

/// Whether one source of records has sent a bad signature. From then on its signatures are checked one by one,
/// so it wastes one batch on each core at most. Halving a failed batch would let it waste several for each.
#[derive(Debug, Default)]
pub struct Wariness(AtomicBool);

/// A bad one passes with a chance of 2^-128, since its sender cannot know the weights.
fn all_hold<'a>(claims: impl Iterator<Item = &'a Claim>) -> Option<()> {
    let (mut rng, mut by_key, mut of_base) = (rand::rng(), HashMap::<_, Scalar>::new(), Scalar::ZERO);
    let (mut scalars, mut points) = (Vec::new(), Vec::new());
    for claim in claims {
        let ([s, k], weight) = (claim.scalars()?, Scalar::from(rng.random::<u128>()));
        of_base += weight * s;
        *by_key.entry(claim.key).or_default() += weight * k;
        scalars.push(weight);
        points.push(-claim.r()?);
    }
    for (key, scalar) in by_key {
        scalars.push(scalar);
        points.push(negated(&key)?);
    }
    scalars.push(of_base);
    points.push(ED25519_BASEPOINT_POINT);
    EdwardsPoint::vartime_multiscalar_mul(scalars, points).is_small_order().then_some(())
}

/// Keeps the items whose claim [holds](Claim::holds_with_cofactor).
pub(crate) fn keep_sound<T>(items: Vec<(T, Claim)>, Wariness(is_wary): &Wariness) -> Vec<T> {
    let is_tried = items.len() >= FEWEST && !is_wary.load(Ordering::Relaxed);
    let are_all_sound = is_tried && all_hold(items.iter().map(|(_, claim)| claim)).is_some();
    if is_tried && !are_all_sound {
        is_wary.store(true, Ordering::Relaxed);
    }
    items.into_iter().filter(|(_, claim)| are_all_sound || claim.holds_with_cofactor()).map(|(item, _)| item).collect()
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::constants::{ED25519_BASEPOINT_POINT as BASE, EIGHT_TORSION};
    use sha2::{Digest, Sha512};

    use super::{super::verify::tests::non_canonical, *};

    /// `secret` and `nonce` are those of the parts of `key` and `r` in the group of prime order.
    fn signed((key, secret): ([u8; 32], Scalar), (r, nonce): ([u8; 32], Scalar), message: [u8; 32]) -> Claim {
        let k = Scalar::from_bytes_mod_order_wide(&Sha512::digest([r, key, message].as_flattened()).into());
        let signature = ed25519_dalek::Signature::from_components(r, (nonce + k * secret).to_bytes()).to_bytes();
        Claim { key, message: message.into(), signature }
    }

    fn point(scalar: Scalar, torsion: usize) -> ([u8; 32], Scalar) {
        ((BASE * scalar + EIGHT_TORSION[torsion]).compress().0, scalar)
    }

    fn sound(number: u8) -> Claim {
        signed(point(Scalar::from(7u8), 0), point(Scalar::from(number), 0), [number; 32])
    }

    /// Alone, and in a batch of one and among sound ones, which must agree.
    fn verdict(claim: &Claim) -> bool {
        let (single, others) = (claim.holds_with_cofactor(), [sound(1), sound(2)]);
        assert_eq!(all_hold([claim].into_iter()).is_some(), single, "{:x?} {:x?}", claim.key, claim.signature);
        assert_eq!(all_hold(others.iter().chain([claim])).is_some(), single);
        assert!(single || !claim.holds());
        single
    }

    #[test]
    fn a_batch_agrees_on_every_pairing_of_small_order_and_non_canonical_points() {
        let (odd, mut accepted) = (non_canonical(), 0);
        let small = (0..8).map(|at| point(Scalar::ZERO, at));
        let small =
            Vec::from_iter(small.chain(odd.iter().filter(|it| it.1.is_small_order()).map(|it| (it.0, Scalar::ZERO))));
        let mixed = Vec::from_iter((0..8).map(|at| point(Scalar::from(5u8), at)));
        // Nobody knows the secrets of these, so no signature with one holds.
        let unknown = Vec::from_iter(odd.iter().filter(|it| !it.1.is_small_order()).map(|it| (it.0, Scalar::ZERO)));
        let all = [&small[..], &mixed, &unknown].concat();
        for (key, r) in all.iter().flat_map(|&key| all.iter().map(move |&r| (key, r))) {
            let expected = mixed.contains(&key) && !unknown.contains(&r);
            assert_eq!(verdict(&signed(key, r, [9; 32])), expected, "{key:x?} {r:x?}");
            accepted += usize::from(expected);
        }
        assert_eq!((all.len(), accepted), (42, 8 * 22));
    }

    #[test]
    fn a_batch_keeps_what_single_checks_keep_of_random_signatures_and_random_damage() {
        let (rng, mut counts) = (&mut crate::testkit::rng(), [0; 2]);
        for _ in 0..300 {
            let (damage, mut items, mut intact) = ([0.0, 0.05, 0.5][rng.random_range(0..3)], Vec::new(), Vec::new());
            for number in 0..rng.random_range(1..24) {
                let scalars =
                    [Scalar::from(rng.random_range(1..9u8)).invert(), Scalar::from(rng.random::<u128>()).invert()];
                let [key, r] = scalars.map(|scalar| point(scalar, rng.random_range(0..8)));
                let mut claim = signed(key, r, rng.random());
                let is_damaged = rng.random_bool(damage);
                if is_damaged {
                    let parts = [&mut claim.key[..], &mut claim.message, &mut claim.signature];
                    let part = parts.into_iter().nth(rng.random_range(0..3)).unwrap();
                    part[rng.random_range(0..part.len())] ^= 1 << rng.random_range(0..8);
                }
                assert_eq!(claim.holds_with_cofactor(), !is_damaged);
                counts[usize::from(is_damaged)] += 1;
                intact.extend((!is_damaged).then_some(number));
                items.push((number, claim));
            }
            assert_eq!(all_hold(items.iter().map(|it| &it.1)).is_some(), intact.len() == items.len());
            assert_eq!(keep_sound(items, &Wariness::default()), intact);
        }
        assert!(counts.iter().all(|&count| count > 400), "{counts:?}");
    }

    #[test]
    fn two_faults_that_cancel_out_do_not_pass_and_their_sender_gets_no_further_batch() {
        let mut claims = [1, 2, 3, 4].map(sound);
        for (claim, change) in claims.iter_mut().zip([Scalar::ONE, -Scalar::ONE]) {
            let s = claim.scalars().unwrap()[0] + change;
            claim.signature[32..].copy_from_slice(s.as_bytes());
        }
        let wariness = Wariness::default();
        assert_eq!(keep_sound(Vec::from_iter((0..).zip([1, 2, 3, 4].map(sound))), &wariness).len(), 4);
        assert!(!wariness.0.load(Ordering::Relaxed));
        assert_eq!(keep_sound(Vec::from_iter((0..).zip(claims)), &wariness), [2, 3]);
        assert!(wariness.0.load(Ordering::Relaxed));
    }
}
