//! How someone stands with me: as a contact, in a tribe, and so by tier.

use serde::Serialize;
use twohop_protocol::post_quantum::PostQuantumKeys;
use twohop_protocol::{PersonaId, TribeId, choice::Choice, policy::Standing, record::Topic, tribe::Wish};
use twohop_storage::{Db, Person};

use super::{
    names::Who,
    tribes::{INHERITED, own_wish, topic},
};
use crate::{Error, Result};

/// The contact `id`, or the error that says why they are none.
pub(crate) fn require_contact(db: &Db<'_>, id: PersonaId) -> Result<Person> {
    match db.person(id)? {
        Some(person) if person.standing == Standing::Myself => Err(Error::Myself),
        Some(person) if person.standing.is_known() => Ok(person),
        Some(person) if person.standing == Standing::Blocked => Err(Error::Blocked(Who::of(&person).name)),
        _ => Err(Error::NotAContact(Who::look_up(db, id)?.name)),
    }
}

/// What I am in a tribe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TribeRole {
    Founder,
    Member,
    /// Waiting for the founder.
    Asked,
    Removed,
    Left,
}

impl std::fmt::Display for TribeRole {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// In the tribe that the one of `wish` goes on as.
pub(crate) fn role_of(db: &Db<'_>, wish: &Wish) -> Result<TribeRole> {
    let (me, head) = (db.me()?, db.head_of(topic(wish))?);
    let Some(wish) = (if head == topic(wish) { Some(wish.clone()) } else { own_wish(db, head)? }) else {
        return Ok(if wish.wants_in { TribeRole::Removed } else { TribeRole::Left });
    };
    Ok(match db.seat(head, me)? {
        _ if !wish.wants_in => TribeRole::Left,
        _ if wish.founder == me => TribeRole::Founder,
        Some(seat) if seat.wish >= wish.counter => seat.removed_in.map_or(TribeRole::Member, |_| TribeRole::Removed),
        None if wish.counter == INHERITED => TribeRole::Member,
        _ => TribeRole::Asked,
    })
}

/// Whether I have said that this wish of `person` lets them into my tribe.
pub(crate) fn is_admitted(db: &Db<'_>, tribe: TribeId, person: PersonaId, wish: u32) -> Result<bool> {
    Ok(match db.choice(Choice::Seat(tribe, None).place(person.0))? {
        Some(choice) => choice == Choice::Seat(tribe, Some(wish)),
        // An offer that a message from before 0.3.0 makes has no choice beside it.
        None => db.seat_offer(db.me()?, tribe, person)?.is_some_and(|offer| offer.admits(wish)),
    })
}

/// Whether I have taken `person` out of my tribe, or their offer back.
pub(crate) fn is_removed(db: &Db<'_>, tribe: TribeId, person: PersonaId) -> Result<bool> {
    Ok(db.narrowed_since(person, &Choice::Seat(tribe, None))?.is_some())
}

pub(crate) fn is_seated(db: &Db<'_>, tribe: Topic) -> Result<bool> {
    let wish = own_wish(db, tribe)?;
    Ok(matches!(wish.map(|wish| role_of(db, &wish)).transpose()?, Some(TribeRole::Founder | TribeRole::Member)))
}

/// The tribes in which both `person` and I are members.
pub(crate) fn shared_tribes(db: &Db<'_>, person: PersonaId) -> Result<Vec<Topic>> {
    let mut shared = Vec::new();
    for (tribe, _) in db.fellows(Some(person))? {
        shared.extend((db.head_of(tribe)? == tribe && is_seated(db, tribe)?).then_some(tribe));
    }
    Ok(shared)
}

/// Someone whose keys are contested or revoked could be anyone.
pub(crate) fn is_in_doubt(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(person != db.me()? && db.trust(person)?.is_some_and(|trust| trust.state().is_in_doubt()))
}

pub(crate) fn tier_of(db: &Db<'_>, person: PersonaId) -> Result<u8> {
    let shares_tribe = || Ok(!shared_tribes(db, person)?.is_empty());
    tier_given(db, (person, db.standing(person)?), is_in_doubt(db, person)?, shares_tribe)
}

/// For a caller that has these facts at hand.
pub(crate) fn tier_given(
    db: &Db<'_>,
    (person, standing): (PersonaId, Standing),
    is_in_doubt: bool,
    shares_tribe: impl Fn() -> Result<bool>,
) -> Result<u8> {
    Ok(match standing.tier() {
        tier if is_in_doubt => tier.min(1),
        1 | 2 if shares_tribe()? => 3,
        _ if standing == Standing::FriendOfFriend && db.is_only_a_keeper(person)? => 1,
        tier => tier,
    })
}

/// Those of `person`'s newest keys. No letter can be written to them until these have come.
pub(crate) fn post_quantum_keys(db: &Db<'_>, person: PersonaId) -> Result<Option<PostQuantumKeys>> {
    db.key_log(person)?.map_or(Ok(None), |log| Ok(db.post_quantum_keys(person, log.current().signer())?))
}
