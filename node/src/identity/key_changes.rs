//! Changing my keys: rotating, replacing after a theft, and revoking.

use twohop_protocol::{
    DeviceId, Secret,
    direct::Note,
    kept::{self, Kept},
    key_log::{Change, KeptLists, KeyLog},
    keys::{PersonaKeys, Signer},
    record::{Kind, Record, Topic},
    trust::Trust,
    wall::Notice,
    wire::List,
};
use twohop_storage::{Error as StorageError, Short};

use crate::{
    Error, Node, Result, audience::vouch_keys::Rotation, base::post_quantum::is_post_quantum, error::Loss,
    ingest::writer::Writer,
};

/// How long the devices of a healing rotation are handed its seed.
const SEED_OWED_MS: u64 = 90 * 24 * 60 * 60 * 1000;

pub(crate) fn fresh_keys(mut rng: impl rand::CryptoRng) -> PersonaKeys {
    PersonaKeys::random_hybrid(&mut rng)
}

impl Node {
    /// Moves to new keys, which my other devices get too. The old ones still count, so this is no answer to a theft.
    pub fn rotate_keys(&self) -> Result<()> {
        self.write(|writer| {
            let (log, old) = writer.log_to_extend()?;
            let new = match is_post_quantum(writer.db, self.id())? {
                true => fresh_keys(self.rng()),
                false => PersonaKeys::from_seed(Secret::random(&mut self.rng())),
            };
            let log = log.with(Change::Rotate(new.public()), &[old.signer(), new.signer()])?;
            writer.note(Note::Seed(new.seed().clone()))?;
            writer.adopt_log(log, new.signer(), Vec::new())
        })
    }

    /// Moves to new keys that only this device and `devices` get, and to a new vouch key. It voids nothing.
    /// So a copy of the old seed opens no later letter, though it can still sign as me.
    pub fn rotate_keys_for(&self, devices: &[DeviceId]) -> Result<Rotation> {
        self.write(|writer| {
            let ((log, old), new) = (writer.log_to_extend()?, fresh_keys(self.rng()));
            let (seed, now_ms) = (Short::Seed(old.public().signer().0), writer.now_ms);
            writer.db.keep_secret(seed, new.seed(), now_ms, Some(now_ms + SEED_OWED_MS))?;
            writer.db.owe_secret(seed, None)?;
            let mine = writer.db.devices(self.id())?;
            for &device in devices.iter().filter(|&&device| device != self.device()) {
                let held = writer.db.prekey_signers(self.id(), device)?.map(|[held, _]| held);
                if mine.iter().all(|it| it.address.device != device) || held != Some(old.public().signer()) {
                    return Err(Error::DeviceBehind);
                }
                writer.db.set_handed_to(seed, device, [0; 32])?;
            }
            writer.db.add_persona_keys(&new)?;
            let log = log.with(Change::Rotate(new.public()), &[old.signer(), new.signer()])?;
            writer.adopt_log(log, new.signer(), Vec::new())?;
            writer.note(Note::Healed)?;
            writer.renew_prekey()?;
            writer.rotate()
        })
    }

    /// Moves to new keys that no other device gets, and voids whatever the old ones signed that this device does not hold.
    /// What came from other devices since `distrust_from_ms` is voided too.
    /// This device [must have caught up](Self::without_catching_up); [`Home::unseen`](crate::Home::unseen) counts what it lacks.
    pub fn replace_stolen_keys(&self, distrust_from_ms: Option<u64>) -> Result<Rotation> {
        self.rekey_vault()?;
        self.write(|writer| {
            let (keys, new) = (writer.keys()?, fresh_keys(self.rng()));
            // A thief may have got there first. Branching off lets friends see the contest, and my card settle it.
            let since_mine = keys.log.numbered_keys().skip_while(|(_, public)| *public != keys.current.public());
            let (log, old) = match since_mine.map(|(number, _)| number).nth(1) {
                Some(overtaken_at) => (keys.log.up_to(overtaken_at - 1), keys.current.clone()),
                None => writer.log_to_extend()?,
            };
            let (lists, ids) = writer.list_what_stays(&log, new.signer(), distrust_from_ms)?;
            let (shut_out, former_members) = (writer.db.shut_out()?, writer.former_members()?);
            writer.db.add_persona_keys(&new)?;
            writer.adopt_log(
                log.with(Change::Replace(new.public(), ids), &[old.signer(), new.signer()])?,
                new.signer(),
                lists,
            )?;
            writer.announce(&Notice::Device(self.device()))?;
            // Voiding an un-vouch, a block or a removal that was really mine would hand that person the new key.
            let still = writer.db.shut_out()?;
            for (person, relation) in shut_out.into_iter().filter(|it| !still.contains(it)) {
                writer.relate(person, relation)?;
            }
            former_members.iter().try_for_each(|(tribe, people)| writer.remove_again(*tribe, people))?;
            writer.tend_tribes(&[])?;
            writer.rotate_with_gates()
        })
    }

    /// When each of my posts claims to be written that came from another device since `from_ms`, oldest first.
    pub fn posts_from_elsewhere(&self, from_ms: u64) -> Result<Vec<u64>> {
        self.read(|db| {
            let mut times = Vec::new();
            for listed in db.records_of(self.id())? {
                if listed.kind == Kind::POST && listed.arrived_ms.is_some_and(|arrived| arrived >= from_ms) {
                    times.extend(db.record(listed.seq)?.map(|record| record.header().time_ms));
                }
            }
            times.sort_unstable();
            Ok(times)
        })
    }

    /// Ends this persona for good. What this device holds of it stays valid, so it [must have caught up](Self::without_catching_up).
    pub fn revoke(&self) -> Result<()> {
        self.write(|writer| {
            let (log, keys) = writer.log_to_extend()?;
            let (lists, ids) = writer.list_what_stays(&log, keys.signer(), None)?;
            writer.adopt_log(log.with(Change::Revoke(ids), &[keys.signer()])?, keys.signer(), lists)
        })
    }
}

impl Writer<'_> {
    /// My log and its newest keys. Any new entry vetoes a pending recovery first, or it would fork the log.
    pub(crate) fn log_to_extend(&self) -> Result<(KeyLog, PersonaKeys)> {
        let keys = self.keys()?;
        keys.require_writable()?;
        if keys.current.public() != keys.log.current() {
            return Err(Error::KeysBehind);
        }
        let trust = self
            .db
            .trust(self.me())?
            .ok_or_else(|| StorageError::Damaged("the persona's key log is missing".into()))?;
        let vetoed = trust
            .pending
            .map(|pending| pending.up_to(trust.log.last_number() + 1).with(Change::Veto, &[keys.current.signer()]));
        Ok((vetoed.transpose()?.unwrap_or(trust.log), keys.current.clone()))
    }

    fn list_what_stays(
        &self,
        log: &KeyLog,
        signer: &Signer,
        distrust_from_ms: Option<u64>,
    ) -> Result<(Vec<Record>, KeptLists)> {
        if self.db.is_behind()? && log.recovery_after(0).is_some() {
            return Err(Error::RecoveryUnfinished);
        }
        self.node.require_caught_up(self.db, Topic::Wall(self.me()), Loss::AllWrittenElsewhere)?;
        let is_trusted =
            |arrived_ms: Option<u64>| arrived_ms.zip(distrust_from_ms).is_none_or(|(arrived, from)| arrived < from);
        let mut kept: Vec<Kept> = Vec::new();
        for listed in self.db.records_of(self.me())?.into_iter().filter(|it| is_trusted(it.arrived_ms)) {
            if ![Kind::KEY_LOG, Kind::COMMENT, Kind::RETRACTION].contains(&listed.kind) {
                kept.push(listed.id.0);
            }
        }
        for (seq, inside) in self.comments_by(self.me())? {
            kept.extend(
                (log.keys_of(inside.signer).is_some() && is_trusted(self.db.arrived_ms(seq)?)).then(|| inside.mark()),
            );
        }
        let lists = kept::sign_lists(self.me(), signer, self.now_ms, kept)?;
        let ids = List(lists.iter().map(Record::id).collect());
        Ok((lists, ids))
    }

    /// Puts `log` in force here whatever else has been seen, and announces it with `lists`.
    pub(crate) fn adopt_log(&mut self, log: KeyLog, signer: &Signer, mut lists: Vec<Record>) -> Result<()> {
        lists.push(Notice::KeyLog(log.to_wire()).sign(self.me(), signer, 0)?);
        // My own recovery is in force here at once, and stays open to a veto for as long as friends may take.
        let is_recovery = matches!(log.change(log.last_number()), Some(Change::Recover(_)));
        let (old, recovery_seen_ms) = (
            self.db.trust(self.me())?,
            is_recovery.then_some(self.now_ms + 3 * twohop_protocol::trust::COOLING_OFF_MS),
        );
        // Only a replacement answers a contest. After any other entry, a fork is still news.
        let is_replacement = matches!(log.change(log.last_number()), Some(Change::Replace(..)));
        let confirmed = if is_replacement { log.last_number() } else { old.as_ref().map_or(0, |old| old.confirmed) };
        self.publishing = true;
        self.change_trust(old, &Trust { confirmed, log, pending: None, recovery_seen_ms, contested_at: None })?;
        self.publish_unchecked(lists)?;
        self.announce_post_quantum_keys()
    }
}
