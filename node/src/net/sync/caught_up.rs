//! The point in a sync at which this device has all that its peer holds, and may write the rotations that it owes.

use std::time::Duration;

use twohop_protocol::{record::Topic, wire::TopicNamer};
use twohop_storage::Db;

use crate::{
    Result,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
};

/// A peer who is online answers within this. The absent are not waited for.
const WAIT_FOR_DIALS: Duration = Duration::from_secs(2);
/// Below the time after which the peer would give up.
const WAIT_FOR_SYNCS: Duration = Duration::from_secs(20);
/// After an un-vouch. My other devices and my keepers may hold comments that no contact has.
const WAIT_FOR_OWN_DEVICES_MS: u64 = 3 * 24 * 60 * 60 * 1000;

impl Link {
    /// My wall, my mail and my tribes, as far as the peer keeps them up to date.
    fn carried_for_me(&self, db: &Db<'_>, policy: &PeerPolicy) -> Result<Vec<Topic>> {
        let (me, peer) = (self.node.id(), self.peer.persona);
        let (names, namer) = (db.their_names(peer, self.peer.device)?, TopicNamer::new(peer, me));
        let is_named = |topic| names.contains(&namer.name(topic));
        // Whoever is being shut out could hold back the others' comments.
        let is_shut_out = db.was_ever_granted(peer)? && db.person(peer)?.is_some_and(|person| !person.vouched);
        let own: &[Topic] = match policy.is_known() && is_named(Topic::Wall(me)) {
            true if !is_shut_out && is_named(Topic::Mail(me)) => &[Topic::Wall(me), Topic::Mail(me)],
            true if self.expects_nobody_better(db)? => &[Topic::Wall(me)],
            _ => &[],
        };
        let mut tribes = db.held_tribes(me)?;
        tribes.retain(|&tribe| policy.is_for_tribe(tribe) && is_named(tribe));
        Ok([own, &tribes].concat())
    }

    /// With no friend left, my gates must still not stay open for good.
    fn expects_nobody_better(&self, db: &Db<'_>) -> Result<bool> {
        let has_friend = db.received()?.iter().any(|held| held.key.vouched_back);
        let is_recent = |then_ms: u64| then_ms.abs_diff(self.node.now_ms()) < WAIT_FOR_OWN_DEVICES_MS;
        Ok(!has_friend && !db.last_shut_out_ms()?.is_some_and(is_recent))
    }

    /// Whether a sync with this peer would let me write a rotation that I owe.
    pub(crate) fn is_worth_catching_up(&self, db: &Db<'_>, policy: &PeerPolicy) -> Result<bool> {
        Ok(db.has_owed_gates(self.node.now_ms())? && self.node.owes_rotations(db, &self.carried_for_me(db, policy)?)?)
    }

    /// For when I have all that the peer offers. Returns whether I owed rotations, which the peer is yet to get.
    ///
    /// Another peer may hold more, so other syncs go first. The side that answers cannot wait, and leaves it to those.
    pub(crate) async fn on_caught_up(&self, may_wait: bool) -> Outcome<bool> {
        let (topics, owes) = self
            .with_policy(|link, db, policy| {
                let topics = link.carried_for_me(db, policy)?;
                link.node.owes_rotations(db, &topics).map(|owes| (topics, owes))
            })
            .await?;
        let shared = &self.node.0;
        if owes && may_wait {
            shared.dials.wait_out(WAIT_FOR_DIALS).await;
            shared.syncs.wait_out(WAIT_FOR_SYNCS).await;
        } else if owes && shared.syncs.is_busy() {
            return Ok(false);
        }
        if owes || !topics.is_empty() {
            blocking(&self.node, move |node| node.on_caught_up(&topics)).await?;
        }
        Ok(owes)
    }
}
