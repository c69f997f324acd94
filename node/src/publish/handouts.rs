//! This device's prekeys, and handing short-lived secrets to the prekeys of others.

use std::collections::BTreeMap;

use twohop_protocol::{
    DeviceId, PersonaId, Secret, SignerKey,
    direct::Content,
    keys::Signer,
    limits,
    prekey::{Handed, Prekey},
    wall::Notice,
};
use twohop_rules::{
    DAY_MS,
    sealing::{Item, Moment},
};
use twohop_storage::{Owed, Short};

use super::{
    Door,
    check::{Checked, Permit, check},
};
use crate::{Result, audience::recipients::as_contact, base::tx::Tx};

const SHORTEST_LIFE_MS: u64 = DAY_MS;
/// Each new one leaves an id on the wall for good, so an idle device makes few.
const LONGEST_LIFE_MS: u64 = 28 * DAY_MS;
/// For what was sealed to a prekey by someone who had not heard of the next one.
const GRACE_MS: u64 = 7 * DAY_MS;
/// Stands for the prekey that a device was handed last, if the one that it has now will do.
pub(super) const ANY_PREKEY: [u8; 32] = [1; 32];
/// A device that has been off for longer has a new prekey, and is handed the seed anew.
const SEED_LETTER_LIFE_MS: u64 = 90 * DAY_MS;

pub(crate) fn is_prekey_due(tx: Tx<'_>) -> Result<bool> {
    let Some(own) = tx.db.own_prekey()? else { return Ok(true) };
    let keys = tx.keys()?;
    let is_spent = own.spent_at_ms.is_some_and(|at| at <= tx.now_ms);
    // A clock that has been set back must not keep a prekey alive.
    let is_old = tx.now_ms.abs_diff(own.made_ms) >= if is_spent { SHORTEST_LIFE_MS } else { LONGEST_LIFE_MS };
    // A home that was put back from a copy lacks the secret of the one that its friends use.
    let is_announced = tx.db.prekey(tx.me(), tx.node.device())?.is_some_and(|prekey| prekey.id() == own.id);
    let signers = [keys.current().signer(), keys.log.current().signer()];
    Ok(is_old || !is_announced || tx.db.prekey_signers(tx.me(), tx.node.device())? != Some(signers))
}

impl Door<'_> {
    pub fn renew_prekey(&mut self) -> Result<()> {
        if !is_prekey_due(self.tx())? {
            return Ok(());
        }
        self.db.erase_prekeys_by(self.now_ms + GRACE_MS)?;
        let number = self.db.prekey(self.me(), self.node.device())?.map_or(0, |old| old.number().saturating_add(1));
        let secret = Secret::random(&mut self.node.rng());
        let prekey = Prekey::new(&secret, number, &self.keys()?.log, &Signer::new(&self.db.device_secret()?));
        self.db.keep_secret(Short::Prekey(prekey.id()), &secret, self.now_ms, None)?;
        self.announce(&Notice::Prekey(prekey))
    }

    fn prekeys_of(&self, person: PersonaId) -> Result<Vec<Prekey>> {
        let devices = self.db.devices(person)?.into_iter().map(|it| it.address.device);
        let others = devices.filter(|&device| device != self.node.device());
        Ok(others
            .filter_map(|device| self.db.prekey(person, device).transpose())
            .collect::<std::result::Result<_, _>>()?)
    }

    /// A new seed goes to no prekey from before it, since that may be in a copy of the device's home.
    fn is_made_after(&self, prekey: &Prekey, seed: Short) -> Result<bool> {
        let (Short::Seed(before), log) = (seed, &self.keys()?.log) else { return Ok(false) };
        Ok(log.number_of(prekey.seen()) > log.number_of(SignerKey(before)))
    }

    /// A named device is owed a new seed until its prekey shows that it has it, however long it stays off.
    fn settle_seeds(&self) -> Result<()> {
        let log = &self.keys()?.log;
        for owed in self.db.owed_secrets(self.now_ms)? {
            let Short::Seed(before) = owed.secret else { continue };
            for device in self.db.devices_handed(owed.secret)? {
                let signers = self.db.prekey_signers(self.me(), device)?;
                if signers.is_some_and(|[held, _]| log.number_of(held) > log.number_of(SignerKey(before))) {
                    self.db.stop_handing(owed.secret, device)?;
                }
            }
            if self.db.devices_handed(owed.secret)?.is_empty() {
                self.db.erase_secret_at(owed.secret, 0)?;
            }
        }
        Ok(())
    }

    /// Seals each secret that this device owes to each new prekey, since the device may have erased the last one unused.
    pub fn hand_out_secrets(&mut self) -> Result<()> {
        self.settle_seeds()?;
        let (mut prekeys, mut due) = (BTreeMap::new(), BTreeMap::<(PersonaId, DeviceId), (Prekey, Vec<Owed>)>::new());
        for owed in self.db.owed_secrets(self.now_ms)? {
            for person in owed.peer.into_iter().chain([self.me()]) {
                if let std::collections::btree_map::Entry::Vacant(new) = prekeys.entry(person) {
                    new.insert(self.prekeys_of(person)?);
                }
                for prekey in &prekeys[&person] {
                    let last = self.db.handed_to(owed.secret, prekey.device())?;
                    if last != Some(prekey.id())
                        && (owed.peer.is_some()
                            || last == Some(ANY_PREKEY)
                            || (last.is_some() && self.is_made_after(prekey, owed.secret)?))
                    {
                        due.entry((person, prekey.device()))
                            .or_insert_with(|| (prekey.clone(), Vec::new()))
                            .1
                            .push(owed);
                    }
                }
            }
        }
        for ((person, _), (prekey, owed)) in due {
            // What is not handed out stays owed.
            let item = Item::Key(as_contact(self.db, person)?);
            let Checked::Seal(permit) = check(self.tx(), item, Moment::Held, person)? else { continue };
            let is_message = |it: &Owed| it.peer.is_some();
            for batch in owed.chunk_by(|a, b| is_message(a) && is_message(b)).flat_map(|run| run.chunks(limits::HANDED))
            {
                self.hand_out(&permit, batch, person, &prekey)?;
            }
        }
        Ok(())
    }

    /// `batch` is keys of messages, or one seed.
    fn hand_out(&mut self, permit: &Permit<'_>, batch: &[Owed], to: PersonaId, prekey: &Prekey) -> Result<()> {
        let mut secrets = Vec::new();
        let mut sender = permit.current();
        let live = |signer| permit.seeds().with_signer(signer).filter(|_| permit.keys.log.is_live(signer));
        for owed in batch {
            let Some(secret) = self.db.short_secret(owed.secret)? else { continue };
            secrets.push(match owed.secret {
                Short::MessageKey(_, message) => {
                    Handed::MessageKey { message, key: secret, expires_at_ms: owed.erase_at_ms }
                }
                // That device cannot yet open a letter from the new keys.
                Short::Seed(before) if let Some(old) = live(SignerKey(before)) => {
                    sender = old;
                    Handed::Seed(secret)
                }
                Short::Seed(_) | Short::Prekey(_) => return Ok(()),
            });
            self.db.set_handed_to(owed.secret, prekey.device(), prekey.id())?;
        }
        let of_use_until =
            |it: &Owed| if it.peer.is_some() { it.erase_at_ms } else { self.now_ms + SEED_LETTER_LIFE_MS };
        let last_ms = batch.iter().map(of_use_until).max().unwrap_or(0);
        let handout = prekey.seal(&secrets, self.me(), last_ms, &mut self.node.rng());
        let letter = (Content::Handout(Box::new(handout)), Default::default());
        self.send_letter(self.letter_from(sender, to, letter, self.now_ms)?).map(drop)
    }
}
