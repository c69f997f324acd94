//! The generations that this device writes once it has all that a peer holds.

use twohop_protocol::record::Topic;
use twohop_rules::MINUTE_MS;

use super::{healing, releasing::review_unsent, tend, vouch_key};
use crate::{
    Node, Result,
    audience::{
        stale_devices::{Knowledge, caught_up_within},
        tribes::OwnTribe,
    },
    base::tx::Tx,
};

/// So that a sync with nothing new seldom writes.
const NOTED_EVERY_MS: u64 = MINUTE_MS;

impl Node {
    /// Whether catching up on `topics` would let this device write a generation that it owes.
    pub(crate) fn owes_rotations(&self, tx: Tx<'_>, topics: &[Topic]) -> Result<bool> {
        if !tx.db.has_owed_gates(tx.now_ms)? || !tx.keys()?.is_writable() {
            return Ok(false);
        }
        if topics.contains(&Topic::Wall(self.id()))
            && tx.db.owed_gate_count(tx.now_ms)? > 0
            && !vouch_key::is_awaited(tx)?
        {
            return Ok(true);
        }
        for topic in tx.db.held_tribes(self.id())? {
            let Topic::Tribe(_, id) = topic else { continue };
            let is_owed = tx.db.tribe_root(topic)?.map_or(Ok(false), |root| tx.db.has_gate_check(root.seq))?;
            if is_owed
                && let Some(tribe) = OwnTribe::load(tx, id)?
                && Knowledge::CaughtUp(topics).may_erase(tx, topic, || tribe.has_carriers(tx.db))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// This device now has all that a carrier of `topics` holds, so it writes the generations that it owes there.
    /// My mail is among them only if the carrier has no cause to hold it back.
    pub(crate) fn on_caught_up(&self, topics: &[Topic]) -> Result<()> {
        self.catch_up_on_upkeep()?;
        // A wall alone is enough for the gates that I owe, but says nothing of what my other devices have chosen.
        let has_mail = topics.contains(&Topic::Mail(self.id()));
        let owes = self.look(|tx| self.owes_rotations(tx, topics))?;
        let is_news =
            has_mail && self.look(|tx| Ok(!tx.is_only_device()? && !caught_up_within(tx, NOTED_EVERY_MS)?))?;
        let settles = topics.contains(&Topic::Wall(self.id())) && self.read(|db| Ok(db.has_unsettled_unvouches()?))?;
        let heals = has_mail && self.look(healing::is_ready)?;
        if !owes && !is_news && !settles && !heals {
            return Ok(());
        }
        self.write(|door| {
            if has_mail {
                door.db.set_caught_up(door.now_ms)?;
            }
            if settles {
                door.db.settle_unvouches()?;
            }
            if owes {
                review_unsent(door)?;
                tend(door, Knowledge::CaughtUp(topics))?;
            }
            if heals { healing::heal_if_ready(door) } else { Ok(()) }
        })
    }
}
