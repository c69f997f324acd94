//! The new keys that follow when I retire a device. Only the device that retired it makes them, so that no two fork.

use twohop_protocol::limits;
use twohop_rules::sealing::OwnKeys;

use super::{tend, vouch_key};
use crate::{Result, audience::stale_devices::Knowledge, base::tx::Tx, publish::Door};

/// Among the drafts. A new device drops it by this name.
const PLACE: &str = "\u{1}healing";

pub(crate) fn owe(tx: Tx<'_>) -> Result<()> {
    Ok(tx.db.save_draft(PLACE, "owed")?)
}

pub(crate) fn is_owed(tx: Tx<'_>) -> Result<bool> {
    Ok(!tx.db.draft_places(PLACE)?.is_empty())
}

/// Whether it is owed, and each device that stays can be handed the new keys.
pub(crate) fn is_ready(tx: Tx<'_>) -> Result<bool> {
    let keys = tx.keys()?;
    let mut is_ready = is_owed(tx)?
        && keys.state() == OwnKeys::Current
        && keys.log.last_number() + 1 < limits::ROUTINE_KEY_LOG_ENTRIES;
    for device in tx.db.devices(tx.me())?.iter().map(|it| it.address.device).filter(|&it| it != tx.node.device()) {
        is_ready &= tx.db.prekey_signers(tx.me(), device)?.is_some_and(|[held, _]| held == keys.current().signer());
    }
    Ok(is_ready)
}

/// For a device that has caught up.
pub(crate) fn heal_if_ready(door: &mut Door<'_>) -> Result<()> {
    if is_ready(door.tx())? {
        // The others get the seed with the news of it, since this device may be lost before they answer.
        door.heal_keys(&Vec::from_iter(door.db.devices(door.me())?.iter().map(|it| it.address.device)), false)?;
        door.db.save_draft(PLACE, "")?;
        vouch_key::rotate(door)?;
        tend(door, Knowledge::Unsynced)?;
    }
    Ok(())
}
