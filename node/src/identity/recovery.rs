//! Getting a persona back with its phrase, and stopping someone else who tries.

use twohop_protocol::{choice::Choice, key_log::KeyLog, trust::Trust};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::keys::Keys,
    publish::{Door, key_log::check_phrase},
    upkeep::vouch_key,
};

/// Whether this device has begun a recovery that friends may still be waiting on.
pub(crate) fn is_recovering(db: &Db<'_>, keys: &Keys) -> Result<bool> {
    let is_recent = |trust: Trust| trust.pending.is_none() && trust.recovery_seen_ms.is_some();
    Ok(db.trust(keys.log.id())?.is_some_and(is_recent) && !keys.is_cut_off())
}

impl Node {
    /// Starts a recovery of a persona that is here already, from the `log` on a card.
    pub(crate) fn recover_again(&self, log: &KeyLog, phrase: &str) -> Result<()> {
        self.shut_thief_out()?;
        self.write(|door| {
            let keys = door.keys()?;
            let mine = &keys.log;
            match mine.recovery_forking_from(log) {
                Some(number) => door.move_recovery(number, log, phrase),
                None if mine.fork_with(log).is_none() && log.last_number() > mine.last_number() => {
                    recover(door, log, phrase)
                }
                // Another recovery would only start the seven days again.
                None if is_recovering(door.db, &keys)? => check_phrase(mine, phrase),
                None => recover(door, mine, phrase),
            }
        })
    }

    /// Starts a recovery from a device that has this persona's data, but not its current keys.
    pub fn recover(&self, phrase: &str) -> Result<()> {
        self.read(|db| check_phrase(&self.keys(db)?.log, phrase))?;
        self.shut_thief_out()?;
        self.write(|door| recover(door, &door.keys()?.log, phrase))
    }

    /// Stops the recovery that is cooling off.
    pub fn veto(&self) -> Result<()> {
        self.write(|door| door.veto())
    }
}

fn recover(door: &mut Door<'_>, log: &KeyLog, phrase: &str) -> Result<()> {
    door.recover(log, phrase)?;
    // What I chose last may be under keys that this device never had.
    door.choose(door.me().0, [Choice::FriendsOnly(true)])?;
    door.db.doubt_unsent()?;
    vouch_key::rotate(door).map(drop)
}
