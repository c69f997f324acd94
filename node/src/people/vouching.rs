//! Vouching and un-vouching.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    choice::{Choice, Vouch},
    direct::Content,
    policy::Standing,
};
use twohop_rules::sealing::Item;

use crate::{
    Error, Node, Result,
    audience::{recipients::as_contact, stale_devices::Knowledge, vouch_key::current_vouch_key},
    base::{names::Who, standing::require_contact},
    publish::{Door, check::require_admissible},
    upkeep::{
        tend,
        vouch_key::{self, Rotation},
    },
};

/// How far back a new vouch opens my posts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum VouchMode {
    /// What was written since my last rotation.
    #[default]
    Current,
    /// Only what is written from now on: rotates first.
    Fresh,
    /// Everything: grants every past epoch too.
    History,
}

/// What an un-vouch does with the gates of my existing posts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Gates {
    /// Shut the person out of their comments and edits from now on.
    #[default]
    Rotate,
    Keep,
}

/// Someone who has vouched for me.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Voucher {
    #[serde(flatten)]
    pub who: Who,
    /// The newest of their epochs that I hold.
    pub epoch: u32,
    /// They have moved on to a key that I do not hold.
    pub lapsed: bool,
    pub vouched_back: bool,
    pub is_contact: bool,
}

/// My vouch key's epoch, and the vouches in both directions.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Vouches {
    pub epoch: u32,
    pub issued: Vec<Who>,
    pub received: Vec<Voucher>,
}

impl Node {
    /// Hands my vouch key to a contact, and returns its epoch.
    pub fn vouch(&self, id: PersonaId, mode: VouchMode) -> Result<u32> {
        self.write(|door| vouch(door, id, mode))
    }

    /// Rotates my vouch key without `id`. They keep what they could already read.
    pub fn unvouch(&self, id: PersonaId, gates: Gates) -> Result<Rotation> {
        self.write(|door| match door.db.person(id)? {
            _ if id == self.id() => Err(Error::Myself),
            Some(person) if person.vouched && person.standing.is_known() => {
                door.choose(id.0, [Choice::Vouch(if gates == Gates::Keep { Vouch::Ended } else { Vouch::Doubted })])?;
                rotate_after_narrowing(door, self.knowledge())
            }
            _ => Err(Error::NotVouched(Who::look_up(door.db, id)?.name)),
        })
    }

    /// Makes a new vouch key and grants it to everyone I vouch for.
    /// This alone goes ahead when a lost device holds a newer key, by the vouches known here.
    pub fn rotate(&self) -> Result<Rotation> {
        self.write(|door| {
            door.intake.settle_recoveries()?;
            let regranted = vouch_key::rotate(door)?;
            Ok(Rotation { regranted, ..tend(door, Knowledge::Unsynced)? })
        })
    }

    /// Whom I vouch for, and who has vouched for me.
    pub fn vouches(&self) -> Result<Vouches> {
        self.read(|db| {
            let issued = db.people(Standing::Vouched, Standing::Mutual)?.iter().map(Who::of).collect();
            let mut received = Vec::new();
            for held in db.received()? {
                let Some(person) = db.person(held.key.owner)?.filter(|person| person.standing != Standing::Blocked)
                else {
                    continue;
                };
                received.push(Voucher {
                    who: Who::of(&person),
                    epoch: held.epoch,
                    lapsed: held.key.lapsed,
                    vouched_back: held.key.vouched_back,
                    is_contact: person.standing.is_known(),
                });
            }
            received.sort_by_cached_key(|voucher| voucher.who.name.as_str().to_lowercase());
            Ok(Vouches { epoch: current_vouch_key(db)?.epoch, issued, received })
        })
    }
}

pub(super) fn vouch(door: &mut Door<'_>, id: PersonaId, mode: VouchMode) -> Result<u32> {
    door.intake.settle_recoveries()?;
    let is_new = !require_contact(door.db, id)?.vouched;
    require_admissible(door.tx(), Item::Key(as_contact(door.db, id)?), id)?;
    let mut current = vouch_key::renewed(door)?;
    if mode == VouchMode::Fresh {
        vouch_key::rotate(door)?;
        current = current_vouch_key(door.db)?;
    }
    if is_new {
        // My other devices may not have heard of the recovery, and would hand my next key to the lost ones.
        if let Some(log) = door.db.key_log(id)?.filter(|log| log.recovery_after(0).is_some()) {
            door.note_keys(&log)?;
        }
        door.choose(id.0, [Choice::Vouch(Vouch::Given)])?;
        door.grant(&current, &[id], Content::Grant)?;
    }
    if mode == VouchMode::History {
        grant_keys_from(door, id, 0)?;
    }
    Ok(current.epoch)
}

/// Those of my vouch keys from `epoch` on that `id` lacks.
pub(super) fn grant_keys_from(door: &mut Door<'_>, id: PersonaId, epoch: u32) -> Result<()> {
    for key in door.db.own_vouch_keys()?.into_iter().filter(|key| key.epoch >= epoch) {
        if !door.db.was_granted(id, key.id())? {
            door.grant(&key, &[id], Content::Regrant)?;
        }
    }
    Ok(())
}

/// The new vouch key harms nothing, so it comes at once. The gates may have to wait for a sync.
pub(crate) fn rotate_after_narrowing(door: &mut Door<'_>, knowledge: Knowledge<'_>) -> Result<Rotation> {
    door.intake.settle_recoveries()?;
    let awaits_other_device = vouch_key::is_awaited(door.tx())?;
    let regranted = if awaits_other_device { 0 } else { vouch_key::rotate(door)? };
    Ok(Rotation { regranted, awaits_other_device, ..tend(door, knowledge)? })
}
