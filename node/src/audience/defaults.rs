//! Whom my posts are for unless I say otherwise, and whose circles a person could read them through.

use serde::Serialize;
use twohop_protocol::{PersonaId, audience::Audience, direct::Relation, policy::Standing};

use crate::{
    Error, Node, Result,
    base::{names::Who, standing::require_contact, stored_post::StoredPost},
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

impl Node {
    /// Friends of friends with nobody left out, until it is changed.
    pub fn default_audience(&self) -> Result<DefaultAudience> {
        self.read(|db| {
            let is_narrow = db.subjects_of(&Relation::FriendsOnly(true))?.contains(&self.id());
            let left_out = db.subjects_of(&Relation::LeaveOut(true))?.into_iter().map(|id| Who::look_up(db, id));
            let to = if is_narrow { Audience::Friends } else { Audience::Fof };
            Ok(DefaultAudience { to, not_via: left_out.collect::<Result<_>>()? })
        })
    }

    /// To friends, or to friends of friends.
    pub fn set_default_audience(&self, to: Audience) -> Result<()> {
        if !matches!(to, Audience::Friends | Audience::Fof) {
            return Err(Error::BadDefaultAudience);
        }
        self.write(|writer| writer.relate(self.id(), Relation::FriendsOnly(to == Audience::Friends)))
    }

    /// Leaves a friend's circle out of the default audience, or lets it in again.
    pub fn set_left_out(&self, friend: PersonaId, is_left_out: bool) -> Result<()> {
        self.write(|writer| {
            is_left_out.then(|| require_contact(writer.db, friend)).transpose()?;
            writer.relate(friend, Relation::LeaveOut(is_left_out))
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
