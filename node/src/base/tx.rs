//! One transaction of one node, as everything that loads facts sees it.

use std::sync::Arc;

use twohop_protocol::PersonaId;
use twohop_rules::clock::Clocks;
use twohop_storage::Db;

use super::keys::Keys;
use crate::{Node, Result};

#[derive(Clone, Copy)]
pub(crate) struct Tx<'a> {
    pub node: &'a Node,
    pub db: &'a Db<'a>,
    /// Read once, so that all of the transaction happens at one time.
    pub now_ms: u64,
}

impl<'a> Tx<'a> {
    pub fn new(node: &'a Node, db: &'a Db<'a>) -> Self {
        Self { node, db, now_ms: node.now_ms() }
    }

    pub fn me(&self) -> PersonaId {
        self.node.id()
    }

    pub fn keys(&self) -> Result<Arc<Keys>> {
        self.node.keys(self.db)
    }

    /// Whether no other device can have written or chosen anything that this one lacks.
    pub fn is_only_device(&self) -> Result<bool> {
        let devices = self.db.devices(self.me())?;
        Ok(!self.db.is_behind()? && devices.iter().all(|it| it.address.device == self.node.device()))
    }

    pub fn clocks(&self) -> Result<Clocks> {
        Ok(Clocks { mine_ms: self.now_ms, theirs_ms: self.node.their_time_ms(), has_peers: self.db.has_peers()? })
    }
}

impl Node {
    pub(crate) fn look<T>(&self, work: impl FnOnce(Tx<'_>) -> Result<T>) -> Result<T> {
        self.read(|db| work(Tx::new(self, db)))
    }

    /// Runs `work` as one durable transaction, and tells whoever waits if it has changed anything.
    pub(crate) fn update<T>(&self, work: impl FnOnce(Tx<'_>) -> Result<T>) -> Result<T> {
        let (value, changed, dropped_files) = self.0.store.write(|db| {
            let before = db.change_count();
            let value = work(Tx::new(self, db))?;
            let changed = db.change_count() != before;
            Result::Ok((value, changed, if changed { db.take_dropped_files()? } else { Vec::new() }))
        })?;
        dropped_files.into_iter().for_each(|file| self.0.files.remove(file));
        if changed {
            self.0.env.signal.notify_all_processes(&self.0.env.dir);
        }
        Ok(value)
    }
}
