//! Blocking, which removes someone, and muting, which only hides them.

use twohop_protocol::{
    PersonaId,
    choice::{Choice, Vouch},
    policy::Standing,
};
use twohop_rules::vouch_key::shutting_out;

use super::vouching::rotate_after_narrowing;
use crate::{
    Error, Node, Result,
    base::names::Who,
    publish::Door,
    tribes::offers::withdraw_offer,
    upkeep::{tend, vouch_key::Rotation},
};

/// Writes `choices` together with the end of any vouch for `id`, even one that another device has made unseen.
/// Returns the rotation if this device knew of a vouch.
pub(super) fn shut_out(door: &mut Door<'_>, id: PersonaId, choices: Vec<Choice>) -> Result<Option<Rotation>> {
    let was_vouched = door.db.person(id)?.is_some_and(|person| person.vouched);
    let vouch = shutting_out(was_vouched, door.db.standing(id)?.is_known(), door.is_only_device()?);
    door.choose(id.0, choices.into_iter().chain([Choice::Vouch(vouch)]))?;
    for wish in door.db.own_wishes()? {
        withdraw_offer(door, wish.tribe, id)?;
    }
    match was_vouched {
        true => rotate_after_narrowing(door, door.node.knowledge()).map(Some),
        false => tend(door, door.node.knowledge()).map(|_| None),
    }
}

/// No seat for them in any tribe of mine.
fn no_seats(door: &Door<'_>) -> Result<Vec<Choice>> {
    let mine = door.db.own_wishes()?.into_iter().filter(|wish| wish.founder == door.me());
    Ok(mine.map(|wish| Choice::Seat(wish.tribe, None)).collect())
}

impl Node {
    /// Un-vouches `id` if need be, takes them out of my tribes, and stops storing, passing on and showing their records.
    pub fn block(&self, id: PersonaId) -> Result<Option<Rotation>> {
        self.write(|door| match door.db.standing(id)? {
            Standing::Myself => Err(Error::Myself),
            Standing::Blocked => Ok(None),
            _ => shut_out(door, id, [no_seats(door)?, vec![Choice::Block(true)]].concat()),
        })
    }

    /// Lets their records return with the next sync. It neither vouches for them again nor gives them a seat.
    /// Returns whether they were blocked.
    pub fn unblock(&self, id: PersonaId) -> Result<bool> {
        self.write(|door| {
            if door.db.standing(id)? != Standing::Blocked {
                return Ok(false);
            }
            // A stored block may have left a vouch or an offer from another device standing.
            let vouch = door.db.vouch_for(id)?.max(Some(Vouch::Shut)).filter(|&vouch| vouch == Vouch::Shut);
            let choices = no_seats(door)?.into_iter().chain(vouch.map(Choice::Vouch));
            door.choose(id.0, choices.chain([Choice::Block(false)])).map(|()| true)
        })
    }

    /// Hides or shows someone's posts, comments and notifications. Returns whether that changed anything.
    pub fn set_muted(&self, id: PersonaId, muted: bool) -> Result<bool> {
        self.write(|door| match door.db.person(id)? {
            _ if id == self.id() => Err(Error::Myself),
            person if person.as_ref().is_some_and(|person| person.muted) == muted => Ok(false),
            _ => door.choose(id.0, [Choice::Mute(muted)]).map(|()| true),
        })
    }

    /// Everyone whom I have blocked.
    pub fn blocked(&self) -> Result<Vec<Who>> {
        self.read(|db| Ok(db.people(Standing::Blocked, Standing::Blocked)?.iter().map(Who::of).collect()))
    }

    /// Everyone whom I have muted.
    pub fn muted(&self) -> Result<Vec<Who>> {
        self.read(|db| {
            Ok(db
                .people(Standing::Stranger, Standing::Mutual)?
                .iter()
                .filter(|person| person.muted)
                .map(Who::of)
                .collect())
        })
    }
}
