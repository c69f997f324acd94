//! Waits that keep a friend from having my wall rewritten again and again.

use std::collections::BTreeMap;

use twohop_protocol::{PersonaId, audience::HeldKey};
use twohop_storage::Db;

use crate::Result;

const FIRST_WAIT_MS: u64 = 10 * 60 * 1000;
const LONGEST_WAIT_MS: u64 = 7 * 24 * 60 * 60 * 1000;
/// How long a replacement of keys counts against a friend.
const REMEMBERED_MS: u64 = 30 * 24 * 60 * 60 * 1000;

/// After `earlier` waits.
pub(crate) fn wait_ms(earlier: usize) -> u64 {
    (FIRST_WAIT_MS * 6u64.pow(earlier.min(4) as u32)).min(LONGEST_WAIT_MS)
}

/// Friends who have replaced their keys again soon after I made good a theft, each with the end of their wait.
///
/// A key of mine that they hold goes to the next thief, and then all my gates must change at once. So it is the grant
/// that waits, not the rotation: until then they have nothing to lose.
pub(crate) fn waiting_friends(db: &Db<'_>, now_ms: u64) -> Result<BTreeMap<PersonaId, u64>> {
    let mut waiting = BTreeMap::new();
    for grants in db.first_grants_to_dead_keys()?.chunk_by(|a, b| a.0 == b.0) {
        let Some(log) = db.key_log(grants[0].0)? else { continue };
        // A key outside the log is a thief's, which lost a contest that I settled by hand.
        let theirs =
            grants.iter().filter(|(.., signer)| log.numbered_keys().any(|(_, keys)| keys.signer().0 == *signer));
        let repeats = theirs.skip(1).filter(|(_, time_ms, _)| time_ms + REMEMBERED_MS > now_ms);
        let ends = repeats.enumerate().map(|(earlier, &(friend, time_ms, _))| (friend, time_ms + wait_ms(earlier)));
        // A wait that ends further off comes from a wrong clock.
        waiting.extend(ends.last().filter(|&(_, end_ms)| end_ms > now_ms && end_ms <= now_ms + LONGEST_WAIT_MS));
    }
    Ok(waiting)
}

/// The newest key from each person. That of a friend who waits counts as lapsed, and so gets into no gate.
pub(crate) fn held_keys(db: &Db<'_>, now_ms: u64) -> Result<Vec<HeldKey>> {
    let waiting = waiting_friends(db, now_ms)?;
    let keys = db.received()?.into_iter().map(|held| held.key);
    Ok(keys.map(|key| HeldKey { lapsed: key.lapsed || waiting.contains_key(&key.owner), ..key }).collect())
}
