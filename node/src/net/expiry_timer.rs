//! Erasing on time while a node runs, though nothing else happens.

use std::{sync::Weak, time::Duration};

use super::{endpoint::PersonaEndpoint, link::blocking};
use crate::{
    Node,
    base::{paths::try_to_remove_leftovers, sharing::change_signal::Changes},
    upkeep::is_due_by_clock,
};

/// A clock may jump, and a prekey falls due without any change.
const LONGEST_SLEEP: Duration = Duration::from_secs(60);
/// A large sync changes the home hundreds of times a second.
const SHORTEST_SLEEP: Duration = Duration::from_millis(250);

/// Ends when the endpoint is gone.
pub(super) async fn run(endpoint: Weak<PersonaEndpoint>, mut changes: Changes) {
    let tend = |node: &Node| {
        try_to_remove_leftovers(&node.0.env.dir);
        node.erase_expired()?;
        if node.look(is_due_by_clock)? {
            node.catch_up_on_upkeep()?;
        }
        let (times, now_ms) = (node.read(|db| Ok(db.expiry_times()?))?, node.now_ms());
        // A secret that is overdue waits for a peer's clock.
        let next = times.next_ms.into_iter().chain(times.next_secret_ms.filter(|&at_ms| at_ms > now_ms)).min();
        Ok(next.map(|next| Duration::from_millis(next.saturating_sub(now_ms))))
    };
    while let Some(node) = endpoint.upgrade().map(|endpoint| endpoint.node.clone()) {
        let next = blocking(&node, tend).await.inspect_err(|cause| tracing::warn!(%cause, "could not erase on time"));
        drop(node);
        let sleep = next.ok().flatten().map_or(LONGEST_SLEEP, |next| next.min(LONGEST_SLEEP));
        tokio::join!(tokio::time::timeout(sleep, changes.next()), tokio::time::sleep(SHORTEST_SLEEP)).0.ok();
    }
}
