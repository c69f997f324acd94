//! Adding entries to my key log.

use twohop_protocol::{
    DeviceId,
    direct::Note,
    kept::{self, Kept},
    key_log::{Change, KeyLog},
    keys::{PersonaKeys, RecoveryPhrase, Signer},
    limits,
    record::{Kind, Record},
    trust::{COOLING_OFF_MS, Trust},
    wall::Notice,
    wire::List,
};
use twohop_rules::sealing::{Item, OwnKeys};
use twohop_storage::{Error as StorageError, Short};

use super::{
    Door,
    check::{Permit, require},
};
use crate::{
    Error, Result,
    ingest::intake::{Intake, Origin, Sending},
};

/// What stays valid of all that the keys of a log have signed.
pub(crate) type WhatStays<'f> = &'f dyn Fn(&Intake<'_>, &KeyLog) -> Result<Vec<Kept>>;

/// The key of `phrase`, if it can recover `log`.
fn recovery_signer(log: &KeyLog, phrase: &str) -> Result<Signer> {
    let recovery = RecoveryPhrase::parse(phrase).map_err(Error::BadPhrase)?.signer();
    match (recovery.public() == log.recovery_key(), log.is_revoked()) {
        (false, _) => Err(Error::WrongPhrase),
        (_, true) => Err(Error::Revoked),
        _ => Ok(recovery),
    }
}

pub(crate) fn check_phrase(log: &KeyLog, phrase: &str) -> Result<()> {
    recovery_signer(log, phrase).map(drop)
}

/// `log` with a recovery to `keys`.
pub(crate) fn recovered(log: &KeyLog, phrase: &str, keys: &PersonaKeys) -> Result<KeyLog> {
    Ok(log.with(Change::Recover(keys.public()), &[&recovery_signer(log, phrase)?, keys.signer()])?)
}

impl<'a> Door<'a> {
    /// For a persona that has just been put into an empty store.
    pub fn announce_first_log(&mut self) -> Result<()> {
        let permit = require(self.tx(), Item::Statement)?;
        self.adopt_log(permit.keys.log.clone(), permit.signer(), Vec::new())
    }

    pub fn rotate_keys(&mut self) -> Result<()> {
        let (log, old) = self.log_to_extend()?;
        let new = self.fresh_keys();
        let log = log.with(Change::Rotate(new.public()), &[old.signer(), new.signer()])?;
        self.note(Note::Seed(new.seed().clone()))?;
        self.adopt_log(log, new.signer(), Vec::new())
    }

    /// The new seed goes only to the prekeys of `devices`. If their homes `may_be_copied`, it waits for their next ones.
    pub fn heal_keys(&mut self, devices: &[DeviceId], may_be_copied: bool) -> Result<()> {
        let (log, old) = self.log_to_extend()?;
        let new = self.fresh_keys();
        let seed = Short::Seed(old.signer().public().0);
        self.db.keep_secret(seed, new.seed(), self.now_ms, Some(limits::LATEST_TIME_MS))?;
        self.db.owe_secret(seed, None)?;
        let mine = self.db.devices(self.me())?;
        for &device in devices.iter().filter(|&&device| device != self.node.device()) {
            let held = self.db.prekey_signers(self.me(), device)?.map(|[held, _]| held);
            if mine.iter().all(|it| it.address.device != device) || held != Some(old.signer().public()) {
                return Err(Error::DeviceBehind);
            }
            self.db.set_handed_to(seed, device, if may_be_copied { [0; 32] } else { super::handouts::ANY_PREKEY })?;
        }
        self.db.add_persona_keys(&new)?;
        let log = log.with(Change::Rotate(new.public()), &[old.signer(), new.signer()])?;
        self.adopt_log(log, new.signer(), Vec::new())?;
        self.note(Note::Healed)?;
        self.renew_prekey()
    }

    pub fn replace_keys(&mut self, what_stays: WhatStays<'_>) -> Result<()> {
        let keys = self.keys()?;
        // A thief may have got there first. Branching off lets friends see the contest, and my card settle it.
        let since_mine = keys.log.numbered_keys().skip_while(|(_, public)| *public != keys.current());
        let (log, old) = match since_mine.map(|(number, _)| number).nth(1) {
            Some(overtaken_at) => (keys.log.up_to(overtaken_at - 1), require(self.tx(), Item::Proof)?),
            // A thief may also have retired this device.
            None if keys.state() == OwnKeys::Retired => (keys.log.clone(), require(self.tx(), Item::Proof)?),
            None => self.log_to_extend()?,
        };
        let new = self.fresh_keys();
        let lists = kept::sign_lists(self.me(), new.signer(), self.now_ms, what_stays(&self.intake, &log)?)?;
        let change = Change::Replace(new.public(), List(lists.iter().map(Record::id).collect()));
        self.db.add_persona_keys(&new)?;
        self.adopt_log(log.with(change, &[old.signer(), new.signer()])?, new.signer(), lists)?;
        self.announce(&Notice::Device(self.node.device()))
    }

    pub fn revoke(&mut self, what_stays: WhatStays<'_>) -> Result<()> {
        let (log, permit) = self.log_to_extend()?;
        let lists = kept::sign_lists(self.me(), permit.signer(), self.now_ms, what_stays(&self.intake, &log)?)?;
        let change = Change::Revoke(List(lists.iter().map(Record::id).collect()));
        self.adopt_log(log.with(change, &[permit.signer()])?, permit.signer(), lists)
    }

    pub fn veto(&mut self) -> Result<()> {
        match self.log_to_extend()? {
            (log, permit) if log != permit.keys.log => self.adopt_log(log, permit.signer(), Vec::new()),
            _ => Err(Error::NoRecovery),
        }
    }

    pub fn recover(&mut self, log: &KeyLog, phrase: &str) -> Result<()> {
        let new = self.fresh_keys();
        let log = recovered(log, phrase, &new)?;
        self.db.add_persona_keys(&new)?;
        self.adopt_log(log, new.signer(), Vec::new())?;
        self.announce(&Notice::Device(self.node.device()))
    }

    /// Repeats my entries from `number` on at the end of `latest`, so that what their keys signed still counts.
    pub fn move_recovery(&mut self, number: usize, latest: &KeyLog, phrase: &str) -> Result<()> {
        let permit = require(self.tx(), Item::Proof)?;
        let mine = &permit.keys.log;
        let mut log = latest.clone();
        let mut last = permit.current();
        for change in (number..=mine.last_number()).filter_map(|at| mine.change(at)) {
            let next = change.new_keys().and_then(|keys| permit.seeds().with_signer(keys.signer()));
            let next = next.ok_or(Error::RecoveryCannotRestart)?;
            log = match change {
                Change::Recover(_) => recovered(&log, phrase, next)?,
                Change::Rotate(_) => log.with(change.clone(), &[last.signer(), next.signer()])?,
                // Its lists lack all that the missed keys signed.
                _ => return Err(Error::RecoveryCannotRestart),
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

    fn fresh_keys(&self) -> PersonaKeys {
        PersonaKeys::random(&mut self.node.rng())
    }

    /// My log and its newest keys. Any new entry vetoes a pending recovery first, or it would fork the log.
    fn log_to_extend(&self) -> Result<(KeyLog, Permit<'a>)> {
        let permit = require(self.tx(), Item::Statement)?;
        if permit.keys.state() == OwnKeys::Behind {
            return Err(Error::KeysBehind);
        }
        let missing = || StorageError::Damaged("the persona's key log is missing".into());
        let Trust { log, pending, .. } = self.db.trust(self.me())?.ok_or_else(missing)?;
        let veto = |pending: KeyLog| pending.up_to(log.last_number() + 1).with(Change::Veto, &[permit.signer()]);
        Ok((pending.map(veto).transpose()?.unwrap_or(log), permit))
    }

    /// Puts `log` in force here whatever else has been seen, and announces it with `lists`.
    fn adopt_log(&mut self, log: KeyLog, signer: &Signer, mut lists: Vec<Record>) -> Result<()> {
        lists.push(Notice::KeyLog(log.to_wire()).sign(self.me(), signer, 0)?);
        let old = self.db.trust(self.me())?;
        let last = log.change(log.last_number());
        // My own recovery is in force here at once, and stays open to a veto for as long as friends may take.
        let recovery_seen_ms = matches!(last, Some(Change::Recover(_))).then_some(self.now_ms + 3 * COOLING_OFF_MS);
        // Only a replacement answers a contest. After any other entry, a fork is still news.
        let is_replacement = matches!(last, Some(Change::Replace(..)));
        let confirmed = if is_replacement { log.last_number() } else { old.as_ref().map_or(0, |old| old.confirmed) };
        let new = Trust { confirmed, log, pending: None, recovery_seen_ms, contested_at: None };
        self.intake.coming_from(Origin::Here(Sending::AtOnce), |intake| intake.change_trust(old, &new))?;
        self.publish(lists, Sending::AtOnce)?;
        self.announce_post_quantum_keys()
    }
}
