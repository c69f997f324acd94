//! Keeping each person's wall and mail, and each tribe, within the quota as records come.

use std::collections::BTreeSet;

use twohop_protocol::{PersonaId, policy::Standing, record::Topic};
use twohop_storage::{QuotaMark, Room};

use crate::ingest::intake::Intake;
use crate::{Node, Result};

/// A topic remembers one id for each so many bytes of the quota, and at least [`FEWEST_IDS`].
const BYTES_PER_ID: u64 = 64;
const FEWEST_IDS: u64 = 1_000_000;

impl Node {
    pub(crate) fn author_quota(&self) -> u64 {
        self.0.env.config.author_quota
    }

    /// Lets sync bring what did not fit under a lower quota.
    pub(crate) fn use_raised_quota(&self) -> Result<()> {
        let owners = self.read(|db| Ok(db.full_below(self.author_quota())?))?;
        owners.into_iter().try_for_each(|owner| self.write_quietly(|db| Ok(db.make_room_for(owner)?)))
    }
}

impl Intake<'_> {
    /// Makes room after records of `owners` have come.
    pub(crate) fn keep_within_quotas(&self, owners: &BTreeSet<PersonaId>) -> Result<()> {
        let mut has_stranger = false;
        for &owner in owners {
            has_stranger |= self.db.standing(owner)? == Standing::Stranger;
            self.keep_within_quota(&[Topic::Wall(owner), Topic::Mail(owner)])?;
            // Apart from the founder's wall, whose posts a member must not be able to push out.
            self.db.held_tribes(owner)?.into_iter().try_for_each(|tribe| self.keep_within_quota(&[tribe]))?;
        }
        if has_stranger {
            self.db.keep_strangers_within(self.node.0.env.config.strangers_quota)?;
        }
        Ok(())
    }

    pub(in crate::ingest) fn bytes_of(&self, topics: &[Topic]) -> Result<u64> {
        topics.iter().map(|&topic| Ok(self.db.topic(topic)?.map_or(0, |row| row.bytes))).sum()
    }

    fn keep_within_quota(&self, topics: &[Topic]) -> Result<()> {
        let held = topics.iter().map(|&topic| self.db.topic(topic)).find_map(std::result::Result::transpose);
        let Some(first) = held.transpose()? else { return Ok(()) };
        let (quota, owner) = (self.node.author_quota(), first.topic.owner());
        let (before, bytes) = (self.db.quota_mark(first.topic, quota)?, self.bytes_of(topics)?);
        let mut left_bytes = before.left_bytes.min(bytes);
        // Even when a search frees nothing, the next waits for another tenth of the quota.
        let is_due = bytes > quota.max(left_bytes + quota / 10);
        if is_due {
            self.shrink(topics, quota - quota / 10)?;
            left_bytes = self.bytes_of(topics)?;
        }
        if is_due || owner != self.me() {
            topics.iter().try_for_each(|&topic| self.keep_ids_within(topic, FEWEST_IDS.max(quota / BYTES_PER_ID)))?;
        }
        let room = match left_bytes {
            left if left <= quota || owner == self.me() => Room::All,
            left if left / 2 <= quota => Room::News,
            _ => Room::Keys,
        };
        if room < before.room {
            self.db.forget_declined(owner)?;
        }
        let mark = QuotaMark { left_bytes, room };
        if mark != before {
            topics.iter().try_for_each(|&topic| self.db.set_quota_mark(topic, quota, mark))?;
        }
        Ok(())
    }

    fn keep_ids_within(&self, topic: Topic, most: u64) -> Result<()> {
        match self.db.topic(topic)?.map_or(0, |row| row.digest.count).saturating_sub(most) {
            surplus if surplus > most / 10 => Ok(self.db.decline_erased(topic, surplus)?),
            _ => Ok(()),
        }
    }
}
