//! Replacing my vouch key when the rules say so, and keeping its grants in step with my vouches.

use serde::Serialize;
use twohop_protocol::{
    KeyId, PersonaId,
    choice::{Place, Sort, Write},
    direct::Content,
    policy::Standing,
    vouch::VouchKey,
};
use twohop_rules::{
    sealing::{OwnKeys, Recipient},
    vouch_key::{Facts, Renewal},
};
use twohop_storage::Issued;

use crate::{
    Error, Result,
    audience::{
        recipients::as_contact,
        vouch_key::{can_outgrow, current_vouch_key, vouch_key_facts, waiting_friends},
    },
    base::tx::Tx,
    publish::Door,
};

/// What changing my vouch key did.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rotation {
    pub epoch: u32,
    /// How many people were granted the new key.
    pub regranted: usize,
    /// How many of my posts got a new gate.
    pub gates_rotated: usize,
    /// How many of my posts should have, but the keys on this device could not do it.
    pub gates_failed: usize,
    /// How many of my posts get theirs at the next sync, since a friend may hold comments that this device lacks.
    pub gates_owed: usize,
    /// There is no new key yet: another device of mine has one that must come first. No post is sealed until then.
    pub awaits_other_device: bool,
}

/// Returns how many people were granted a key. While another device's key is awaited, that is nobody.
pub(super) fn renew(door: &mut Door<'_>) -> Result<usize> {
    let facts = vouch_key_facts(door.tx())?;
    match facts.renewal() {
        Renewal::AwaitOtherDevice => return Ok(0),
        Renewal::Keep => {}
        Renewal::Replace(cause) => {
            tracing::debug!(?cause, "replacing the vouch key");
            note_lost_keys(door)?;
            door.adopt_vouch_key(&door.successor_key(next_epoch(door, &facts)?)?)?;
        }
    }
    grant_what_is_owed(door)
}

pub(crate) fn is_awaited(tx: Tx<'_>) -> Result<bool> {
    Ok(vouch_key_facts(tx)?.renewal() == Renewal::AwaitOtherDevice)
}

/// My vouch key, once exactly the people I vouch for are owed it.
pub(crate) fn renewed(door: &mut Door<'_>) -> Result<VouchKey> {
    door.intake.settle_recoveries()?;
    if is_awaited(door.tx())? {
        return Err(if door.keys()?.state() == OwnKeys::Behind { Error::KeysBehind } else { Error::VouchKeyBehind });
    }
    renew(door)?;
    current_vouch_key(door.db)
}

/// The same, and one that has never travelled under X25519 alone.
pub(crate) fn renew_for_posts(door: &mut Door<'_>) -> Result<()> {
    let key = renewed(door)?;
    if can_outgrow(door.tx(), key.id())? { rotate(door).map(drop) } else { Ok(()) }
}

/// Makes a random key, by the vouches known here. Returns how many people were granted it.
pub(crate) fn rotate(door: &mut Door<'_>) -> Result<usize> {
    let epoch = next_epoch(door, &vouch_key_facts(door.tx())?)?;
    note_lost_keys(door)?;
    door.adopt_vouch_key(&VouchKey::random(door.me(), epoch, &mut door.node.rng()))?;
    grant_what_is_owed(door)
}

/// Past every key of mine that is held, announced or granted. A grant may outlive a notice that was voided.
fn next_epoch(door: &Door<'_>, facts: &Facts) -> Result<u32> {
    let announced = door.db.newest_epoch(door.me())?.first().map(|newest| newest.epoch);
    let newest = facts.grantees.iter().map(|it| it.newest_epoch).chain(announced).max().unwrap_or(0);
    Ok(newest.saturating_add(1).max(facts.stale_below()))
}

/// Ahead of a new key, so that my other devices do not hand it to a thief or to a lost device.
fn note_lost_keys(door: &mut Door<'_>) -> Result<()> {
    for grants in door.db.grants_by_recipient()?.into_iter().filter(|it| it.are_keys_dead && it.has_current_key) {
        if let Some(trust) = door.db.trust(grants.recipient)? {
            door.note_keys(&trust.pending.unwrap_or(trust.log))?;
        }
    }
    Ok(())
}

fn grant_what_is_owed(door: &mut Door<'_>) -> Result<usize> {
    let keys = door.db.own_vouch_keys()?;
    let Some((current, earlier)) = keys.split_first() else { return Ok(0) };
    let waiting = waiting_friends(door.tx())?;
    door.db.set_grants_due(waiting.values().min().copied())?;
    let owed_earlier = door.db.people_owed_grants()?;
    let mut due = Vec::new();
    for Issued { recipient, holds_current_key } in door.db.issued()? {
        if holds_current_key && !owed_earlier.contains(&recipient) {
            continue;
        }
        if waiting.contains_key(&recipient) || as_contact(door.db, recipient)? != Recipient::Sound {
            door.db.owe_grant(recipient, current.id())?;
            continue;
        }
        let mut owed = door.db.take_owed_grants(recipient)?;
        owed.extend(missed_keys(door.tx(), recipient, earlier)?);
        let has_lost_all = has_lost_all_keys(door, recipient)?;
        for key in earlier {
            if owed.contains(&key.id()) || (has_lost_all && door.db.was_granted(recipient, key.id())?) {
                door.grant(key, &[recipient], Content::Regrant)?;
            }
        }
        if has_lost_all {
            door.return_keys(recipient)?;
        }
        due.extend((!holds_current_key || owed.contains(&current.id())).then_some(recipient));
    }
    door.grant(current, &due, Content::Regrant)
}

/// The keys that another device of mine has kept from a friend who was changing theirs. That device may be off or lost.
/// If I have ever un-vouched them, a gap may be meant.
fn missed_keys(tx: Tx<'_>, friend: PersonaId, newest_first: &[VouchKey]) -> Result<Vec<KeyId>> {
    // A counter hides the changes before it.
    let is_plain_vouch = |write: &Write| write.choice.narrowness() == 0 && !(write.is_by_counter && write.depth > 1);
    let mut missed = Vec::new();
    if tx.db.has_dead_keys(friend)?
        && tx.db.register(Place::new(friend.0, Sort::Vouch))?.writes().iter().all(is_plain_vouch)
    {
        let mut first_epoch = None;
        for key in newest_first.iter().rev() {
            if tx.db.was_granted(friend, key.id())? {
                first_epoch.get_or_insert(key.epoch);
            } else if first_epoch.is_some_and(|first| first < key.epoch) {
                missed.push(key.id());
            }
        }
    }
    Ok(missed)
}

/// A recovered friend gets back the keys of mine that they had, and their own.
fn has_lost_all_keys(door: &Door<'_>, friend: PersonaId) -> Result<bool> {
    let is_recovered = door.db.key_log(friend)?.is_some_and(|log| log.recovery_after(0).is_some());
    Ok(is_recovered && !door.db.has_live_grant(friend)?)
}

/// Repeats those of `grants` that have been voided, since posts that stay may be under their keys.
pub(crate) fn grant_again(door: &mut Door<'_>, grants: Vec<(PersonaId, KeyId)>) -> Result<()> {
    let keys = [door.db.own_vouch_keys()?, door.db.received_vouch_keys()?].concat();
    for (friend, id) in grants {
        if let Some(key) = keys.iter().find(|key| key.id() == id)
            && door.db.standing(friend)? >= Standing::Vouched
            && !door.db.was_granted(friend, id)?
        {
            door.grant(key, &[friend], Content::Regrant)?;
        }
    }
    Ok(())
}
