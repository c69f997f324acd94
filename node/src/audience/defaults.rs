//! Whom my posts are for unless I say otherwise, and whose circles a person could read them through.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    audience::Audience,
    choice::{Choice, Sort},
    policy::Standing,
};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::{names::Who, stored_post::StoredPost},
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

impl Node {
    /// Friends of friends with nobody left out, until it is changed.
    pub fn default_audience(&self) -> Result<DefaultAudience> {
        self.read(|db| {
            let to = if is_default_friends(db)? { Audience::Friends } else { Audience::Fof };
            let not_via = left_out_by_default(db)?.into_iter().map(|id| Who::look_up(db, id));
            Ok(DefaultAudience { to, not_via: not_via.collect::<Result<_>>()? })
        })
    }

    /// My mutual friends who are known to vouch for `person`. There may be others, since nobody lists whom they vouch for.
    /// Ask before a block, which removes the posts that show it.
    pub fn reads_through(&self, person: PersonaId) -> Result<Vec<Who>> {
        self.read(|db| {
            let (keys, mut friends) =
                (self.keys(db)?, Vec::from_iter(db.person(person)?.and_then(|it| it.introduced_by)));
            // Whoever wraps a post under a friend's key holds that key.
            for post in db.posts_by(person)?.into_iter().rev().take(POSTS_SEARCHED) {
                let Some(row) = db.post_at(post)? else { continue };
                let held = StoredPost::load(self, db, &keys, row)?;
                let in_gates = held.thread.heads().into_iter().flat_map(|head| held.keys_in(head, &keys.keyring));
                for (key, owner) in in_gates {
                    friends.extend(db.received_from(owner)?.filter(|newest| newest.id == key).map(|_| owner));
                }
            }
            let mutuals = db.people(Standing::Mutual, Standing::Mutual)?;
            Ok(mutuals.iter().filter(|it| it.id != person && friends.contains(&it.id)).map(Who::of).collect())
        })
    }
}
