//! Which of the key logs seen for a persona is in force: the cooling-off of a recovery, and forks.

use serde::{Deserialize, Serialize};

use crate::key_log::{Change, KeyLog};

/// From when a node first sees a recovery until it takes effect there.
pub const COOLING_OFF_MS: u64 = 7 * 24 * 60 * 60 * 1000;

/// How a key log came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// In a record, which travels on to the owner's devices. Only this starts a cooling-off.
    Record,
    Hello,
    /// On a card that the user added, which settles a contest.
    Card,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeyState {
    #[default]
    Sound,
    /// Someone has used the recovery phrase.
    Recovering {
        takes_effect_at_ms: u64,
    },
    /// Two different entries have one number, so two people may hold its keys.
    Contested,
    Revoked,
}

impl KeyState {
    /// Whether anyone might hold the keys.
    #[doc(hidden)]
    pub fn is_in_doubt(self) -> bool {
        matches!(self, Self::Contested | Self::Revoked)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trust {
    pub log: KeyLog,
    /// `log`, a recovery that is cooling off, and whatever follows that.
    pub pending: Option<KeyLog>,
    /// While set, a veto still counts.
    pub recovery_seen_ms: Option<u64>,
    pub contested_at: Option<usize>,
    /// A card has confirmed the entries up to here, so no fork among them counts.
    pub confirmed: usize,
}

impl Trust {
    /// With no earlier keys to hold on to, a recovery is in force at once. A veto can still undo it.
    pub fn at_first_sight(log: KeyLog, source: Source, now_ms: u64) -> Self {
        let confirmed = if source == Source::Card { log.last_number() } else { 0 };
        let recovery_seen_ms = log.recovery_after(0).map(|_| now_ms);
        Self { log, pending: None, recovery_seen_ms, contested_at: None, confirmed }
    }

    pub fn state(&self) -> KeyState {
        match (self.contested_at, &self.pending, self.recovery_seen_ms) {
            (Some(_), ..) => KeyState::Contested,
            _ if self.log.is_revoked() => KeyState::Revoked,
            (_, Some(_), Some(seen_ms)) => KeyState::Recovering { takes_effect_at_ms: seen_ms + COOLING_OFF_MS },
            _ => KeyState::Sound,
        }
    }

    /// Puts a recovery in force whose time has come.
    pub fn settle(&mut self, now_ms: u64) {
        if self.recovery_seen_ms.take_if(|seen_ms| now_ms >= *seen_ms + COOLING_OFF_MS).is_some()
            && let Some(pending) = self.pending.take()
        {
            self.learn_extension(&pending, self.log.last_number() + 1, Source::Record, now_ms);
        }
    }

    /// Puts a pending recovery in force ahead of its time, as at first sight. A veto can still undo it.
    pub fn take_pending(&mut self) {
        if let Some(pending) = self.pending.take() {
            let second = pending.recovery_after(self.log.last_number() + 1);
            self.log = pending.up_to(second.map_or(pending.last_number(), |number| number - 1));
            self.pending = second.map(|_| pending);
        }
    }

    /// Puts `log` in force, whose fingerprint the user has compared with its owner. No veto counts after that.
    pub fn accept(&mut self, log: &KeyLog) {
        if self.log.fork_with(log).is_none() && log.last_number() > self.log.last_number() {
            *self = Self { recovery_seen_ms: None, ..Self::at_first_sight(log.clone(), Source::Card, 0) };
        }
    }

    pub fn learn(&mut self, new: &KeyLog, source: Source, now_ms: u64) {
        self.settle(now_ms);
        // A recovery from an old card would void all that the later keys signed, with no cooling-off.
        if source != Source::Card && new.recovery_forking_from(&self.log).is_some() {
            return;
        }
        if let Some(number) = self.log.moved_to(new) {
            (self.log, self.pending) = (new.up_to(number), None);
        }
        let (fork, known) = (self.log.fork_with(new), self.log.last_number());
        if source == Source::Card && self.is_settled_by(new) {
            let log = if fork.is_some() || new.last_number() > known { new } else { &self.log };
            *self = Self {
                log: log.clone(),
                pending: None,
                recovery_seen_ms: None,
                contested_at: None,
                confirmed: new.last_number(),
            };
            return;
        }
        // Or whoever has the lost key could undo a recovery years later.
        let is_veto = new.change(fork.unwrap_or(known + 1)) == Some(&Change::Veto);
        let is_too_late = (is_veto || self.log.recovery_forking_from(new).is_some()) && self.recovery_seen_ms.is_none();
        match fork {
            _ if is_too_late => {}
            Some(number) => self.contest(number),
            None if new.last_number() > known => self.learn_extension(new, known, source, now_ms),
            None => {}
        }
        if source == Source::Card {
            self.confirmed = self.confirmed.max(new.last_number().min(self.log.last_number()));
        }
    }

    /// Whether `new` on a card would decide between two branches.
    pub fn is_settled_by(&self, new: &KeyLog) -> bool {
        (self.log.fork_with(new).is_some() && self.log.moved_to(new).is_none())
            || self.contested_at.is_some_and(|at| new.last_number() >= at)
    }

    fn contest(&mut self, number: usize) {
        if number > self.confirmed {
            self.contested_at = Some(self.contested_at.map_or(number, |earlier| earlier.min(number)));
        }
    }

    /// Entries up to `cooled_off` need no wait.
    fn learn_extension(&mut self, new: &KeyLog, cooled_off: usize, source: Source, now_ms: u64) {
        let (known, recovery) = (self.log.last_number(), new.recovery_after(cooled_off));
        if let Some(pending) = self.pending.clone() {
            match pending.fork_with(new) {
                // Any other entry there is by the current key, which could as well have vetoed.
                Some(number) if number == known + 1 && recovery == Some(number) => self.contest(number),
                // The same recovery, whose time runs on.
                None if recovery == Some(known + 1) && new.last_number() > pending.last_number() => {
                    self.pending = Some(new.clone())
                }
                _ => {}
            }
            if recovery == Some(known + 1) {
                return;
            }
        }
        let in_force = new.up_to(recovery.map_or(new.last_number(), |number| number - 1));
        if in_force.last_number() > known {
            (self.log, self.pending, self.recovery_seen_ms) = (in_force, None, None);
        }
        if recovery.is_some() && source == Source::Record {
            (self.pending, self.recovery_seen_ms) = (Some(new.clone()), Some(now_ms));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Source::*, *};
    use crate::{
        keys::PersonaKeys,
        testkit::{Person, rng},
    };

    /// The genesis; a recovery, its veto, and a rotation after it; and two rival rotations.
    fn logs() -> [KeyLog; 6] {
        let rng = &mut rng();
        let [owner, recovery, a, b] = [(); 4].map(|()| Person::new(rng).keys);
        let genesis = KeyLog::genesis(&owner, recovery.public().signer());
        let rotate = |log: &KeyLog, by: &PersonaKeys, to: &PersonaKeys| {
            log.with(Change::Rotate(to.public()), &[by.signer(), to.signer()]).unwrap()
        };
        let recovered = genesis.with(Change::Recover(a.public()), &[recovery.signer(), a.signer()]).unwrap();
        let (vetoed, moved_on) = (recovered.with(Change::Veto, &[owner.signer()]).unwrap(), rotate(&recovered, &a, &b));
        let [mine, rival] = [&a, &b].map(|keys| rotate(&genesis, &owner, keys));
        [genesis, recovered, vetoed, moved_on, mine, rival]
    }

    fn after(first: &KeyLog, later: &[(&KeyLog, Source, u64)]) -> Trust {
        let mut trust = Trust::at_first_sight(first.clone(), Card, 0);
        later.iter().for_each(|&(log, source, now_ms)| trust.learn(log, source, now_ms));
        trust
    }

    #[test]
    fn a_recovery_waits_seven_days_from_its_first_record_and_only_a_timely_veto_stops_it() {
        const WEEK: u64 = COOLING_OFF_MS;
        let [genesis, recovered, vetoed, moved_on, ..] = &logs();
        let in_force = |later: &[_]| after(genesis, later).log;
        assert_eq!(in_force(&[(recovered, Record, 5), (moved_on, Record, 9), (genesis, Record, WEEK + 4)]), *genesis);
        assert_eq!(in_force(&[(recovered, Record, 5), (moved_on, Record, 9), (genesis, Record, WEEK + 5)]), *moved_on);
        assert_eq!(in_force(&[(recovered, Hello, 0), (recovered, Card, 0), (recovered, Hello, 2 * WEEK)]), *genesis);
        assert_eq!(
            in_force(&[(moved_on, Record, 0), (vetoed, Hello, WEEK - 1), (recovered, Record, 2 * WEEK)]),
            *vetoed
        );
        for standing in [recovered, moved_on] {
            let trust = after(genesis, &[(standing, Record, 0), (vetoed, Record, WEEK)]);
            assert_eq!((&trust.log, trust.state()), (standing, KeyState::Sound));
        }
        assert_eq!(after(recovered, &[(vetoed, Record, 1)]).log, *vetoed);
    }

    #[test]
    fn neither_a_recovery_from_an_old_card_nor_a_lost_key_can_contest() {
        let [genesis, recovered, _, _, mine, _] = &logs();
        for (later, in_force) in [
            ([(mine, Record, 0), (recovered, Record, 0)], mine),
            ([(mine, Record, 0), (recovered, Card, 0)], recovered),
            ([(recovered, Record, 0), (mine, Record, 1)], mine),
            ([(recovered, Record, 0), (mine, Record, COOLING_OFF_MS)], recovered),
        ] {
            let trust = after(genesis, &later);
            assert_eq!((&trust.log, trust.state()), (in_force, KeyState::Sound));
        }
    }

    #[test]
    fn a_vetoed_recovery_does_not_hide_a_later_fork() {
        let [genesis, _, vetoed, _, mine, _] = &logs();
        for (first, second) in [(vetoed, mine), (mine, vetoed)] {
            assert_eq!(after(genesis, &[(first, Record, 0), (second, Record, 0)]).state(), KeyState::Contested);
        }
    }

    #[test]
    fn a_fork_contests_in_either_order_until_a_card_that_is_past_it() {
        let [genesis, recovered, _, _, mine, rival] = &logs();
        for (first, second) in [(mine, rival), (rival, mine)] {
            let mut trust = after(genesis, &[(first, Record, 0), (second, Record, 0), (genesis, Card, 0)]);
            assert_eq!(trust.state(), KeyState::Contested);
            [(mine, Card), (rival, Record), (recovered, Record)]
                .into_iter()
                .for_each(|(log, source)| trust.learn(log, source, 0));
            assert_eq!((&trust.log, trust.state()), (mine, KeyState::Sound));
        }
    }
}
