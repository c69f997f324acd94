//! Which tribe carries another on, who comes along, and when the earlier founder's say ends. Every member works it out alike.

use std::collections::BTreeSet;

/// How long after I have followed a successor the earlier founder can still end their office, and so undo it.
/// It runs from my own clock, since someone removed could backdate a claim.
const OBJECTION_MS: u64 = 7 * crate::DAY_MS;

/// Whether over a week lies between `since_ms`, if that has happened, and `time_ms`.
pub fn is_past_objection(since_ms: Option<u64>, time_ms: u64) -> bool {
    since_ms.is_some_and(|it| it.saturating_add(OBJECTION_MS) < time_ms)
}

/// Who says that they carry a tribe on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Claimant {
    /// Its founder, who has lost to a rival of their own making.
    Founder,
    /// Someone who holds the office that the claim names.
    Officer {
        are_keys_in_doubt: bool,
    },
    Other,
}

/// A claim, as a member sees it.
#[derive(Debug, Clone, Copy)]
pub struct Claiming {
    pub by: Claimant,
    /// Also after I have left, since only the new founder can take my seat away.
    pub is_my_seat_there: bool,
    /// I know the tribe that it names under another founder.
    pub names_anothers_tribe: bool,
}

impl Claiming {
    pub fn is_followed(self) -> bool {
        let is_entitled = matches!(self.by, Claimant::Founder | Claimant::Officer { are_keys_in_doubt: false });
        is_entitled && self.is_my_seat_there && !self.names_anothers_tribe
    }
}

/// A member of the earlier tribe, as its successor sees them.
#[derive(Debug, Clone, Copy)]
pub struct Heritage {
    pub is_its_founder: bool,
    pub is_blocked: bool,
    pub are_keys_in_doubt: bool,
}

impl Heritage {
    /// A founder who did not hand the tribe over may have lost their device.
    pub fn keeps_seat(self, is_hand_over: bool) -> bool {
        (is_hand_over || !self.is_its_founder) && !self.is_blocked && !self.are_keys_in_doubt
    }
}

/// The earlier tribe shows that a successor's office has ended.
#[derive(Debug, Clone, Copy)]
pub struct Objection {
    /// Both tribes have one founder.
    pub is_against_self: bool,
    /// The later tribe has removed the earlier founder.
    pub is_objector_removed: bool,
    /// None if nothing here says when.
    pub made_ms: Option<u64>,
    pub followed_ms: u64,
}

impl Objection {
    /// Whether it makes the step void.
    pub fn stands(self) -> bool {
        let is_late = self.made_ms.is_some_and(|it| is_past_objection(Some(self.followed_ms), it));
        !self.is_against_self && !self.is_objector_removed && !is_late
    }
}

/// Someone of an earlier tribe, as the one of today stands to them.
#[derive(Debug, Clone, Copy)]
pub struct Absence {
    /// When another founder founded it.
    pub succeeded_ms: Option<u64>,
    /// When a member first wrote there. A successor may have been offline and unheard of for long before that.
    pub first_words_ms: Option<u64>,
    pub is_seated: bool,
}

impl Absence {
    /// Whether their posts and removals in the earlier tribe no longer count at `time_ms`.
    pub fn ends_say_at(self, time_ms: u64) -> bool {
        !self.is_seated && [self.succeeded_ms, self.first_words_ms].iter().all(|&it| is_past_objection(it, time_ms))
    }
}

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

/// The tribes from `origin` to the one that counts today, without the rivals that have lost.
/// `steps` are in the order in which I followed them.
/// `disowns(a, b)` says that in `a`, the founder of `b` has been removed or is no organiser any more.
pub fn winners<T: Copy + Ord>(origin: T, steps: &[Step<T>], disowns: impl Fn(T, T) -> bool) -> Vec<T> {
    let rejects = |a: T, b: T| reachable(a, steps).difference(&reachable(b, steps)).any(|&it| disowns(it, b));
    let rank = |step: &Step<T>| (!step.is_hand_over, step.to);
    let (mut tribe, mut seen) = (origin, vec![origin]);
    loop {
        let rivals = steps.iter().filter(|it| it.from == tribe && !it.is_void && !seen.contains(&it.to));
        let best = rivals.reduce(|best, later| match () {
            () if rejects(best.to, later.to) => best,
            () if rejects(later.to, best.to) || rank(later) < rank(best) => later,
            () => best,
        });
        let Some(step) = best else { return seen };
        tribe = step.to;
        seen.push(tribe);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(pairs: &[(u8, u8)]) -> Vec<Step<u8>> {
        pairs.iter().map(|&(from, to)| Step { from, to, is_hand_over: to == 9, is_void: to == 8 }).collect()
    }

    fn head(origin: u8, steps: &[Step<u8>], disowns: impl Fn(u8, u8) -> bool) -> u8 {
        *winners(origin, steps, disowns).last().unwrap()
    }

    #[test]
    fn a_rival_who_was_taken_in_is_no_winner() {
        assert_eq!(winners(0, &steps(&[(0, 2), (0, 1), (2, 1), (1, 5)]), |_, _| false), [0, 1, 5]);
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
    fn a_claim_is_followed_only_by_the_seated_and_from_whoever_may_make_it() {
        let sound = Claiming { by: Claimant::Founder, is_my_seat_there: true, names_anothers_tribe: false };
        for (claiming, expected) in [
            (sound, true),
            (Claiming { by: Claimant::Officer { are_keys_in_doubt: false }, ..sound }, true),
            (Claiming { by: Claimant::Officer { are_keys_in_doubt: true }, ..sound }, false),
            (Claiming { by: Claimant::Other, ..sound }, false),
            (Claiming { is_my_seat_there: false, ..sound }, false),
            (Claiming { names_anothers_tribe: true, ..sound }, false),
        ] {
            assert_eq!(claiming.is_followed(), expected, "{claiming:?}");
        }
    }

    #[test]
    fn the_old_founder_keeps_a_seat_only_by_a_hand_over() {
        let member = Heritage { is_its_founder: false, is_blocked: false, are_keys_in_doubt: false };
        for (person, expected) in [
            (member, [true, true]),
            (Heritage { is_its_founder: true, ..member }, [true, false]),
            (Heritage { is_blocked: true, ..member }, [false, false]),
            (Heritage { are_keys_in_doubt: true, ..member }, [false, false]),
        ] {
            assert_eq!([true, false].map(|it| person.keeps_seat(it)), expected, "{person:?}");
        }
    }

    #[test]
    fn an_objection_stands_for_a_week_unless_its_maker_is_out() {
        let last_ms = 5 + OBJECTION_MS;
        let timely =
            Objection { is_against_self: false, is_objector_removed: false, made_ms: Some(last_ms), followed_ms: 5 };
        for (objection, expected) in [
            (timely, true),
            (Objection { made_ms: None, ..timely }, true),
            (Objection { made_ms: Some(last_ms + 1), ..timely }, false),
            (Objection { is_against_self: true, ..timely }, false),
            (Objection { is_objector_removed: true, ..timely }, false),
        ] {
            assert_eq!(objection.stands(), expected, "{objection:?}");
        }
    }

    #[test]
    fn whoever_has_no_seat_loses_their_say_a_week_after_a_member_first_wrote() {
        let out = Absence { succeeded_ms: Some(1), first_words_ms: Some(5), is_seated: false };
        for (absence, after_ms, expected) in [
            (out, 6, true),
            (out, 5, false),
            (Absence { is_seated: true, ..out }, 6, false),
            (Absence { first_words_ms: None, ..out }, 6, false),
            (Absence { succeeded_ms: Some(6), ..out }, 6, false),
        ] {
            assert_eq!(absence.ends_say_at(OBJECTION_MS + after_ms), expected, "{absence:?}");
        }
    }

    #[test]
    fn a_void_step_still_leads_back() {
        assert_eq!(origin(5, &steps(&[(0, 8), (8, 5)])), 0);
    }
}
