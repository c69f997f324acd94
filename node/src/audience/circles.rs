//! The vouch keys that a gate made now may be wrapped under.

use std::collections::HashSet;

use twohop_protocol::{
    KeyId, PersonaId,
    audience::HeldKey,
    gate::FEWEST_PADDED_SLOTS,
    post::{Circles, Post},
    unlock::Keyring,
};
use twohop_rules::readers::{Circle, Mark, Occasion, admits};

use super::{
    defaults::{is_default_friends, left_out_by_default},
    vouch_key::{current_vouch_key, waiting_friends},
};
use crate::{
    Result,
    base::{keys::Keys, stored_post::StoredPost, tx::Tx},
};

/// The newest key from each person. That of a friend who waits counts as lapsed, and that of a circle with someone
/// whom I block as not vouched back, and so neither gets into a gate.
pub(crate) fn held_keys(tx: Tx<'_>) -> Result<Vec<HeldKey>> {
    let (waiting, barred) = (waiting_friends(tx)?, tx.db.barred_circles()?);
    let usable = |key: HeldKey| HeldKey {
        lapsed: key.lapsed || waiting.contains_key(&key.owner),
        vouched_back: key.vouched_back && barred.iter().all(|(friend, _)| *friend != key.owner),
        ..key
    };
    Ok(tx.db.received()?.into_iter().map(|held| usable(held.key)).collect())
}

pub(crate) struct WrappingKeys {
    pub own: KeyId,
    /// Of each person I vouch for.
    pub friends: Vec<HeldKey>,
    pub era: u32,
    is_default_friends: bool,
    left_out_by_default: Vec<PersonaId>,
}

impl WrappingKeys {
    pub fn load(tx: Tx<'_>) -> Result<Self> {
        Ok(Self {
            own: current_vouch_key(tx.db)?.id(),
            friends: held_keys(tx)?.into_iter().filter(|key| key.vouched_back).collect(),
            era: tx.db.stale(tx.me())?.era(),
            is_default_friends: is_default_friends(tx.db)?,
            left_out_by_default: left_out_by_default(tx.db)?,
        })
    }

    /// Whether a gate for friends of friends is larger than one for friends.
    pub fn fill_a_large_gate(&self) -> bool {
        self.friends.iter().filter(|key| key.is_mutual()).count() >= FEWEST_PADDED_SLOTS
    }

    pub fn for_new_post<'k>(&self, keyring: &'k Keyring, left_out: &[PersonaId]) -> Circles<'k> {
        let mark = |friend| if left_out.contains(&friend) { Mark::LeftOut } else { Mark::Unmarked };
        self.circles(keyring, Occasion::NewPost, mark)
    }

    pub fn for_next_generation<'k>(
        &self,
        keys: &'k Keys,
        post: &StoredPost,
        occasion: Occasion,
    ) -> Result<Circles<'k>> {
        let parsed = Post::parse(&post.row.record)?;
        let ever_inside = std::cell::LazyCell::<HashSet<_>, _>::new(|| post.circles_ever(&keys.keyring));
        let mark = |friend| match keys.left_out(&parsed, friend) {
            Some(true) => Mark::LeftOut,
            Some(false) => Mark::Unmarked,
            None => Mark::Unreadable { was_in_a_gate: ever_inside.contains(&friend) },
        };
        Ok(self.circles(&keys.keyring, occasion, mark))
    }

    fn circles<'k>(&self, keyring: &'k Keyring, occasion: Occasion, mark: impl Fn(PersonaId) -> Mark) -> Circles<'k> {
        let is_admitted = |key: &&HeldKey| {
            let is_in_default_audience = !self.is_default_friends && !self.left_out_by_default.contains(&key.owner);
            admits(Circle { key: **key, mark: mark(key.owner), is_in_default_audience }, occasion).is_ok()
        };
        let own = keyring.get(self.own);
        let theirs = self.friends.iter().filter(is_admitted).filter_map(|key| keyring.get(key.id));
        Circles { friends: Vec::from_iter(own), fof: own.into_iter().chain(theirs).collect(), era: self.era }
    }
}
