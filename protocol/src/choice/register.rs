//! One choice as several devices have made it. A narrow write stands until another names it as seen.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::{Choice, Vouch};
use crate::{codec, list::List, text::Text};

pub type WriteId = [u8; 16];

/// The most writes that a register keeps, and so the most that a write names.
const MOST_WRITES: usize = 64;
/// A reader may have missed the write that replaced these, so later writes name them again.
const NAMED_AGAIN: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Write {
    pub id: WriteId,
    /// One more than that of any write that its device had. It decides only between equally narrow ones.
    pub depth: u32,
    /// The writes that it replaces.
    pub seen: List<WriteId, MOST_WRITES>,
    /// From a record that has a counter in place of all this. Of those, only the highest counts.
    pub is_by_counter: bool,
    pub choice: Choice,
}

impl Write {
    /// Every node gives one counter and choice the same id, so that a later write can name it.
    pub fn by_counter(counter: u32, choice: Choice) -> Self {
        // Whether an un-vouch keeps the gates was told in a note of its own.
        let named = if choice == Choice::Vouch(Vouch::Ended) { &Choice::Vouch(Vouch::Shut) } else { &choice };
        let hash = codec::derive("twohop 3 counted choice", &[&codec::encode(&(counter, named))]);
        Self {
            id: std::array::from_fn(|at| hash[at]),
            depth: counter,
            seen: List::default(),
            is_by_counter: true,
            choice,
        }
    }

    fn rank(&self) -> (u32, u32, WriteId) {
        (self.choice.narrowness(), self.depth, self.id)
    }

    fn rank_by_counter(&self) -> (u32, bool, u32, WriteId) {
        (self.depth, self.choice == Choice::Vouch(Vouch::Ended), self.choice.narrowness(), self.id)
    }
}

/// The writes to one choice. Their order of arrival does not matter.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Register(Vec<Write>);

impl Register {
    pub fn writes(&self) -> &[Write] {
        &self.0
    }

    fn is_replaced(&self, write: &Write) -> bool {
        self.0.iter().any(|other| other.id != write.id && other.seen.0.contains(&write.id))
    }

    /// The writes that nothing has replaced.
    pub fn standing(&self) -> impl Iterator<Item = &Write> {
        self.0.iter().filter(|write| !self.is_replaced(write))
    }

    /// The narrowest write that stands.
    pub fn winner(&self) -> Option<&Write> {
        self.standing().max_by_key(|write| write.rank())
    }

    pub fn choice(&self) -> Option<&Choice> {
        self.winner().map(|write| &write.choice)
    }

    /// The write that makes `choice` the winner over all that is here. `id` must be random.
    pub fn next(&self, choice: Choice, id: WriteId) -> Write {
        let is_narrower = |write: &&Write| self.is_replaced(write) && write.choice.narrowness() > choice.narrowness();
        let again = self.0.iter().filter(is_narrower).take(NAMED_AGAIN);
        let seen = List(self.standing().chain(again).map(|write| write.id).collect());
        let depth = self.0.iter().map(|write| write.depth).max().unwrap_or(0).saturating_add(1);
        Write { id, depth, seen, is_by_counter: false, choice }
    }

    /// Returns whether `write` is news.
    pub fn merge(&mut self, write: Write) -> bool {
        if write.is_by_counter {
            if self.0.iter().any(|old| old.is_by_counter && old.rank_by_counter() >= write.rank_by_counter()) {
                return false;
            }
            self.0.retain(|old| !old.is_by_counter);
        } else if self.0.iter().any(|old| old.id == write.id) {
            return false;
        }
        self.0.push(write);
        self.0.sort_by_key(|write| Reverse((write.depth, write.id)));
        self.forget_surplus();
        self.erase_earlier_bios();
        true
    }

    /// Those that can never win again. Only whether one was empty still counts.
    fn erase_earlier_bios(&mut self) {
        let Some(depth) = self.winner().filter(|it| matches!(it.choice, Choice::Bio(_))).map(|it| it.depth) else {
            return;
        };
        for write in self.0.iter_mut().filter(|write| write.depth < depth && write.choice.narrowness() == 0) {
            write.choice = Choice::Bio(Text::new("…"));
        }
    }

    /// The oldest write that was replaced goes first. The winner never does.
    fn forget_surplus(&mut self) {
        if self.0.len() > MOST_WRITES {
            let weakest = || (0..self.0.len()).min_by_key(|&at| self.0[at].rank());
            let surplus = self.0.iter().rposition(|write| self.is_replaced(write)).or_else(weakest);
            self.0.remove(surplus.unwrap_or(0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each device makes its choices in turn, and hears of nobody else's.
    fn merged(start: &Register, devices: &[&[Choice]]) -> Option<Choice> {
        let mut writes = Vec::new();
        for choices in devices {
            let mut own = start.clone();
            for choice in *choices {
                let write = own.next(choice.clone(), [writes.len() as u8 + 1; 16]);
                own.merge(write.clone());
                assert_eq!(own.choice(), Some(choice));
                writes.push(write);
            }
        }
        let fold = |writes: &[Write]| {
            let mut register = start.clone();
            writes.iter().for_each(|write| _ = register.merge(write.clone()));
            register.choice().cloned()
        };
        let forwards = fold(&writes);
        writes.reverse();
        assert_eq!(fold(&writes), forwards);
        forwards
    }

    #[test]
    fn a_narrowing_stands_until_a_widening_has_seen_it() {
        use Choice::{Block, MessageLife};
        let (day, week) = (MessageLife(Some(86_400)), MessageLife(Some(604_800)));
        let cases: [(&[&[Choice]], Choice); 5] = [
            (&[&[Block(true), Block(false)]], Block(false)),
            (&[&[Block(true), Block(false), Block(true), Block(false)], &[Block(true)]], Block(true)),
            (&[&[Block(true), Block(false)], &[Block(true), Block(false)]], Block(false)),
            (&[&[day.clone(), week.clone()]], week.clone()),
            (&[&[week.clone(), MessageLife(None)], std::slice::from_ref(&day), &[week]], day.clone()),
        ];
        for (devices, expected) in cases {
            assert_eq!(merged(&Register::default(), devices), Some(expected), "{devices:?}");
        }
    }

    #[test]
    fn counters_fold_into_a_starting_value() {
        let vouch = Choice::Vouch;
        let mut start = Register::default();
        for (counter, given, expected) in [
            (1026, Vouch::Shut, Vouch::Shut),
            (1, Vouch::Given, Vouch::Shut),
            (1027, Vouch::Given, Vouch::Given),
            (1028, Vouch::Ended, Vouch::Ended),
            (1028, Vouch::Shut, Vouch::Ended),
        ] {
            start.merge(Write::by_counter(counter, vouch(given)));
            assert_eq!(start.choice(), Some(&vouch(expected)), "at {counter}");
        }
        start.merge(start.next(vouch(Vouch::Given), [9; 16]));
        assert_eq!(start.choice(), Some(&vouch(Vouch::Given)));
        start.merge(Write::by_counter(1030, vouch(Vouch::Shut)));
        assert_eq!(start.choice(), Some(&vouch(Vouch::Shut)), "an un-vouch that the vouch had not seen");
    }

    #[test]
    fn a_long_history_stays_small_and_keeps_its_winner() {
        let mut register = Register::default();
        let stale = register.next(Choice::Block(true), [255; 16]);
        for number in 0..200 {
            register.merge(register.next(Choice::Block(number % 2 == 0), [number; 16]));
            assert_eq!(register.choice(), Some(&Choice::Block(number % 2 == 0)));
        }
        register.merge(stale);
        assert_eq!((register.writes().len(), register.choice()), (MOST_WRITES, Some(&Choice::Block(true))));
    }
}
