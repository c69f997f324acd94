//! Blocking, which shuts someone out and hides them, and muting, which only hides them.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    choice::{Choice, Vouch},
    policy::Standing,
    text::Name,
};
use twohop_rules::vouch_key::shutting_out;

use super::vouching::rotate_after_narrowing;
use crate::base::tribes::{label_of, seated_topic, shown_wishes, topic};
use crate::{
    Error, Node, Result,
    audience::defaults::known_circles,
    base::{
        names::Who,
        standing::{is_removed, is_seated},
    },
    publish::Door,
    upkeep::tribes::withdraw_offer,
    upkeep::{tend, vouch_key::Rotation},
};

/// See [`Node::still_reads`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StillReads {
    /// Friends who are known to vouch for them, and whose circles my posts to friends of friends go through.
    pub through: Vec<Who>,
    /// Those that we are both in.
    pub tribes: Vec<Name>,
}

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

/// No seat for them in any tribe that I still run.
fn no_seats(door: &Door<'_>) -> Result<Vec<Choice>> {
    let mine = door.db.own_wishes()?.into_iter().filter(|wish| wish.founder == door.me());
    let mut choices = Vec::new();
    for wish in mine {
        choices.extend((door.db.head_of(topic(&wish))? == topic(&wish)).then_some(Choice::Seat(wish.tribe, None)));
    }
    Ok(choices)
}

impl Node {
    /// Un-vouches `id` if need be, takes them out of my tribes, hides them, and stops taking and passing on their records.
    /// While it lasts, my posts leave out each circle that they are known to be in.
    pub fn block(&self, id: PersonaId) -> Result<Option<Rotation>> {
        self.block_with(id, false)
    }

    /// [`Self::block`], but they go on reading my posts through any friend of mine who vouches for them.
    pub fn block_keeping_circles(&self, id: PersonaId) -> Result<Option<Rotation>> {
        self.block_with(id, true)
    }

    fn block_with(&self, id: PersonaId, keeps_circles: bool) -> Result<Option<Rotation>> {
        self.write(|door| {
            let mut choices = vec![Choice::KeepCircles(keeps_circles)];
            choices.extend(known_circles(door.tx(), id)?.iter().map(|friend| Choice::InCircle(friend.id, true)));
            match door.db.standing(id)? {
                Standing::Myself => Err(Error::Myself),
                Standing::Blocked => {
                    door.choose(id.0, choices).and_then(|()| tend(door, self.knowledge())).map(|_| None)
                }
                _ => shut_out(door, id, [no_seats(door)?, choices, vec![Choice::Block(true)]].concat()),
            }
        })
    }

    /// Where `person` reads what I write from now on, without my vouch.
    pub fn still_reads(&self, person: PersonaId) -> Result<StillReads> {
        let default = self.default_audience()?;
        let mut through = self.reads_through(person)?;
        through.retain(|it| !default.not_via.contains(it) && default.barred.iter().all(|circle| circle.friend != *it));
        self.read(|db| {
            let mut tribes = Vec::new();
            for wish in shown_wishes(db)? {
                let topic = seated_topic(db, topic(&wish))?;
                let has_seat = db.seats(topic)?.iter().any(|seat| seat.person == person && seat.removed_in.is_none());
                let is_leaving = wish.founder == self.id() && is_removed(db, wish.tribe, person)?;
                tribes.extend((has_seat && !is_leaving && is_seated(db, topic)?).then_some(label_of(db, &wish)?));
            }
            Ok(StillReads { through, tribes })
        })
    }

    /// Shows what they wrote again, and lets my posts through their friends' circles. It neither vouches for them again nor gives them a seat.
    /// Returns whether they were blocked.
    pub fn unblock(&self, id: PersonaId) -> Result<bool> {
        self.write(|door| {
            if door.db.standing(id)? != Standing::Blocked {
                return Ok(false);
            }
            // A block from before 0.3.0 may have left a vouch or an offer from another device standing.
            let vouch = door.db.vouch_for(id)?.max(Some(Vouch::Shut)).filter(|&vouch| vouch == Vouch::Shut);
            let choices = no_seats(door)?.into_iter().chain(vouch.map(Choice::Vouch));
            let circles = door.db.circles_of(id)?.into_iter().map(|friend| Choice::InCircle(friend, false));
            door.choose(id.0, choices.chain(circles).chain([Choice::Block(false)]))?;
            tend(door, self.knowledge()).map(|_| true)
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
