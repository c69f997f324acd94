//! What this device may lack that others hold, and so whether it may take a step that erases.

use twohop_protocol::{PersonaId, policy::Standing, record::Topic, wire::TopicNamer};
use twohop_rules::erasing::{JUST_NOW_MS, LATELY_MS, may_erase_unsynced};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::{node::WhenStale, own_card::own_keepers, tx::Tx},
    error::Loss,
};

/// What this device knows of its peers' records at this moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Knowledge<'a> {
    Unsynced,
    /// The user has said to go ahead, whatever is lost.
    LossAccepted,
    /// A sync has just ended, and this device has all that the peer holds of these.
    CaughtUp(&'a [Topic]),
}

impl Knowledge<'_> {
    /// Whether a generation in `topic` may be closed now. `has_carriers` is asked only if it matters.
    pub fn may_erase(self, tx: Tx<'_>, topic: Topic, has_carriers: impl FnOnce() -> Result<bool>) -> Result<bool> {
        Ok(match self {
            Self::CaughtUp(topics) if topics.contains(&topic) => true,
            // No member will ever bring more, and the sync has brought what my other devices chose.
            Self::CaughtUp(_) if topic.is_tribe() => !has_carriers()?,
            _ => may_erase_unsynced(tx.is_only_device()?, has_carriers()?, self == Self::LossAccepted),
        })
    }
}

/// Whether I have vouched for `person` and no longer do.
pub(crate) fn is_unvouched(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(db.was_ever_granted(person)? && db.person(person)?.is_some_and(|person| !person.vouched))
}

/// Whether what `member` holds of a tribe counts as all there is. Whoever is on their way out could hold back the others' posts.
pub(crate) fn can_catch_me_up(db: &Db<'_>, tribe: Topic, member: PersonaId) -> Result<bool> {
    Ok(matches!(tribe, Topic::Tribe(_, id) if !super::tribes::is_leaving(db, id, member)?))
}

/// Whether someone who stays in may hold comments on my wall that this device lacks.
pub(crate) fn has_wall_carriers(tx: Tx<'_>) -> Result<bool> {
    for (person, standing) in tx.db.standings()? {
        if standing == Standing::Mutual {
            return Ok(true);
        }
        if standing.is_known() && person != tx.me() && !is_unvouched(tx.db, person)? {
            let my_wall = TopicNamer::new(person, tx.me()).name(Topic::Wall(tx.me()));
            for device in tx.db.devices(person)? {
                if tx.db.their_names(person, device.address.device)?.contains(&my_wall) {
                    return Ok(true);
                }
            }
        }
    }
    Ok(!own_keepers(tx.db)?.is_empty())
}

pub(crate) fn caught_up_within(tx: Tx<'_>, ms: u64) -> Result<bool> {
    Ok(tx.db.caught_up_ms()?.is_some_and(|then| then.abs_diff(tx.now_ms) <= ms))
}

/// Whether another device of mine may have shut someone out unseen.
pub(crate) fn may_be_stale(tx: Tx<'_>) -> Result<bool> {
    Ok(!tx.is_only_device()? && !caught_up_within(tx, LATELY_MS)?)
}

/// For a change of my keys. `loss` says what could come of it on a device that is behind.
pub(crate) fn require_caught_up(tx: Tx<'_>, loss: Loss) -> Result<()> {
    if tx.node.1 == WhenStale::GoAhead || tx.is_only_device()? || caught_up_within(tx, JUST_NOW_MS)? {
        return Ok(());
    }
    Err(Error::NotCaughtUp(loss))
}

impl Node {
    /// Whether another device may have written or read something that this one lacks.
    pub fn may_be_behind(&self) -> Result<bool> {
        self.look(|tx| Ok(!tx.is_only_device()?))
    }

    /// Outside a sync.
    pub(crate) fn knowledge(&self) -> Knowledge<'static> {
        if self.1 == WhenStale::GoAhead { Knowledge::LossAccepted } else { Knowledge::Unsynced }
    }
}
