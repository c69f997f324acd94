//! When someone else's recovery takes effect here.

use twohop_protocol::{PersonaId, key_log::KeyLog, trust::Source};
use twohop_storage::Db;

use crate::Result;
use crate::ingest::intake::Intake;

/// The number of the first recovery that `log` adds to the one in force.
fn new_recovery_in(db: &Db<'_>, log: &KeyLog) -> Result<Option<usize>> {
    let known = db.key_log(log.id())?.filter(|known| known.fork_with(log).is_none());
    Ok(known.and_then(|known| log.recovery_after(known.last_number())))
}

/// The log of `id` with a recovery that is not in force: one that cools off here, or that a card has shown.
pub(crate) fn recovery_under_way(db: &Db<'_>, id: PersonaId) -> Result<Option<KeyLog>> {
    if let Some(pending) = db.trust(id)?.and_then(|trust| trust.pending) {
        return Ok(Some(pending));
    }
    shown_recovery(db, id)
}

/// The log on a card of `id`, if it has a recovery that is not in force.
pub(crate) fn shown_recovery(db: &Db<'_>, id: PersonaId) -> Result<Option<KeyLog>> {
    let Some(log) = db.shown_recovery(id)? else { return Ok(None) };
    Ok(new_recovery_in(db, &log)?.map(|_| log))
}

impl Intake<'_> {
    /// Puts the recoveries in `log` in force at once, as at first sight. A veto can still undo them.
    /// A log that forks from what is known gets no such favour.
    pub(crate) fn learn_without_cooling_off(&mut self, log: &KeyLog) -> Result<()> {
        let known = self.db.trust(log.id())?;
        if known.is_some_and(|known| known.pending.unwrap_or(known.log).fork_with(log).is_some()) {
            return Ok(());
        }
        self.learn_key_log(log, Source::Record)?;
        let Some(old) = self.db.trust(log.id())?.filter(|_| !self.is_replaying()) else { return Ok(()) };
        let mut new = old.clone();
        while new.log.last_number() < log.last_number()
            && new.pending.as_ref().is_some_and(|pending| pending.fork_with(log).is_none())
        {
            new.take_pending();
        }
        self.change_trust(Some(old), &new).map(drop)
    }

    /// Remembers a recovery in `log` that is not in force here. A card without one takes that back.
    pub(in crate::ingest) fn note_shown_recovery(&self, log: &KeyLog, is_card: bool) -> Result<()> {
        match new_recovery_in(self.db, log)? {
            Some(_) => {
                self.db.add_shown_recovery(log)?;
                self.heed_narrowing()?
            }
            None if is_card => self.db.remove_shown_recovery(log.id())?,
            None => {}
        }
        Ok(())
    }

    pub(in crate::ingest) fn accept_recovery(&mut self, log: &KeyLog) -> Result<()> {
        let Some(old) = self.db.trust(log.id())?.filter(|_| log.id() != self.me() && !self.is_replaying()) else {
            return Ok(());
        };
        let mut new = old.clone();
        new.accept(log);
        self.change_trust(Some(old), &new).map(drop)
    }

    /// Whether another device of mine has granted a key to those of entry `number` or later.
    /// It has waited already, and to wait again here would hand the next key to the lost ones.
    fn was_granted_since(&self, log: &KeyLog, number: usize) -> Result<bool> {
        for (_, keys) in log.numbered_keys().filter(|(at, _)| *at >= number) {
            if self.db.was_granted_under(log.id(), keys.signer())? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn settle_recoveries(&mut self) -> Result<()> {
        for id in self.db.recoveries_due(u64::MAX >> 1)? {
            let Some(old) = self.db.trust(id)? else { continue };
            let mut new = old.clone();
            new.settle(self.now_ms);
            if let Some(pending) = &new.pending
                && self.was_granted_since(pending, new.log.last_number() + 1)?
            {
                new.take_pending();
            }
            self.change_trust(Some(old), &new)?;
        }
        for log in self.db.shown_recoveries()? {
            match new_recovery_in(self.db, &log)? {
                Some(number) if self.was_granted_since(&log, number)? => self.learn_without_cooling_off(&log)?,
                Some(_) => {}
                None => self.db.remove_shown_recovery(log.id())?,
            }
        }
        self.wake_waiting()
    }
}
