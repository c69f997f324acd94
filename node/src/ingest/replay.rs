//! Making the tables anew from the records that are stored.

use twohop_protocol::PersonaId;

use super::{
    Verdict,
    intake::{Intake, Origin},
};
use crate::Result;

const RECORDS_AT_ONCE: usize = 512;

impl Intake<'_> {
    /// Clears what `owner`'s records have made, and takes them in again in their order of arrival.
    pub(crate) fn replay(&mut self, owner: PersonaId) -> Result<()> {
        let read = self.db.clear_projections(owner)?;
        self.owners.clear();
        self.threads.clear();

        for listed in self.db.records_of(owner)?.chunks(RECORDS_AT_ONCE) {
            let records = listed.iter().filter_map(|it| self.db.record(it.seq).transpose());
            let records = records.collect::<std::result::Result<_, _>>()?;
            self.coming_from(Origin::Replay, |intake| intake.ingest_batch(records))?;
        }

        self.owners.clear();
        Ok(self.db.finish_replay(&read)?)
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
