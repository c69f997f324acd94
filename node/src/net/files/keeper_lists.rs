//! On a keeper: what a device's list of files says about those that it leaves out.

use std::collections::HashSet;

use twohop_protocol::FileId;
use twohop_storage::Listing;

use crate::{Result, base::tx::Tx, net::link::Peer};

/// Frees the room of a deleted post's file when every device that had listed it is gone.
const UNLISTED_LIFETIME_MS: u64 = 90 * 24 * 60 * 60 * 1000;

/// A device that never listed a file may just lack its post, or the key to it. One that did has seen it deleted.
pub(crate) fn drop_unlisted_files(tx: Tx<'_>, peer: Peer, listed: &HashSet<FileId>) -> Result<()> {
    for (file, old) in tx.db.listings(peer.persona)? {
        let (knew_it, mut new) = (old.devices.contains(&peer.device), old.clone());
        if listed.contains(&file) {
            new.devices.extend((!knew_it).then_some(peer.device));
            new.unlisted_ms = None;
        } else {
            let since = *new.unlisted_ms.get_or_insert(tx.now_ms);
            if knew_it || tx.now_ms.saturating_sub(since) > UNLISTED_LIFETIME_MS {
                tx.db.remove_member_file(peer.persona, file)?;
                continue;
            }
        }
        if new != old {
            tx.db.set_listing(peer.persona, file, &new)?;
        }
    }
    Ok(())
}

pub(crate) fn add_listed_file(tx: Tx<'_>, peer: Peer, file: FileId, sealed_size: u64) -> Result<()> {
    tx.db.add_member_file(peer.persona, file, sealed_size)?;
    Ok(tx.db.set_listing(peer.persona, file, &Listing { devices: vec![peer.device], unlisted_ms: None })?)
}
