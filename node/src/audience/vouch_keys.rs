//! My vouch key: rotating it, and keeping its grants in step with my vouches.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    direct::{Content, Note, Relation, RelationChange},
    vouch::{VouchGrant, VouchKey},
    wall::{EpochNotice, Notice},
};
use twohop_storage::{Db, Error as StorageError, Issued};

use super::{backoff::waiting_friends, protection::old_friends};
use crate::{
    Error, Result,
    base::post_quantum::{is_kem_key_awaited, is_post_quantum},
    ingest::writer::Writer,
};

/// What changing my vouch key did.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rotation {
    pub epoch: u32,
    /// How many people were granted the new key.
    pub regranted: usize,
    /// How many of my posts got a new gate.
    pub gates_rotated: usize,
    /// How many of my posts should have, but the keys on this device could not do it.
    pub gates_failed: usize,
    /// How many of my posts get theirs at the next sync, since this device may lack comments that another has seen.
    pub gates_owed: usize,
}

pub(crate) fn current_vouch_key(db: &Db<'_>) -> Result<VouchKey> {
    let missing = || StorageError::Damaged("the persona's vouch key is missing".into());
    Ok(db.own_vouch_keys()?.into_iter().next().ok_or_else(missing)?)
}

impl Writer<'_> {
    /// Un-vouches at a counter that beats any vouch that another device has made meanwhile.
    pub(crate) fn overrule_vouch(&mut self, id: PersonaId) -> Result<()> {
        const LEAD: u32 = 1024;
        let change = self.db.next_change(id, Relation::Vouch(false))?;
        self.note(Note::Relation(RelationChange { counter: change.counter.saturating_add(LEAD), ..change }))
    }

    /// The new vouch key harms nothing, so it comes at once. The gates may have to wait for a sync.
    pub(crate) fn rotate_with_gates(&mut self) -> Result<Rotation> {
        let rotation = self.rotate()?;
        if !self.node.may_erase(self.db)? {
            self.review_gates()?;
            return Ok(Rotation { gates_owed: self.db.owed_gate_count(self.now_ms)?, ..rotation });
        }
        let rotated = self.restore_gates()?;
        Ok(Rotation { gates_rotated: rotated.done, gates_failed: rotated.failed, ..rotation })
    }

    /// Past every key of mine that is held or announced, since storing a key also notes its epoch.
    pub(crate) fn next_epoch(&self) -> Result<u32> {
        let newest = self.db.newest_epoch(self.me())?.first().map_or(0, |newest| newest.epoch);
        Ok(newest.saturating_add(1).max(self.db.first_undoubted_epoch()?))
    }

    pub(crate) fn rotate(&mut self) -> Result<Rotation> {
        let key = VouchKey::random(self.me(), self.next_epoch()?, &mut self.node.rng());
        self.is_burst = true;
        self.adopt_vouch_key(&key)?;
        let regranted = self.grant_what_is_owed(&key)?;
        Ok(Rotation { epoch: key.epoch, regranted, gates_rotated: 0, gates_failed: 0, gates_owed: 0 })
    }

    /// Makes `key` my vouch key: tells my other devices, and announces its epoch.
    pub(crate) fn adopt_vouch_key(&mut self, key: &VouchKey) -> Result<()> {
        self.note(Note::VouchKey {
            epoch: key.epoch,
            material: key.material.clone(),
            unvouched: self.db.unvouched()?,
        })?;
        self.announce(&Notice::Epoch(EpochNotice { epoch: key.epoch, key: key.id() }))
    }

    pub(crate) fn grant(
        &mut self,
        key: &VouchKey,
        recipients: &[PersonaId],
        content: fn(VouchGrant) -> Content,
    ) -> Result<()> {
        let keys = self.keys()?;
        let grants = recipients
            .iter()
            .map(|&to| self.letter(to, content(VouchGrant::new(key, to, keys.current.signer(), self.now_ms))));
        self.publish(grants.collect::<Result<_>>()?)
    }

    /// What is owed follows from the state, so no crash or second device can make a grant go missing.
    fn grant_what_is_owed(&mut self, current: &VouchKey) -> Result<usize> {
        let (mut owed, waiting) = (Vec::new(), waiting_friends(self.db, self.now_ms)?);
        self.db.set_grants_due(waiting.values().min().copied())?;
        for Issued { recipient, holds_current_key } in self.db.issued()? {
            let is_due = !holds_current_key && !waiting.contains_key(&recipient);
            if is_due && self.db.key_log(recipient)?.is_some() && !is_kem_key_awaited(self.db, recipient)? {
                owed.push(recipient);
            }
        }
        owed.iter().try_for_each(|&recipient| self.make_good_recovery(recipient))?;
        self.grant(current, &owed, Content::Regrant)?;
        Ok(owed.len())
    }

    /// A recovered friend has lost every key. They get back those of mine that they had, and their own.
    fn make_good_recovery(&mut self, friend: PersonaId) -> Result<()> {
        let is_recovered = self.db.key_log(friend)?.is_some_and(|log| log.recovery_after(0).is_some());
        if !is_recovered || self.db.has_live_grant(friend)? {
            return Ok(());
        }
        for key in self.db.own_vouch_keys()? {
            if self.db.was_granted(friend, key.id())? {
                self.grant(&key, &[friend], Content::Regrant)?;
            }
        }
        let theirs = self.db.received_vouch_keys()?.into_iter().filter(|key| key.owner == friend);
        self.publish(theirs.map(|key| self.letter(friend, Content::Return(key.material))).collect::<Result<_>>()?)
    }

    /// My vouch key, once exactly the people I vouch for have been granted it.
    pub(crate) fn writable_vouch_key(&mut self) -> Result<VouchKey> {
        self.settle_recoveries()?;
        let newest: Vec<_> = self.db.newest_epoch(self.me())?.iter().map(|notice| notice.key).collect();
        let (keys, own) = (self.keys()?, self.db.own_vouch_keys()?);
        keys.require_writable()?;
        let mut is_from_before_recovery = false;
        for &key in newest.iter().filter(|&&key| own.iter().all(|own| own.id() != key)) {
            // Another device rotated, and whom it shut out is not known here yet.
            if !self.db.is_from_dead_key(self.me(), key)? {
                return Err(Error::VouchKeyBehind);
            }
            is_from_before_recovery = true;
        }
        let mut current = current_vouch_key(self.db)?;
        let robbed = self.db.dead_holders(current.id())?;
        let may_be_stolen = !robbed.is_empty();
        // Ahead of the new key, so that my other devices do not hand it to the thief.
        for log in robbed.into_iter().filter_map(|friend| self.db.key_log(friend).transpose()) {
            self.note_keys(&log?)?;
        }
        let is_doubtful =
            newest.len() > 1 || is_from_before_recovery || may_be_stolen || self.is_from_before_healing(&current)?;
        if current.epoch < self.db.first_undoubted_epoch()? {
            // At random, since a device that has not heard of the block could derive a successor and grant it.
            self.rotate()?;
            current = current_vouch_key(self.db)?;
        } else if is_doubtful
            || self.db.is_held_by_outsider(current.id())?
            || (self.can_outgrow(&current)? && !self.db.issued()?.is_empty())
        {
            let vouchees: Vec<_> = self.db.issued()?.iter().map(|issued| issued.recipient).collect();
            current = VouchKey::successor(&keys.current, self.me(), self.next_epoch()?, &newest, &vouchees);
            self.is_burst = true;
            self.adopt_vouch_key(&current)?;
        }
        self.grant_what_is_owed(&current)?;
        self.tell_of_exposure(&current)?;
        Ok(current)
    }

    /// Someone with no friends keeps an exposed key until they post, so that their first friend reads their old posts.
    pub(crate) fn vouch_key_for_posts(&mut self) -> Result<VouchKey> {
        let key = self.writable_vouch_key()?;
        if self.can_outgrow(&key)? { self.rotate().and_then(|_| current_vouch_key(self.db)) } else { Ok(key) }
    }

    /// A device that had yet to get the healed seed, or never will, has put such a key where the old seed opens it.
    fn is_from_before_healing(&self, key: &VouchKey) -> Result<bool> {
        let log = &self.keys()?.log;
        let healed = self.db.healed_keys()?.into_iter().filter_map(|signer| log.number_of(signer)).max();
        Ok(healed.is_some() && self.db.announcer_of(self.me(), key.id())?.and_then(|it| log.number_of(it)) < healed)
    }

    /// Whether `key` has travelled under X25519 alone, and the next one would not.
    fn can_outgrow(&self, key: &VouchKey) -> Result<bool> {
        Ok(self.db.exposure(self.me(), key.id().0)?.is_some()
            && is_post_quantum(self.db, self.me())?
            && old_friends(self.db)?.is_empty())
    }

    /// Friends wrap their posts under my key, so they need to know. Those on the first release could do nothing with it.
    pub(crate) fn tell_of_exposure(&mut self, key: &VouchKey) -> Result<()> {
        if self.db.exposure(self.me(), key.id().0)? != Some(false)
            || old_friends(self.db)?.len() == self.db.issued()?.len()
        {
            return Ok(());
        }
        let notice = EpochNotice { epoch: key.epoch, key: key.id() };
        self.publish(vec![Notice::expose(notice, self.me(), self.keys()?.current.signer(), self.now_ms)?])
    }
}
