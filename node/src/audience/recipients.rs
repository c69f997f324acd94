//! How someone stands whom a letter or a seat is for.

use std::time::Duration;

use twohop_protocol::{
    PersonaId,
    choice::{Choice, Place, Sort},
    policy::Standing,
    trust::KeyState,
};
use twohop_rules::sealing::Recipient;
use twohop_storage::Db;

use crate::{Result, base::standing::post_quantum_keys, ingest::keys::recoveries::recovery_under_way};

/// For a message or a grant, which only a contact gets.
pub(crate) fn as_contact(db: &Db<'_>, person: PersonaId) -> Result<Recipient> {
    match db.standing(person)? {
        Standing::Stranger | Standing::FriendOfFriend => Ok(Recipient::NoContact),
        _ => as_member(db, person),
    }
}

/// For a seat, which anyone may get.
pub(crate) fn as_member(db: &Db<'_>, person: PersonaId) -> Result<Recipient> {
    if person == db.me()? {
        return Ok(Recipient::Sound);
    }
    Ok(match db.trust(person)?.map(|trust| trust.state()) {
        _ if db.standing(person)? == Standing::Blocked => Recipient::Blocked,
        None => Recipient::NoContact,
        Some(KeyState::Contested) => Recipient::Contested,
        Some(KeyState::Revoked) => Recipient::Revoked,
        Some(_) if recovery_under_way(db, person)?.is_some() => Recipient::Recovering,
        Some(_) => by_keys_alone(db, person)?,
    })
}

/// For a deletion, which a lost device should get too.
pub(crate) fn by_keys_alone(db: &Db<'_>, person: PersonaId) -> Result<Recipient> {
    Ok(if post_quantum_keys(db, person)?.is_some() { Recipient::Sound } else { Recipient::MustUpdate })
}

/// How long my messages to `peer` last, unless one says otherwise.
pub(crate) fn usual_life(db: &Db<'_>, peer: PersonaId) -> Result<Option<Duration>> {
    Ok(match db.choice(Place::new(peer.0, Sort::MessageLife))? {
        Some(Choice::MessageLife(Some(seconds))) => Some(Duration::from_secs(seconds.into())),
        _ => None,
    })
}
