//! The rule that each post of mine has one head, under no key of someone whom I have shut out.
//!
//! It is checked from the state, so any of my devices restores it, whichever wrote the post or the un-vouch.

use std::collections::{BTreeSet, HashSet};

use twohop_protocol::{KeyId, PersonaId, audience::HeldKey, unlock::Keyring};
use twohop_storage::{Db, GateCheck, GateScope, Seq};

use super::{
    backoff::{held_keys, wait_ms},
    gate_rotation::{Cause, Rotated},
    vouch_keys::current_vouch_key,
};
use crate::{
    Error, Result,
    base::stored_post::{StoredPost, held_edit},
    ingest::writer::Writer,
};

/// Rotations under one vouch key that need no wait. After those, a friend's new key or a second fork waits
/// ever longer, so that neither friends nor two of my devices can have my wall rewritten again and again.
const PROMPT_ROTATIONS: usize = 3;
/// Whenever a friend changes their key, only threads that were in use this lately follow at once.
const IN_USE_MS: u64 = 30 * 24 * 60 * 60 * 1000;

/// What is wrong with a post's heads, the worst first.
enum Fault {
    /// Someone who is shut out can open one.
    Exposed,
    /// One that shut someone out is under a key that a friend has given up since, perhaps to shut them out too.
    Outdated,
    /// All are under keys of mine that have not come. Those may have gone down with a device.
    Shut,
    Forked,
    /// A friend's circle fell out because their key was not at hand, and now it is.
    LacksCircle,
    /// The same, but it is not yet.
    AwaitsKey,
}

/// What gates are held against.
struct Standard {
    own: KeyId,
    exposed: BTreeSet<KeyId>,
    /// The newest key of each person I vouch for.
    friends: Vec<HeldKey>,
    now_ms: u64,
}

fn digest(ids: impl IntoIterator<Item = [u8; 32]>) -> [u8; 32] {
    blake3::hash(ids.into_iter().collect::<Vec<_>>().as_flattened()).into()
}

/// Whether a newest generation is under no key of mine that is here.
fn has_shut_head(held: &StoredPost, keyring: &Keyring) -> bool {
    let is_shut = |&head: &_| held.keys_in(head, keyring).iter().all(|(_, owner)| *owner != held.thread.author);
    held.thread.heads().iter().any(is_shut)
}

impl Standard {
    fn load(&Writer { db, now_ms, .. }: &Writer<'_>) -> Result<Self> {
        let friends: Vec<_> = held_keys(db, now_ms)?.into_iter().filter(|key| key.vouched_back).collect();
        let mut exposed = db.exposed_keys()?;
        // A rotation would only put these back.
        friends.iter().filter(|key| key.is_mutual()).for_each(|key| _ = exposed.remove(&key.id));
        Ok(Self { own: current_vouch_key(db)?.id(), exposed, friends, now_ms })
    }

    /// Queues the posts that what has changed since the last time bears on.
    fn queue(&self, db: &Db<'_>) -> Result<()> {
        let usable = self.friends.iter().filter(|key| key.is_mutual()).map(|key| key.id.0);
        db.queue_gate_checks(GateScope::All, digest(self.exposed.iter().map(|key| key.0)))?;
        db.queue_gate_checks(GateScope::Rotated, digest(self.friends.iter().map(|key| key.owner.0)))?;
        let in_use = GateScope::InUse { since_ms: self.now_ms.saturating_sub(IN_USE_MS) };
        Ok(db.queue_gate_checks(in_use, digest(usable.chain([self.own.0])))?)
    }

    fn fault_of(&self, db: &Db<'_>, held: &StoredPost, keyring: &Keyring) -> Result<Option<Fault>> {
        let (thread, heads) = (&held.thread, held.thread.heads());
        let in_heads: Vec<_> = heads.iter().flat_map(|&head| held.keys_in(head, keyring)).collect();
        let owners: HashSet<_> = in_heads.iter().map(|(_, owner)| *owner).collect();
        let is_given_up = |friend: &HeldKey| {
            in_heads.iter().any(|&(key, owner)| owner == friend.owner && (friend.lapsed || key != friend.id))
        };
        Ok(match heads[..] {
            _ if !thread.has_gate() => None,
            _ if in_heads.iter().any(|(key, _)| self.exposed.contains(key)) => Some(Fault::Exposed),
            // After a recovery, the key of that head may never come back.
            _ if !owners.contains(&thread.author) && held.has_dead_head(db)? => Some(Fault::Exposed),
            _ if !owners.contains(&thread.author) => Some(Fault::Shut),
            [only] if only == thread.post => None,
            _ if self.friends.iter().any(is_given_up) => Some(Fault::Outdated),
            [_] => self.missing_circle(held, keyring, &owners),
            _ => Some(Fault::Forked),
        })
    }

    fn missing_circle(&self, held: &StoredPost, keyring: &Keyring, present: &HashSet<PersonaId>) -> Option<Fault> {
        let mut missing: Vec<_> = self.friends.iter().filter(|key| !present.contains(&key.owner)).collect();
        missing.first()?;
        let once = held.circles_ever(keyring);
        missing.retain(|key| once.contains(&key.owner));
        let is_at_hand = missing.iter().any(|key| key.is_mutual());
        missing.first().map(|_| if is_at_hand { Fault::LacksCircle } else { Fault::AwaitsKey })
    }

    fn check(&self, db: &Db<'_>, held: &StoredPost, keyring: &Keyring) -> Result<Option<GateCheck>> {
        let (post, thread) = (held.row.seq, &held.thread);
        let (heads, at_once) = (thread.heads(), Some(GateCheck::OwedFrom(0)));
        let has_unsent = || Result::Ok(held_edit(db, thread.post)?.is_some() || !held.unsent(db)?.is_empty());
        let fault = match self.fault_of(db, held, keyring)? {
            Some(Fault::Outdated | Fault::Shut) if has_unsent()? => return Ok(at_once),
            Some(Fault::Forked) if has_shut_head(held, keyring) && has_unsent()? => return Ok(at_once),
            Some(Fault::Outdated) if heads.len() == 1 && db.last_used_ms(post)? + IN_USE_MS < self.now_ms => {
                let present = held.keys_in(heads[0], keyring).into_iter().map(|(_, owner)| owner).collect();
                self.missing_circle(held, keyring, &present)
            }
            fault => fault,
        };
        Ok(match fault {
            None => None,
            Some(Fault::AwaitsKey | Fault::Shut) => Some(GateCheck::AwaitsKey),
            Some(Fault::Exposed) => at_once,
            // Of two devices that have both mended a fork, only one goes on at once.
            Some(_) if heads.len() > 1 && db.was_written_here(post, heads[0])? => at_once,
            Some(_) => {
                let is_recent = |&(id, _): &_| held.keys_in(id, keyring).iter().any(|(key, _)| *key == self.own);
                match thread.generations().skip(1).filter(is_recent).count().checked_sub(PROMPT_ROTATIONS) {
                    None => at_once,
                    Some(more) => Some(GateCheck::OwedFrom(db.last_rotated_ms(post)?.min(self.now_ms) + wait_ms(more))),
                }
            }
        })
    }
}

impl Writer<'_> {
    /// Finds out which posts are owed a rotation. It writes no record.
    pub(crate) fn review_gates(&self) -> Result<()> {
        self.review_against(&Standard::load(self)?)
    }

    fn review_against(&self, standard: &Standard) -> Result<()> {
        standard.queue(self.db)?;
        let keys = self.keys()?;
        for post in self.db.unreviewed_gates()? {
            let held =
                self.db.post_at(post)?.map(|row| StoredPost::load(self.node, self.db, &keys, row)).transpose()?;
            let check = held.map(|held| standard.check(self.db, &held, &keys.keyring)).transpose()?.flatten();
            self.db.set_gate_check(post, check)?;
        }
        Ok(())
    }

    /// Writes the rotations that are owed. They erase the comments that this device lacks, so it must have caught up.
    pub(crate) fn restore_gates(&mut self) -> Result<Rotated> {
        let current = self.writable_vouch_key()?.id();
        let (mut standard, mut rotated) = (Standard::load(self)?, Rotated::default());
        standard.exposed.remove(&current);
        loop {
            self.review_against(&standard)?;
            let owed: Vec<Seq> = self.db.owed_gates(self.now_ms)?;
            if owed.is_empty() {
                return Ok(rotated);
            }
            // Storing a rotation queues its post again, so this stays only on those that fail.
            owed.iter().try_for_each(|&post| self.db.set_gate_check(post, Some(GateCheck::AwaitsKey)))?;
            let Rotated { done, failed } = self.rotate_gates(&owed, Cause::Upkeep)?;
            (rotated.done, rotated.failed) = (rotated.done + done, rotated.failed + failed);
        }
    }

    /// Whether what I wrote to this post now could be read by someone whom I have shut out, or could not be sealed.
    /// If so, it is owed a rotation at once.
    pub(crate) fn is_exposed(&mut self, held: &StoredPost) -> Result<bool> {
        if held.thread.author != self.me() || held.thread.topic.is_tribe() || !held.thread.has_gate() {
            return Ok(false);
        }
        match self.writable_vouch_key() {
            // Another device may have shut someone out.
            Err(Error::VouchKeyBehind) => return Ok(true),
            known => drop(known?),
        }
        let keyring = &self.keys()?.keyring;
        let is_exposed = match Standard::load(self)?.fault_of(self.db, held, keyring)? {
            Some(Fault::Exposed | Fault::Outdated | Fault::Shut) => true,
            Some(Fault::Forked) => has_shut_head(held, keyring),
            _ => false,
        };
        if is_exposed {
            self.db.set_gate_check(held.row.seq, Some(GateCheck::OwedFrom(0)))?;
        }
        Ok(is_exposed)
    }
}
