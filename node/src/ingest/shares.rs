//! Taking in shares, and letting go of a post once the last of them is taken back.

use twohop_protocol::{PersonaId, RecordId, limits, record::Record, revision::Tombstone, share::Share};
use twohop_storage::Happening;

use super::{Verdict, intake::Intake, room::eviction::NOTICE_BYTES};
use crate::Result;

impl Intake<'_> {
    pub(super) fn take_share(&mut self, record: &Record) -> Result<Verdict> {
        let (sharer, Ok(share)) = (record.owner(), Share::parse(record)) else { return Ok(Verdict::Refused) };
        if self.db.is_deleted(sharer, Tombstone::Post(record.id()))? {
            return self.store_erased(record);
        }
        // Twice the limit, since a sharer's devices each count for themselves.
        if record.bytes().len() as u64 > NOTICE_BYTES || self.db.share_count(sharer)? >= 2 * limits::SHARES {
            return self.decline(record);
        }
        let was_unseen = self.db.is_shared_unseen(share.author, share.post)?;
        self.db.add_share(self.store(record)?, sharer, share)?;
        if was_unseen && !self.db.is_shared_unseen(share.author, share.post)? && self.db.post(share.post)?.is_some() {
            self.tell_watchers(Happening::Post(share.post))?;
        }
        Ok(Verdict::Stored)
    }

    /// Does nothing unless `id` is a share on that wall.
    pub(super) fn take_back_share(&mut self, wall: PersonaId, id: RecordId) -> Result<()> {
        let Some(share) = self.db.share_with_id(id)?.filter(|share| share.sharer == wall) else { return Ok(()) };
        self.db.drop_share(share.seq)?;
        // No edit or deletion would reach this copy. Another share brings it again.
        match self.db.post(share.post)? {
            Some(post) if !self.is_replaying() && self.db.lacks_a_share(post.seq)? => {
                if self.db.have_i_answered((post.seq, share.post))? {
                    Ok(self.db.set_adrift(share.post)?)
                } else {
                    self.forget_with_thread(share.post, post.seq)
                }
            }
            _ => Ok(()),
        }
    }
}
