//! How likely each step is. Every run dwells on one theme, since a fault needs several steps of a kind to coincide.

use rand::{RngExt, seq::IndexedRandom};

use super::{
    steps::Step::{self, *},
    world::World,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    Choices,
    Threads,
    Time,
    Keys,
    Tribes,
    Reach,
}

#[rustfmt::skip]
const WEIGHTS: [(Step, u32); 34] = [
    (Sync, 12), (Vouch, 8), (Unvouch, 6), (RemoveContact, 1), (Block, 2), (Unblock, 2), (Cross, 2), (Rotate, 2),
    (Setting, 6), (Invite, 2), (Accept, 1), (Post, 10), (InAThread, 20), (Widen, 2), (InATribe, 10), (Message, 7),
    (DeleteMessage, 1), (DecideOnHeld, 3), (Publish, 1), (Export, 1), (Import, 1), (Rebuild, 1), (BackUp, 2),
    (Snapshot, 2), (Return, 7), (GoOff, 3), (Restart, 1), (Clock, 2), (Wait, 2), (Steal, 1), (RotateKeys, 1),
    (ReplaceKeys, 1), (Heal, 1), (AcceptRecovery, 1),
];

impl Theme {
    pub fn of(seed: u64) -> Self {
        [Self::Choices, Self::Threads, Self::Time, Self::Keys, Self::Tribes, Self::Reach][(seed % 6) as usize]
    }

    /// Half of a run's steps come from these.
    fn steps(self) -> &'static [Step] {
        match self {
            Self::Choices => &[Cross, Cross, Setting, Setting, Block, Unblock, Return, Return, InAThread],
            Self::Threads => &[InAThread, InAThread, InAThread, InAThread, Unvouch, Vouch, Wait, DecideOnHeld, GoOff],
            Self::Time => &[Clock, Clock, Wait, Message, Message, Message, Post, Post, Return, InATribe],
            Self::Keys => &[RotateKeys, ReplaceKeys, Message, Message, Setting, Unvouch, InATribe, Sync],
            Self::Tribes => &[InATribe, InATribe, InATribe, InATribe, InAThread, Sync],
            Self::Reach => &[Vouch, Vouch, Rotate, Setting, Setting, Widen, Widen, Post, Sync],
        }
    }
}

impl World {
    pub fn any_step(&mut self) -> Step {
        match self.rng.random() {
            true => *self.theme.steps().choose(&mut self.rng).unwrap(),
            false => WEIGHTS.choose_weighted(&mut self.rng, |(_, weight)| *weight).unwrap().0,
        }
    }

    /// For what is rare, but for runs with one of `themes`.
    pub fn happens_mostly_in(&mut self, themes: &[Theme]) -> bool {
        self.rng.random_bool(if themes.contains(&self.theme) { 0.6 } else { 0.15 })
    }
}
