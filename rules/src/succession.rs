//! Which tribe carries another on. Every member works it out alike, from the claims that they have found sound.

use std::collections::BTreeSet;

/// How long after I have followed a successor the earlier founder can still end their office, and so undo it.
/// It runs from my own clock, since someone removed could backdate a claim.
pub const OBJECTION_MS: u64 = 7 * crate::DAY_MS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step<T> {
    pub from: T,
    pub to: T,
    pub is_hand_over: bool,
    /// It has turned out that its maker was no organiser any more.
    pub is_void: bool,
}

/// `start`, and every tribe that steps which stand lead to from it.
pub fn reachable<T: Copy + Ord>(start: T, steps: &[Step<T>]) -> BTreeSet<T> {
    let (mut found, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(tribe) = pending.pop() {
        pending
            .extend(steps.iter().filter(|it| it.from == tribe && !it.is_void && found.insert(it.to)).map(|it| it.to));
    }
    found
}

/// The first tribe of those that `tribe` is one with.
pub fn origin<T: Copy + Ord>(mut tribe: T, steps: &[Step<T>]) -> T {
    let mut seen = BTreeSet::from([tribe]);
    while let Some(step) = steps.iter().find(|it| it.to == tribe).filter(|it| seen.insert(it.from)) {
        tribe = step.from;
    }
    tribe
}

/// The tribe that counts today. `steps` are in the order in which I followed them.
/// `disowns(a, b)` says that in `a`, the founder of `b` has been removed or is no organiser any more.
pub fn head<T: Copy + Ord>(origin: T, steps: &[Step<T>], disowns: impl Fn(T, T) -> bool) -> T {
    let rejects = |a: T, b: T| reachable(a, steps).difference(&reachable(b, steps)).any(|&it| disowns(it, b));
    let rank = |step: &Step<T>| (!step.is_hand_over, step.to);
    let (mut tribe, mut seen) = (origin, BTreeSet::from([origin]));
    loop {
        let rivals = steps.iter().filter(|it| it.from == tribe && !it.is_void && !seen.contains(&it.to));
        let best = rivals.reduce(|best, later| match () {
            () if rejects(best.to, later.to) => best,
            () if rejects(later.to, best.to) || rank(later) < rank(best) => later,
            () => best,
        });
        let Some(step) = best else { return tribe };
        tribe = step.to;
        seen.insert(tribe);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(pairs: &[(u8, u8)]) -> Vec<Step<u8>> {
        pairs.iter().map(|&(from, to)| Step { from, to, is_hand_over: to == 9, is_void: to == 8 }).collect()
    }

    #[test]
    fn rivals_end_in_one_tribe_whichever_came_first() {
        for (pairs, disowned, expected) in [
            (vec![(0, 2), (0, 1)], None, 1),
            (vec![(0, 2), (0, 1), (1, 5)], None, 5),
            (vec![(0, 1), (0, 9)], None, 9),
            (vec![(0, 8)], None, 0),
            (vec![(0, 2), (0, 1)], Some((2, 1)), 2),
            (vec![(0, 2), (2, 3), (0, 1)], Some((3, 1)), 3),
            (vec![(0, 2), (0, 1), (2, 1), (1, 2)], None, 2),
        ] {
            let (forwards, backwards) = (steps(&pairs), steps(&Vec::from_iter(pairs.iter().copied().rev())));
            let heads = [forwards, backwards].map(|it| head(0, &it, |a, b| disowned == Some((a, b))));
            assert_eq!(heads, [expected; 2], "{pairs:?}");
        }
    }

    #[test]
    fn someone_removed_since_gains_nothing_by_removing_their_remover() {
        assert_eq!(head(0, &steps(&[(0, 2), (0, 1)]), |_, _| true), 2);
    }

    #[test]
    fn a_void_step_still_leads_back() {
        assert_eq!(origin(5, &steps(&[(0, 8), (8, 5)])), 0);
    }
}
