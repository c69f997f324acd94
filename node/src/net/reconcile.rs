//! Finding, with negentropy, which of a topic's records the puller lacks.

use negentropy::{Id, Negentropy, NegentropyStorageVector};
use serde_bytes::ByteBuf;
use twohop_protocol::{RecordId, limits, record::Topic};
use twohop_storage::Db;

use super::failure::{Failure, Outcome};

/// The ids that one side knows in one topic.
pub(super) struct IdSet(NegentropyStorageVector);

fn malformed(_: negentropy::Error) -> Failure {
    Failure::malformed("reconciliation")
}

impl IdSet {
    pub fn load(db: &Db<'_>, topic: Topic) -> crate::Result<Self> {
        const UNSEALED: &str = "a new set is not sealed";
        let mut ids = NegentropyStorageVector::new();
        db.each_id(topic, |time_ms, id| ids.insert(time_ms, Id::from_byte_array(id.0)).expect(UNSEALED))?;
        ids.seal().expect(UNSEALED);
        Ok(Self(ids))
    }

    /// `sharing` messages travel in one frame, so each gets its share of it.
    fn session(&self, sharing: usize) -> Outcome<Negentropy<'_, NegentropyStorageVector>> {
        let share = limits::RECORD_BYTES * 3 / 4 / sharing.max(1);
        Negentropy::borrowed(&self.0, share as u64).map_err(malformed)
    }

    pub fn open(&self) -> Outcome<ByteBuf> {
        self.session(1)?.initiate().map(ByteBuf::from).map_err(malformed)
    }

    pub fn answer(&self, query: &[u8], sharing: usize) -> Outcome<ByteBuf> {
        self.session(sharing)?.reconcile(query).map(ByteBuf::from).map_err(malformed)
    }

    /// Adds what `answer` shows to be missing here, and returns the next query unless that was all.
    pub fn follow_up(&self, answer: &[u8], sharing: usize, missing: &mut Vec<RecordId>) -> Outcome<Option<ByteBuf>> {
        let mut session = self.session(sharing)?;
        session.set_initiator();
        let mut lacked = Vec::new();
        let query = session.reconcile_with_ids(answer, &mut Vec::new(), &mut lacked).map_err(malformed)?;
        missing.extend(lacked.into_iter().map(|id| RecordId(id.to_bytes())));
        Ok(query.map(ByteBuf::from))
    }
}
