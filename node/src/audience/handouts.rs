//! This device's prekeys, and handing short-lived secrets to the prekeys of others.

use std::collections::BTreeMap;

use twohop_protocol::{
    DeviceId, PersonaId, Secret, SignerKey,
    direct::Content,
    keys::Signer,
    limits,
    policy::Standing,
    prekey::{Handed, Prekey},
    wall::Notice,
};
use twohop_storage::{Db, Owed, Short};

use crate::{Node, Result, base::post_quantum::is_kem_key_awaited, ingest::writer::Writer};

const DAY_MS: u64 = 24 * 60 * 60 * 1000;
const SHORTEST_LIFE_MS: u64 = DAY_MS;
/// Each new one leaves an id on the wall for good, so an idle device makes few.
const LONGEST_LIFE_MS: u64 = 28 * DAY_MS;
/// For what was sealed to a prekey by someone who had not heard of the next one.
const GRACE_MS: u64 = 7 * DAY_MS;

impl Node {
    pub(crate) fn is_prekey_due(&self, db: &Db<'_>) -> Result<bool> {
        let (keys, now_ms, Some(own)) = (self.keys(db)?, self.now_ms(), db.own_prekey()?) else { return Ok(true) };
        // A clock that has been set back must not keep a prekey alive.
        let (age_ms, is_spent) = (now_ms.abs_diff(own.made_ms), own.spent_at_ms.is_some_and(|at| at <= now_ms));
        let signers = [keys.current.public(), keys.log.current()].map(|keys| keys.signer());
        Ok(age_ms >= if is_spent { SHORTEST_LIFE_MS } else { LONGEST_LIFE_MS }
            || db.prekey_signers(self.id(), self.device())? != Some(signers))
    }
}

impl Writer<'_> {
    pub(crate) fn renew_prekey(&mut self) -> Result<()> {
        if !self.node.is_prekey_due(self.db)? {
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
        let is_reachable = person == self.me()
            || (self.db.standing(person)? >= Standing::Contact && !is_kem_key_awaited(self.db, person)?);
        let devices = self.db.devices(person)?.into_iter().map(|it| it.address.device);
        let others = devices.filter(|&device| is_reachable && device != self.node.device());
        Ok(others
            .filter_map(|device| self.db.prekey(person, device).transpose())
            .collect::<std::result::Result<_, _>>()?)
    }

    /// A new seed goes to no prekey from before it, since that may be in a copy of the device's home.
    fn is_made_after(&self, prekey: &Prekey, seed: Short) -> Result<bool> {
        let (Short::Seed(before), log) = (seed, &self.keys()?.log) else { return Ok(false) };
        Ok(log.number_of(prekey.seen()) > log.number_of(SignerKey(before)))
    }

    /// Seals each secret that this device owes to each new prekey, since the device may have erased the last one unused.
    pub(crate) fn hand_out_secrets(&mut self) -> Result<()> {
        let (mut prekeys, mut due) = (BTreeMap::new(), BTreeMap::<(PersonaId, DeviceId), (Prekey, Vec<Owed>)>::new());
        for owed in self.db.owed_secrets(self.now_ms)? {
            for person in owed.peer.into_iter().chain([self.me()]) {
                if let std::collections::btree_map::Entry::Vacant(new) = prekeys.entry(person) {
                    new.insert(self.prekeys_of(person)?);
                }
                for prekey in &prekeys[&person] {
                    let last = self.db.handed_to(owed.secret, prekey.device())?;
                    if last != Some(prekey.id())
                        && (owed.peer.is_some() || (last.is_some() && self.is_made_after(prekey, owed.secret)?))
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
            let is_message = |it: &Owed| it.peer.is_some();
            for batch in owed.chunk_by(|a, b| is_message(a) && is_message(b)).flat_map(|run| run.chunks(limits::HANDED))
            {
                self.hand_out(batch, person, &prekey)?;
            }
        }
        Ok(())
    }

    /// `batch` is keys of messages, or one seed.
    fn hand_out(&mut self, batch: &[Owed], to: PersonaId, prekey: &Prekey) -> Result<()> {
        let (keys, mut secrets) = (self.keys()?, Vec::new());
        let mut sender = &keys.current;
        for owed in batch {
            let Some(secret) = self.db.short_secret(owed.secret)? else { continue };
            secrets.push(match owed.secret {
                Short::MessageKey(_, message) => {
                    Handed::MessageKey { message, key: secret, expires_at_ms: owed.erase_at_ms }
                }
                // That device cannot yet open a letter from the new keys.
                Short::Seed(before) if let Some(old) = keys.live(before) => {
                    sender = old;
                    Handed::Seed(secret)
                }
                Short::Seed(_) | Short::Prekey(_) => return Ok(()),
            });
            self.db.set_handed_to(owed.secret, prekey.device(), prekey.id())?;
        }
        let last_ms = batch.iter().map(|owed| owed.erase_at_ms).max().unwrap_or(0);
        let handout = prekey.seal(&secrets, self.me(), last_ms, &mut self.node.rng());
        self.publish(vec![self.letter_from(sender, to, Content::Handout(Box::new(handout)), Default::default())?])
    }
}
