//! What a node owes others after records have arrived. It is worked out from the state, so no crash can lose it.

use crate::{Error, Node, Result};

impl Node {
    /// Writes whatever the records that arrived oblige this node to write.
    pub(crate) fn catch_up_on_upkeep(&self) -> Result<()> {
        if !self.read(|db| Ok(db.upkeep_due()? || !db.recoveries_due(self.now_ms())?.is_empty()))? {
            return Ok(());
        }
        self.write(|writer| {
            writer.settle_recoveries()?;
            if writer.keys()?.require_writable().is_err() {
                return Ok(writer.db.set_upkeep_due(false)?);
            }
            match writer.writable_vouch_key() {
                // The note with the newer key makes upkeep due again.
                Err(Error::VouchKeyBehind) => {}
                Ok(_) => writer.mend_forked_posts()?,
                Err(error) => return Err(error),
            }
            writer.tend_tribes()?;
            writer.reseal_outbox()?;
            writer.write_owed_tombstones()?;
            Ok(writer.db.set_upkeep_due(false)?)
        })
    }
}
