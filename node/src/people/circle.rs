//! The two hops around a persona, as far as it can see them.

use serde::Serialize;
use twohop_protocol::{PersonaId, policy::Standing, text::Text};

use crate::{Node, Result, base::names::Who};

/// A contact, and the people whose walls they brought.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    pub friend: Who,
    /// Their mutual friends who are not my contacts. Whom else they vouch for cannot be seen.
    pub beyond: Vec<Who>,
}

impl Node {
    /// What someone says of themselves. It is empty until their profile has arrived.
    pub fn bio_of(&self, id: PersonaId) -> Result<Text> {
        self.read(|db| Ok(db.person(id)?.map(|person| person.profile.bio).unwrap_or_default()))
    }

    /// Each contact, with the people beyond them.
    pub fn circle(&self) -> Result<Vec<Branch>> {
        self.read(|db| {
            let mut second_hop = Vec::new();
            for person in db.people(Standing::FriendOfFriend, Standing::FriendOfFriend)? {
                second_hop.extend((!db.is_only_a_keeper(person.id)?).then_some(person));
            }
            let branches = db.people(Standing::Contact, Standing::Mutual)?.into_iter().map(|friend| Branch {
                beyond: second_hop
                    .iter()
                    .filter(|person| person.introduced_by == Some(friend.id))
                    .map(Who::of)
                    .collect(),
                friend: Who::of(&friend),
            });
            Ok(branches.collect())
        })
    }
}
