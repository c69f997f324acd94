//! Whether this device may take a step that erases what it lacks, such as a gate rotation or a replacement of keys.

use twohop_protocol::record::Topic;
use twohop_storage::Db;

use crate::{Error, Node, Result, base::node::WhenStale, error::Loss};

/// How long a device counts as caught up after a sync. A running node syncs more often than this.
const FRESH_MS: u64 = 20 * 60 * 1000;

impl Node {
    /// This persona, with no check that this device has caught up.
    ///
    /// Changing a gate or a tribe's members drops the comments and posts that this device lacks, and replacing or
    /// revoking keys voids what it lacks. So where the persona has other devices, these fail with
    /// [`Error::NotCaughtUp`] unless this one has synced in the last 20 minutes, and an un-vouch leaves its gates
    /// to the next sync. Through the handle that this returns, they all go ahead at once.
    pub fn without_catching_up(&self) -> Self {
        Self(self.0.clone(), WhenStale::GoAhead)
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
        Ok(self.1 == WhenStale::GoAhead || self.is_only_device(db)?)
    }

    pub(crate) fn caught_up_within(&self, db: &Db<'_>, topic: Topic, ms: u64) -> Result<bool> {
        Ok(db.caught_up_ms(topic)?.is_some_and(|then| then.abs_diff(self.now_ms()) <= ms))
    }

    /// `loss` says what would become of the records that this device lacks.
    pub(crate) fn require_caught_up(&self, db: &Db<'_>, topic: Topic, loss: Loss) -> Result<()> {
        if self.may_erase(db)? || self.caught_up_within(db, topic, FRESH_MS)? {
            return Ok(());
        }
        Err(Error::NotCaughtUp(loss))
    }
}
