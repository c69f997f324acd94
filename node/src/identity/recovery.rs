//! Getting a persona back with its phrase, and stopping someone else who tries.

use twohop_protocol::{
    key_log::{Change, KeyLog},
    keys::{PersonaKeys, RecoveryPhrase, Signer},
    record::Kind,
    trust::Trust,
    wall::Notice,
};
use twohop_storage::Db;

use super::key_changes::fresh_keys;
use crate::{Error, Node, Result, base::keys::Keys, ingest::writer::Writer};

/// The key of `phrase`, if it can recover `log`.
pub(crate) fn recovery_signer(log: &KeyLog, phrase: &str) -> Result<Signer> {
    let recovery = RecoveryPhrase::parse(phrase).map_err(Error::BadPhrase)?.signer();
    match (recovery.public() == log.recovery_key(), log.is_revoked()) {
        (false, _) => Err(Error::WrongPhrase),
        (_, true) => Err(Error::Revoked),
        _ => Ok(recovery),
    }
}

/// `log` with a recovery to `keys`.
pub(crate) fn recovered(log: &KeyLog, phrase: &str, keys: &PersonaKeys) -> Result<KeyLog> {
    Ok(log.with(Change::Recover(keys.public()), &[&recovery_signer(log, phrase)?, keys.signer()])?)
}

/// Whether this device has begun a recovery that friends may still be waiting on.
pub(crate) fn is_recovering(db: &Db<'_>, keys: &Keys) -> Result<bool> {
    let is_recent = |trust: Trust| trust.pending.is_none() && trust.recovery_seen_ms.is_some();
    Ok(db.trust(keys.log.id())?.is_some_and(is_recent) && !keys.is_cut_off())
}

impl Node {
    /// Starts a recovery of a persona that is here already, from the `log` on a card.
    pub(crate) fn recover_again(&self, log: &KeyLog, phrase: &str) -> Result<()> {
        self.write(|writer| {
            let mine = writer.keys()?.log.clone();
            match mine.recovery_forking_from(log) {
                Some(number) => writer.move_recovery(number, log, phrase),
                None if mine.fork_with(log).is_none() && log.last_number() > mine.last_number() => {
                    writer.recover(log, phrase)
                }
                // Another recovery would only start the seven days again.
                None if is_recovering(writer.db, &*writer.keys()?)? => recovery_signer(&mine, phrase).map(drop),
                None => writer.recover(&mine, phrase),
            }
        })
    }

    /// Starts a recovery from a device that has this persona's data, but not its current keys.
    pub fn recover(&self, phrase: &str) -> Result<()> {
        self.read(|db| recovery_signer(&self.keys(db)?.log, phrase))?;
        self.rekey_vault()?;
        self.write(|writer| writer.recover(&writer.keys()?.log, phrase))
    }

    /// Stops the recovery that is cooling off.
    pub fn veto(&self) -> Result<()> {
        self.write(|writer| match writer.log_to_extend()? {
            (log, keys) if log != writer.keys()?.log => writer.adopt_log(log, keys.signer(), Vec::new()),
            _ => Err(Error::NoRecovery),
        })
    }
}

impl Writer<'_> {
    fn recover(&mut self, log: &KeyLog, phrase: &str) -> Result<()> {
        let new = fresh_keys(self.node.rng());
        let log = recovered(log, phrase, &new)?;
        self.db.add_persona_keys(&new)?;
        self.adopt_log(log, new.signer(), Vec::new())?;
        self.announce(&Notice::Device(self.node.device()))?;
        self.rotate().map(drop)
    }

    /// Repeats my entries from `number` on at the end of `latest`, so that what their keys signed still counts.
    fn move_recovery(&mut self, number: usize, latest: &KeyLog, phrase: &str) -> Result<()> {
        let stuck = || Error::RecoveryCannotRestart;
        let (keys, mut log) = (self.keys()?, latest.clone());
        let mut last = &keys.current;
        for change in (number..=keys.log.last_number()).filter_map(|at| keys.log.change(at)) {
            let next = keys.all.iter().find(|held| Some(held.public()) == change.new_keys()).ok_or_else(stuck)?;
            log = match change {
                Change::Recover(_) => recovered(&log, phrase, next)?,
                Change::Rotate(_) => log.with(change.clone(), &[last.signer(), next.signer()])?,
                // Its lists lack all that the missed keys signed.
                _ => return Err(stuck()),
            };
            last = next;
        }
        for listed in self.db.records_of(self.me())?.into_iter().filter(|listed| listed.kind == Kind::KEY_LOG) {
            if self.db.record(listed.seq)?.is_some_and(|record| latest.keys_of(record.header().signer).is_none()) {
                self.db.forget_record(listed.seq)?;
            }
        }
        self.adopt_log(log, last.signer(), Vec::new())
    }
}
