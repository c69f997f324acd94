//! Whom my posts are for unless I say otherwise, and whose circles a person could read them through.

use serde::Serialize;
use twohop_protocol::vouch::FIRST_EPOCH;
use twohop_protocol::{
    PersonaId,
    audience::Audience,
    choice::{Choice, Sort},
    policy::Standing,
};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::{names::Who, stored_post::StoredPost, tx::Tx},
};

/// So many of someone's newest posts are searched for one with a gate.
const POSTS_SEARCHED: usize = 50;

/// The standing choice, the same on all my devices. Front ends start each post from it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DefaultAudience {
    pub to: Audience,
    /// Friends whose circles are left out.
    pub not_via: Vec<Who>,
    /// Those that no post goes through while a block lasts, whatever is chosen for it.
    pub barred: Vec<BarredCircle>,
}

/// A friend's circle, with someone in it whom I block.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BarredCircle {
    pub friend: Who,
    pub blocked: Who,
}

impl DefaultAudience {
    /// For [`Draft::not_via`](crate::Draft::not_via).
    #[doc(hidden)]
    pub fn left_out(&self) -> Vec<PersonaId> {
        self.not_via.iter().map(|who| who.id).collect()
    }
}

pub(crate) fn is_default_friends(db: &Db<'_>) -> Result<bool> {
    Ok(db.narrowed_since(db.me()?, &Choice::FriendsOnly(true))?.is_some())
}

pub(crate) fn left_out_by_default(db: &Db<'_>) -> Result<Vec<PersonaId>> {
    Ok(db.narrowed_registers(Sort::LeaveOut)?.into_iter().map(|(friend, _)| friend).collect())
}

/// The friends whose newest key `person` has been seen to use. Whoever wraps a post under a key holds it.
fn proven_circles(tx: Tx<'_>, person: PersonaId) -> Result<Vec<PersonaId>> {
    let (db, keys, mut friends) = (tx.db, tx.keys()?, Vec::new());
    for post in db.posts_by(person)?.into_iter().rev().take(POSTS_SEARCHED) {
        let Some(held) = StoredPost::at(tx, post)? else { continue };
        for (key, owner) in held.thread.heads().into_iter().flat_map(|head| held.keys_in(head, &keys.keyring)) {
            friends.extend(db.received_from(owner)?.filter(|newest| newest.id == key).map(|_| owner));
        }
    }
    Ok(friends)
}

/// The friends who have at some time passed `person` on.
fn seen_circles(db: &Db<'_>, person: PersonaId) -> Result<Vec<PersonaId>> {
    Ok(db.circles_of(person)?.into_iter().chain(db.person(person)?.and_then(|it| it.introduced_by)).collect())
}

/// See [`Node::reads_through`].
pub(crate) fn known_circles(tx: Tx<'_>, person: PersonaId) -> Result<Vec<Who>> {
    let friends = [seen_circles(tx.db, person)?, proven_circles(tx, person)?].concat();
    let mutuals = tx.db.people(Standing::Mutual, Standing::Mutual)?;
    Ok(mutuals.iter().filter(|it| it.id != person && friends.contains(&it.id)).map(Who::of).collect())
}

impl Node {
    /// Friends of friends with nobody left out, until it is changed.
    pub fn default_audience(&self) -> Result<DefaultAudience> {
        self.read(|db| {
            let to = if is_default_friends(db)? { Audience::Friends } else { Audience::Fof };
            let not_via = left_out_by_default(db)?.into_iter().map(|id| Who::look_up(db, id));
            let mut barred = Vec::new();
            for (friend, blocked) in db.barred_circles()? {
                let circle = BarredCircle { friend: Who::look_up(db, friend)?, blocked: Who::look_up(db, blocked)? };
                barred.extend((db.standing(friend)? == Standing::Mutual).then_some(circle));
            }
            Ok(DefaultAudience { to, not_via: not_via.collect::<Result<_>>()?, barred })
        })
    }

    /// The friends who are sure to vouch for `person` still. One who has had a new key may have dropped them.
    #[doc(hidden)]
    pub fn surely_reads_through(&self, person: PersonaId) -> Result<Vec<PersonaId>> {
        self.look(|tx| {
            let (mut friends, received) = (proven_circles(tx, person)?, tx.db.received()?);
            let has_first_key =
                |friend: &PersonaId| received.iter().any(|it| it.key.owner == *friend && it.epoch == FIRST_EPOCH);
            friends.extend(seen_circles(tx.db, person)?.into_iter().filter(has_first_key));
            Ok(friends)
        })
    }

    /// My mutual friends who are known to vouch for `person`. There may be others, since nobody lists whom they vouch for.
    pub fn reads_through(&self, person: PersonaId) -> Result<Vec<Who>> {
        self.look(|tx| known_circles(tx, person))
    }
}
