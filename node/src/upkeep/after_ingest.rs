//! What a node owes others after records have arrived. It is worked out from the state, so no crash can lose it.

use twohop_storage::Db;

use crate::{Error, Node, Result};

impl Node {
    /// What falls due by the clock alone.
    pub(crate) fn is_timed_upkeep_due(&self, db: &Db<'_>) -> Result<bool> {
        let is_due = self.is_prekey_due(db)? || !db.owed_deletions(self.checked_now_ms())?.is_empty();
        Ok(is_due && self.keys(db)?.require_writable().is_ok())
    }

    /// Writes whatever the records that arrived oblige this node to write.
    pub(crate) fn catch_up_on_upkeep(&self) -> Result<()> {
        let now_ms = self.now_ms();
        if !self.read_unexpired(|db| {
            let is_due = db.upkeep_due()? || db.are_grants_due(now_ms)? || !db.recoveries_due(now_ms)?.is_empty();
            Ok(is_due || self.is_timed_upkeep_due(db)?)
        })? {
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
            writer.announce_post_quantum_keys()?;
            writer.renew_prekey()?;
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
            writer.hand_out_secrets()?;
            writer.write_owed_deletions()?;
            Ok(writer.db.set_upkeep_due(false)?)
        })
    }
}
