//! What a node writes by itself: it loads the facts, asks the rules and applies the answer.
//!
//! All of it follows from the state, so no crash and no second device can make it go missing.

mod after_sync;
pub(crate) mod blocked_circles;
mod gates;
pub(crate) mod healing;
pub(crate) mod joining;
mod portrait;
pub(crate) mod releasing;
pub(crate) mod tribes;
pub(crate) mod vouch_key;

use twohop_protocol::revision::Tombstone;

use self::vouch_key::Rotation;
use crate::{
    Node, Result,
    audience::{stale_devices::Knowledge, vouch_key::current_vouch_key},
    base::tx::Tx,
    publish::{Door, handouts::is_prekey_due},
};

/// Writes all that the state obliges this device to write, as far as `knowledge` allows.
pub(crate) fn tend(door: &mut Door<'_>, knowledge: Knowledge<'_>) -> Result<Rotation> {
    door.intake.settle_recoveries()?;
    door.db.set_grants_due(None)?;

    let (mut done, stale_shares) = (Rotation::default(), door.db.take_stale_shares()?);
    if door.keys()?.is_writable() {
        door.announce_post_quantum_keys()?;
        door.renew_prekey()?;
        door.merge_profiles()?;
        blocked_circles::look_for(door)?;
        done.regranted = vouch_key::renew(door)?;
        let rotated = gates::restore(door, knowledge)?;
        (done.gates_rotated, done.gates_failed) = (rotated.done, rotated.failed);
        tribes::tend(door, knowledge)?;
        // A post that is sealed while a friend's next key is on its way would lack their circle for good.
        let awaits_key =
            door.db.has_held_post()? && door.db.received()?.iter().any(|it| it.key.vouched_back && it.key.lapsed);
        door.send_held(!awaits_key)?;
        door.write_owed_tombstones()?;
        stale_shares.iter().try_for_each(|share| door.delete(Tombstone::Post(share.id)))?;
        door.delete_under_new_ids()?;
        door.hand_out_secrets()?;
        door.write_owed_deletions(door.clocks()?.confirmed_ms())?;
    }
    gates::review(door)?;
    door.db.set_upkeep_due(false)?;
    Ok(Rotation { epoch: current_vouch_key(door.db)?.epoch, gates_owed: door.db.owed_gate_count(door.now_ms)?, ..done })
}

/// After something has been written that may be held, in case this device can clear its way at once.
pub(crate) fn tend_if_held(door: &mut Door<'_>) -> Result<()> {
    if door.db.held_count()? > 0 { tend(door, door.node.knowledge()).map(drop) } else { Ok(()) }
}

/// What falls due by the clock alone.
pub(crate) fn is_due_by_clock(tx: Tx<'_>) -> Result<bool> {
    let has_deletions =
        !tx.db.owed_deletions(tx.now_ms)?.is_empty() && !tx.db.owed_deletions(tx.clocks()?.confirmed_ms())?.is_empty();
    let is_due = has_deletions || is_prekey_due(tx)? || tx.db.are_grants_due(tx.now_ms)?;
    Ok((is_due && tx.keys()?.is_writable()) || !tx.db.recoveries_due(tx.now_ms)?.is_empty())
}

impl Node {
    /// Writes whatever the clock, or the records that have arrived, oblige this node to write.
    pub(crate) fn catch_up_on_upkeep(&self) -> Result<()> {
        if self.read_unexpired(|db| Ok(db.upkeep_due()? || is_due_by_clock(Tx::new(self, db))?))? {
            self.write(|door| tend(door, Knowledge::Unsynced))?;
        }
        Ok(())
    }
}
