//! Whether this device may take a step that erases what it lacks, such as a gate rotation or a replacement of keys.

use twohop_protocol::record::Topic;
use twohop_storage::Db;

use crate::{Error, Node, Result};

/// How long a device counts as caught up after a sync. A running node syncs more often than this.
const FRESH_MS: u64 = 20 * 60 * 1000;
/// So that a sync with nothing new seldom writes.
const NOTED_EVERY_MS: u64 = 60 * 1000;

impl Node {
    /// This persona, with no check that this device has caught up.
    ///
    /// Changing a gate or a tribe's members drops the comments and posts that this device lacks, and replacing or
    /// revoking keys voids what it lacks. So where the persona has other devices, these fail with
    /// [`Error::NotCaughtUp`] unless this one has synced in the last 20 minutes, and an un-vouch leaves its gates
    /// to the next sync. Through the handle that this returns, they all go ahead at once.
    pub fn without_catching_up(&self) -> Self {
        Self(self.0.clone(), crate::node::Caution::GoAhead)
    }

    /// Whether another device may have written or read something that this one lacks.
    pub fn may_be_behind(&self) -> Result<bool> {
        self.read(|db| self.is_only_device(db).map(|only| !only))
    }

    pub(crate) fn is_only_device(&self, db: &Db<'_>) -> Result<bool> {
        Ok(!db.is_behind()? && db.devices(self.id())?.iter().all(|it| it.address.device == self.device()))
    }

    /// Without a sync first.
    pub(crate) fn may_erase(&self, db: &Db<'_>) -> Result<bool> {
        Ok(self.1 == crate::node::Caution::GoAhead || self.is_only_device(db)?)
    }

    fn caught_up_within(&self, db: &Db<'_>, topic: Topic, ms: u64) -> Result<bool> {
        Ok(db.caught_up_ms(topic)?.is_some_and(|then| then.abs_diff(self.now_ms()) <= ms))
    }

    /// `step` says what would become of the records that this device lacks.
    pub(crate) fn require_caught_up(&self, db: &Db<'_>, topic: Topic, step: &str) -> Result<()> {
        if self.may_erase(db)? || self.caught_up_within(db, topic, FRESH_MS)? {
            return Ok(());
        }
        Err(Error::NotCaughtUp(format!("would {step} that only your other devices have seen")))
    }

    /// Whether catching up on `topics` would let this device write a rotation that it owes.
    pub(crate) fn owes_rotations(&self, db: &Db<'_>, topics: &[Topic]) -> Result<bool> {
        let mut owes = self.covers_wall(db, topics)? && db.owed_gate_count(self.now_ms())? > 0;
        for &tribe in topics.iter().filter(|topic| topic.is_tribe()) {
            owes |= db.tribe_root(tribe)?.map(|root| db.has_gate_check(root.seq)).transpose()?.unwrap_or(false);
        }
        Ok(owes && self.keys(db)?.require_writable().is_ok())
    }

    fn covers_wall(&self, db: &Db<'_>, topics: &[Topic]) -> Result<bool> {
        Ok(topics.contains(&Topic::Wall(self.id())) || self.is_only_device(db)?)
    }

    /// This device now has all that a carrier of `topics` holds, so it writes the rotations that it owes there.
    pub(crate) fn on_caught_up(&self, topics: &[Topic]) -> Result<()> {
        self.catch_up_on_upkeep()?;
        let (owes, is_news) = self.read(|db| {
            let mut is_news = false;
            for &topic in topics {
                is_news |= !self.caught_up_within(db, topic, NOTED_EVERY_MS)?;
            }
            Ok((self.owes_rotations(db, topics)?, is_news && !self.is_only_device(db)?))
        })?;
        if !owes && !is_news {
            return Ok(());
        }
        self.write(|writer| {
            topics.iter().try_for_each(|&topic| writer.db.set_caught_up(topic, writer.now_ms))?;
            if !owes || writer.keys()?.require_writable().is_err() {
                return Ok(());
            }
            match self.covers_wall(writer.db, topics)?.then(|| writer.restore_gates()) {
                // The gates stay owed until the note with the newer key has come.
                None | Some(Ok(_) | Err(Error::VouchKeyBehind)) => {}
                Some(Err(error)) => return Err(error),
            }
            writer.tend_tribes(topics)?;
            writer.send_unsent()
        })
    }
}
