//! The one door out. Only this folder can reach the keys that sign, and it gets them only from the one check.
//!
//! What the check does not let through is refused, or is held in one table until it does.

pub(crate) mod check;
mod choices;
mod edits;
mod grants;
pub(crate) mod handouts;
pub(crate) mod held;
pub(crate) mod key_log;
mod letters;
mod notices;
pub(crate) mod once;
mod posts;
pub(crate) mod proofs;
pub(crate) mod remarks;
pub(crate) mod rotations;
mod tribes;

use std::ops::Deref;

use twohop_protocol::record::{Kind, Record};

use crate::{
    Node, Result,
    base::tx::Tx,
    ingest::intake::{Intake, Origin, Sending},
};

/// A transaction that can write records of my own.
pub(crate) struct Door<'a> {
    pub intake: Intake<'a>,
    letters_written: usize,
    /// Those letters hand out a new vouch key, so their number would tell how many get it.
    is_burst: bool,
}

impl<'a> Deref for Door<'a> {
    type Target = Tx<'a>;

    fn deref(&self) -> &Tx<'a> {
        &self.intake.tx
    }
}

impl<'a> Door<'a> {
    pub fn tx(&self) -> Tx<'a> {
        self.intake.tx
    }

    /// For a request that writes nothing yet.
    pub fn require_writable(&self) -> Result<()> {
        check::require(self.tx(), twohop_rules::sealing::Item::Statement).map(drop)
    }

    /// Stores records written here. They pass the same rule as anyone's.
    fn publish(&mut self, records: Vec<Record>, sending: Sending) -> Result<()> {
        self.letters_written += records.iter().filter(|record| record.header().kind == Kind::DIRECT).count();
        let tally = self.intake.coming_from(Origin::Here(sending), |intake| intake.ingest_batch(records))?;
        if tally.refused + tally.waiting > 0 {
            return Err(twohop_protocol::Error::Malformed("new record").into());
        }
        self.intake.wake_waiting()
    }
}

impl Node {
    /// Runs `work` as one durable transaction.
    pub(crate) fn write<T>(&self, work: impl FnOnce(&mut Door<'_>) -> Result<T>) -> Result<T> {
        let _waiting = self.0.own_writes.enter();
        self.update(|tx| {
            let mut door = Door { intake: Intake::new(tx), letters_written: 0, is_burst: false };
            let value = work(&mut door)?;
            door.pad_burst()?;
            door.intake.follow_clock().map(|()| value)
        })
    }
}
