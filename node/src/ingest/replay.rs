//! Making the tables anew from the records that are stored.

use twohop_protocol::{PersonaId, record::Kind};

use super::{Verdict, writer::Writer};
use crate::Result;

const RECORDS_AT_ONCE: usize = 512;

impl Writer<'_> {
    /// Clears what `owner`'s records have made, and takes them in again in their order of arrival.
    pub(crate) fn replay(&mut self, owner: PersonaId) -> Result<()> {
        let read = self.db.clear_projections(owner)?;
        self.owners.clear();
        self.threads.clear();
        let was_publishing = std::mem::replace(&mut self.publishing, false);
        self.is_replaying = true;
        for listed in self.db.records_of(owner)?.chunks(RECORDS_AT_ONCE) {
            let records = listed.iter().filter_map(|it| self.db.record(it.seq).transpose());
            self.ingest_batch(records.collect::<std::result::Result<_, _>>()?)?;
        }
        (self.is_replaying, self.publishing) = (false, was_publishing);
        self.owners.clear();
        Ok(self.db.finish_replay(&read)?)
    }

    /// Takes in the stored records of kinds that the first release carried unread. Those that it dropped can come again.
    pub(crate) fn read_newer_kinds(&mut self) -> Result<()> {
        self.is_replaying = true;
        for seq in self.db.records_from_kind(Kind::PARCEL)? {
            match self.db.record(seq)? {
                Some(record) => drop(self.ingest_batch(vec![record])?),
                None => self.db.forget_record(seq)?,
            }
        }
        self.is_replaying = false;
        Ok(())
    }

    /// A stored record that no longer passes goes, as if it had never come.
    pub(super) fn settle_replayed(&self, id: twohop_protocol::RecordId, verdict: &Verdict) -> Result<()> {
        match self.db.locate(id)? {
            Some((seq, _)) if !matches!(verdict, Verdict::Stored) && self.db.record(seq)?.is_some() => {
                Ok(self.db.forget_record(seq)?)
            }
            _ => Ok(()),
        }
    }
}
