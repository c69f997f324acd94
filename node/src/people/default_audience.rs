//! Choosing whom my posts are for unless I say otherwise.

use twohop_protocol::{PersonaId, audience::Audience, choice::Choice};

use crate::{Error, Node, Result, base::standing::require_contact};

impl Node {
    /// To friends, or to friends of friends.
    pub fn set_default_audience(&self, to: Audience) -> Result<()> {
        if !matches!(to, Audience::Friends | Audience::Fof) {
            return Err(Error::BadDefaultAudience);
        }
        self.write(|door| door.choose(self.id().0, [Choice::FriendsOnly(to == Audience::Friends)]))
    }

    /// Leaves a friend's circle out of the default audience, or lets it in again.
    pub fn set_left_out(&self, friend: PersonaId, is_left_out: bool) -> Result<()> {
        self.write(|door| {
            if is_left_out {
                require_contact(door.db, friend)?;
            }
            door.choose(friend.0, [Choice::LeaveOut(is_left_out)])
        })
    }
}
