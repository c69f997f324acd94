//! Checking what a persona has stored, and making its tables anew from its records.

use rayon::prelude::*;
use serde::Serialize;
use twohop_protocol::{PersonaId, record::Record, wire::TopicDigest};
use twohop_storage::{Db, Error as StorageError, Seq, files};

use super::{Home, missing_files::MissingFile};
use crate::{Node, Result, error::Cause};

const RECORDS_AT_ONCE: usize = 2048;

/// What checking one persona found.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Checkup {
    pub id: PersonaId,
    /// How many had their signature checked.
    pub records: usize,
    pub faults: Vec<Cause>,
    pub damaged_files: Vec<MissingFile>,
}

fn damaged(what: String) -> crate::Error {
    StorageError::Damaged(what).into()
}

fn check_signatures(db: &Db<'_>) -> Result<usize> {
    let is_sound = |record: &Record| Record::verify(record.bytes().to_vec()).is_ok_and(|it| it.id() == record.id());
    let (mut after, mut checked) = (Seq::default(), 0);
    loop {
        let records = db.records_after(after, RECORDS_AT_ONCE)?;
        if let Some((_, record)) = records.par_iter().find_first(|(_, record)| !is_sound(record)) {
            return Err(damaged(format!("the record {} is not as it was signed", record.id().short())));
        }
        let Some((last, _)) = records.last() else { return Ok(checked) };
        (after, checked) = (*last, checked + records.len());
    }
}

/// A record that has vanished would never be fetched again, since the digest still counts it.
fn check_digests(db: &Db<'_>) -> Result<()> {
    for (row, _) in db.topics()? {
        let mut digest = TopicDigest::default();
        db.each_id(row.topic, |_, id| digest.add(id))?;
        if digest != row.digest {
            return Err(damaged(format!("records of {} are missing", row.topic.owner().short())));
        }
    }
    Ok(())
}

/// Returns their number.
pub(crate) fn check_records(db: &Db<'_>) -> Result<usize> {
    check_digests(db).and_then(|()| check_signatures(db))
}

impl Node {
    fn check(&self) -> Result<usize> {
        self.0.store.check()?;
        self.read(check_records)
    }

    /// Makes the feed, threads, contacts and keyring anew from the records, in one transaction. It refuses if those are damaged.
    pub fn rebuild(&self) -> Result<()> {
        self.check()?;
        self.take_in(|intake| {
            let mut owners: Vec<_> = intake.db.topics()?.iter().map(|(row, _)| row.topic.owner()).collect();
            owners.dedup();
            owners.sort_by_key(|&owner| owner != self.id());
            owners.into_iter().try_for_each(|owner| intake.replay(owner))?;
            intake.wake_waiting()
        })
    }
}

impl Home {
    /// Checks each persona's file permissions, database, signatures and attached files. It changes nothing.
    pub fn check(&self) -> Result<Vec<Checkup>> {
        let check = |id| {
            let exposed = files::require_private(&self.database(id)).err().map(crate::Error::from);
            let checked = self.node_by_id(id).and_then(|node| node.check());
            let records = *checked.as_ref().unwrap_or(&0);
            let faults = exposed.into_iter().chain(checked.err()).map(Cause::from).collect();
            let damaged_files = self.node_by_id(id).and_then(|node| node.damaged_files()).unwrap_or_default();
            Checkup { id, records, faults, damaged_files }
        };
        Ok(self.persona_ids()?.into_iter().map(check).collect())
    }
}
