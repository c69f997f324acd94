//! Records in and out as they travel, for tests and benchmarks.

use std::sync::mpsc;

use twohop_protocol::{
    Wariness,
    record::{Record, Topic},
};
use twohop_storage::Seq;

use crate::{
    Node, Result,
    ingest::{Tally, precedence, verify_all},
};

const VERIFIED_AT_ONCE: usize = 256;

impl Node {
    /// Takes in records as they travel, through the same checks as sync.
    #[doc(hidden)]
    pub fn import_records(&self, mut records: Vec<Vec<u8>>) -> Result<Tally> {
        let offered = records.len();
        records.sort_by_cached_key(|bytes| Record::claimed_kind(bytes).map(precedence));
        let (verified, to_store) = mpsc::channel();
        let mut tally = std::thread::scope(|threads| {
            // Storing takes one core, so the checks run beside it.
            threads.spawn(move || {
                let (pieces, wariness) = (records.chunks_mut(VERIFIED_AT_ONCE), Wariness::default());
                let mut pieces =
                    pieces.map(|piece| verify_all(piece.iter_mut().map(std::mem::take).collect(), &wariness));
                pieces.try_for_each(|piece| verified.send(piece)).ok();
            });
            self.take_in(|intake| {
                let mut tally = Tally::default();
                for piece in to_store {
                    tally += intake.ingest_batch(piece)?;
                }
                intake.wake_waiting().map(|()| tally)
            })
        })?;
        tally.refused = offered - tally.accepted - tally.known - tally.waiting;
        self.on_all_records_seen()?;
        Ok(tally)
    }

    /// Whoever moves records this way has moved all that there are, as far as one device can tell.
    fn on_all_records_seen(&self) -> Result<()> {
        let own = [Topic::Wall(self.id()), Topic::Mail(self.id())];
        let topics = self.look(|tx| {
            Ok(if tx.is_only_device()? { [&own, &tx.db.held_tribes(self.id())?[..]].concat() } else { Vec::new() })
        })?;
        self.on_caught_up(&topics)
    }

    /// Every record held, as it travels, in order of arrival.
    #[doc(hidden)]
    pub fn export_records(&self) -> Result<Vec<Vec<u8>>> {
        self.on_all_records_seen()?;
        self.release_all()?;
        let records = self.read_unexpired(|db| Ok(db.records_after(Seq::default(), usize::MAX >> 1)?))?;
        Ok(records.iter().map(|(_, record)| record.bytes().to_vec()).collect())
    }
}
