//! What a node owes others after records have arrived. It is worked out from the state, so no crash can lose it.

use crate::{Error, Node, Result};

impl Node {
    /// Writes whatever the records that arrived oblige this node to write.
    pub(crate) fn catch_up_on_upkeep(&self) -> Result<()> {
        let now_ms = self.now_ms();
        if !self
            .read(|db| Ok(db.upkeep_due()? || db.are_grants_due(now_ms)? || !db.recoveries_due(now_ms)?.is_empty()))?
        {
            return Ok(());
        }
        self.write(|writer| {
            writer.settle_recoveries()?;
            writer.db.set_grants_due(None)?;
            if writer.keys()?.require_writable().is_err() {
                writer.review_gates()?;
                return Ok(writer.db.set_upkeep_due(false)?);
            }
            writer.db.blocked_but_vouched()?.into_iter().try_for_each(|id| writer.overrule_vouch(id))?;
            match writer.writable_vouch_key() {
                // The note with the newer key makes upkeep due again.
                Ok(_) | Err(Error::VouchKeyBehind) => {}
                Err(error) => return Err(error),
            }
            // The rotations themselves wait until this device has caught up.
            writer.review_gates()?;
            writer.tend_tribes(&[])?;
            writer.send_unsent()?;
            writer.write_owed_tombstones()?;
            Ok(writer.db.set_upkeep_due(false)?)
        })
    }
}
