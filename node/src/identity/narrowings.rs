//! Carrying my narrowings over a replacement of keys. Voiding one that was really mine would let someone back in.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, TribeId,
    choice::{Change, Choice, Write},
    record::Topic,
};

use crate::{
    Result,
    base::{names::Who, tx::Tx},
    publish::Door,
};

/// A choice of mine that holds something back, and that I can undo.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Narrowing {
    pub kind: NarrowingKind,
    /// Whom it is about, which may be me. For an imported key, the id is that key.
    pub who: Who,
}

/// What a [`Narrowing`] did.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum NarrowingKind {
    ContactRemoved,
    Unvouched,
    Blocked,
    Muted,
    CircleLeftOut,
    DefaultIsFriends,
    MessagesExpire,
    RemovedFromTribe,
    LeftTheirTribe,
    KeyRemoved,
    BioCleared,
    KeeperRemoved,
}

fn kind_of(choice: &Choice) -> Option<NarrowingKind> {
    Some(match choice {
        Choice::Contact(_) => NarrowingKind::ContactRemoved,
        Choice::Vouch(_) => NarrowingKind::Unvouched,
        Choice::Block(_) => NarrowingKind::Blocked,
        Choice::Mute(_) => NarrowingKind::Muted,
        Choice::LeaveOut(_) => NarrowingKind::CircleLeftOut,
        Choice::FriendsOnly(_) => NarrowingKind::DefaultIsFriends,
        Choice::MessageLife(_) => NarrowingKind::MessagesExpire,
        Choice::Seat(..) => NarrowingKind::RemovedFromTribe,
        Choice::InTribe(..) => NarrowingKind::LeftTheirTribe,
        Choice::ImportedKey(_) => NarrowingKind::KeyRemoved,
        Choice::Bio(_) => NarrowingKind::BioCleared,
        Choice::Keeper(..) => NarrowingKind::KeeperRemoved,
        Choice::Pass(..) | Choice::TribeName(_) | Choice::PutAway(_) | Choice::Refuse(_) => return None,
        Choice::DeviceName(_) | Choice::Name(_) | Choice::InCircle(..) | Choice::KeepCircles(_) => return None,
        Choice::Quiet(_) | Choice::Follow(_) | Choice::Bookmark(_) => return None,
    })
}

/// What stood before the replacement.
pub(super) struct Narrowings {
    changes: Vec<Change>,
    /// A roster from before 0.3.0 may show a removal that no choice does.
    former_members: Vec<(TribeId, PersonaId)>,
}

fn former_members(tx: Tx<'_>) -> Result<Vec<(TribeId, PersonaId)>> {
    let mut former = Vec::new();
    for wish in tx.db.own_wishes()?.into_iter().filter(|wish| wish.founder == tx.me()) {
        let seats = tx.db.seats(Topic::Tribe(wish.founder, wish.tribe))?.into_iter();
        former.extend(seats.filter(|seat| seat.removed_in.is_some()).map(|seat| (wish.tribe, seat.person)));
    }
    Ok(former)
}

impl Narrowings {
    pub fn of(tx: Tx<'_>) -> Result<Self> {
        Ok(Self { changes: tx.db.my_narrowings()?, former_members: former_members(tx)? })
    }

    /// Writes again those that have been voided, and returns the ones that are in force only for that.
    pub fn restore(self, door: &mut Door<'_>) -> Result<Vec<Narrowing>> {
        let tx = door.tx();
        let mut voided = Vec::new();
        for Change { subject, write } in self.changes {
            if tx.db.register(write.choice.place(subject))?.writes().iter().all(|other| other.id != write.id) {
                // It keeps its id, so a widening that survives still replaces it. It replaces nothing itself.
                voided.push(Change { subject, write: Write { seen: Default::default(), ..write } });
            }
        }
        door.write_changes(voided.clone())?;
        let still_out = former_members(tx)?;
        for (tribe, person) in self.former_members.into_iter().filter(|it| !still_out.contains(it)) {
            if tx.db.narrowed_since(person, &Choice::Seat(tribe, None))?.is_none() {
                door.choose(person.0, [Choice::Seat(tribe, None)])?;
            }
        }
        let mut kept = Vec::new();
        for change in voided {
            if tx.db.register(change.place())?.winner() == Some(&change.write)
                && let Some(kind) = kind_of(&change.write.choice)
            {
                kept.push(Narrowing { kind, who: Who::look_up(tx.db, PersonaId(change.subject))? });
            }
        }
        kept.dedup();
        Ok(kept)
    }
}
