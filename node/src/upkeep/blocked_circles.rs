//! Learning whose circles someone whom I block is in. What is learned stays until the unblock, on all my devices.

use twohop_protocol::{PersonaId, choice::Choice, policy::Standing};
use twohop_storage::{Basis, Db};

use super::tend;
use crate::{
    Node, Result,
    audience::{defaults::known_circles, stale_devices::Knowledge},
    publish::Door,
};

fn is_news(db: &Db<'_>, person: PersonaId, friend: PersonaId) -> Result<bool> {
    Ok(db.standing(person)? == Standing::Blocked && !db.circles_of(person)?.contains(&friend))
}

fn note(door: &mut Door<'_>, person: PersonaId, friend: PersonaId) -> Result<()> {
    if !is_news(door.db, person, friend)? {
        return Ok(());
    }
    door.db.doubt_unsent()?;
    door.choose(person.0, [Choice::InCircle(friend, true)])
}

/// From what is stored, whenever the blocked or the keys that I hold have changed.
pub(super) fn look_for(door: &mut Door<'_>) -> Result<()> {
    let blocked = Vec::from_iter(door.db.people(Standing::Blocked, Standing::Blocked)?.iter().map(|it| it.id));
    let mut basis = blake3::Hasher::new();
    if !blocked.is_empty() {
        blocked.iter().for_each(|id| _ = basis.update(&id.0));
        door.db.received()?.iter().filter(|it| it.key.is_mutual()).for_each(|it| _ = basis.update(&it.key.id.0));
    }
    if door.db.set_basis(Basis::BlockedCircles, basis.finalize().into())? {
        for person in blocked {
            known_circles(door.tx(), person)?.iter().try_for_each(|friend| note(door, person, friend.id))?;
        }
    }
    Ok(())
}

impl Node {
    /// `friend` passes on the walls of `people` unasked, as a node does for its mutual friends.
    pub(crate) fn see_in_circle(&self, friend: PersonaId, mut people: Vec<PersonaId>) -> Result<()> {
        self.look(|tx| {
            let is_writable = tx.keys()?.is_writable();
            people.retain(|&person| is_writable && is_news(tx.db, person, friend).unwrap_or(true));
            Ok(())
        })?;
        if people.is_empty() {
            return Ok(());
        }
        self.write(|door| {
            people.iter().try_for_each(|&person| note(door, person, friend))?;

            tend(door, Knowledge::Unsynced).map(drop)
        })
    }
}
