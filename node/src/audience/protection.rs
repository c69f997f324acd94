//! Announcing my post-quantum keys, and saying whether my new posts are safe from a quantum computer.

use serde::Serialize;
use twohop_protocol::{audience::Audience, direct::Note, post_quantum::PostQuantumKeys, wall::Notice};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::{
        names::Who,
        post_quantum::{is_hybrid, is_post_quantum},
    },
    ingest::writer::Writer,
};

/// Whether a quantum computer could open a post that I write now to my default audience, and why.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Protection {
    /// True if it could not.
    pub post_quantum: bool,
    /// People I vouch for who have a device on the first release.
    pub old_friends: Vec<Who>,
    /// Friends whose own key has gone to someone on it.
    pub old_circles: Vec<Who>,
    /// How many of my own devices are not known to have been upgraded.
    pub old_devices: usize,
    /// That release has passed my seed from one device to another. [`Node::rotate_keys_for`] mends it.
    pub is_seed_exposed: bool,
}

/// The people I vouch for whose letters are not hybrid.
pub(super) fn old_friends(db: &Db<'_>) -> Result<Vec<Who>> {
    let mut old = Vec::new();
    for friend in db.issued()?.into_iter().map(|issued| issued.recipient) {
        old.extend((!is_post_quantum(db, friend)?).then(|| Who::look_up(db, friend)).transpose()?);
    }
    Ok(old)
}

impl Node {
    fn old_devices(&self, db: &Db<'_>) -> Result<usize> {
        let mut old = 0;
        for device in db.devices(self.id())?.into_iter().map(|it| it.address.device) {
            old += usize::from(device != self.device() && !db.is_upgraded(device)?);
        }
        Ok(old)
    }

    /// As far as this device has heard.
    pub fn protection(&self) -> Result<Protection> {
        let default = self.default_audience()?;
        self.read(|db| {
            let (mine, old_friends) = (self.keys(db)?.log.current(), old_friends(db)?);
            if !is_hybrid(db, self.id(), mine)? {
                let is_seed_exposed = db.exposure(self.id(), mine.signer().0)?.is_some();
                let old_devices = self.old_devices(db)?;
                return Ok(Protection { old_friends, old_devices, is_seed_exposed, ..Protection::default() });
            }
            let mut old_circles = Vec::new();
            for key in db.received()?.into_iter().map(|held| held.key).filter(|_| default.to == Audience::Fof) {
                let is_used = key.is_mutual() && !default.left_out().contains(&key.owner);
                let is_named = old_friends.iter().any(|who| who.id == key.owner);
                if is_used && !is_named && db.exposure(key.owner, key.id.0)?.is_some() {
                    old_circles.push(Who::look_up(db, key.owner)?);
                }
            }
            let post_quantum = old_friends.is_empty() && old_circles.is_empty();
            Ok(Protection { post_quantum, old_friends, old_circles, ..Protection::default() })
        })
    }
}

impl Writer<'_> {
    /// Only once all my devices can open hybrid letters, since friends never go back.
    pub(crate) fn announce_post_quantum_keys(&mut self) -> Result<()> {
        let (keys, me, device) = (self.keys()?, self.me(), self.node.device());
        let (mine, signer) = (keys.current.public(), keys.current.public().signer());
        if keys.require_writable().is_err() {
            return Ok(());
        }
        if !is_hybrid(self.db, me, mine)? {
            if !self.db.is_upgraded(device)? {
                self.note(Note::Upgraded(device))?;
            }
            if self.node.old_devices(self.db)? > 0 || self.db.exposure(me, signer.0)?.is_some() {
                return Ok(());
            }
        }
        // The keys may be known from another device's hello, or from a record that has since been voided.
        if self.db.post_quantum_notices(me)?.iter().any(|record| record.header().signer == signer) {
            return Ok(());
        }
        self.announce(&Notice::PostQuantum(PostQuantumKeys::of(&keys.current)))
    }
}
