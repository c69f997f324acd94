//! The point in a sync at which this device has all that its peer holds, and may write the rotations that it owes.

use std::time::Duration;

use tokio::{sync::watch, time::timeout};
use twohop_protocol::{record::Topic, wire::TopicNamer};
use twohop_storage::Db;

use super::{blocking, failure::Outcome, link::Link, terms::Terms};
use crate::Result;

/// A peer who is online answers within this. The absent are not waited for.
const WAIT_FOR_DIALS: Duration = Duration::from_secs(2);
/// Below the time after which the peer would give up.
const WAIT_FOR_SYNCS: Duration = Duration::from_secs(20);

/// Counts work that is under way.
#[derive(Default)]
pub(crate) struct Underway(watch::Sender<usize>);

pub(super) struct Ticket<'a>(&'a Underway);

impl Underway {
    pub(super) fn enter(&self) -> Ticket<'_> {
        self.0.send_modify(|count| *count += 1);
        Ticket(self)
    }

    async fn wait_out(&self, longest: Duration) {
        timeout(longest, self.0.subscribe().wait_for(|count| *count == 0)).await.ok();
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.0.0.send_modify(|count| *count -= 1);
    }
}

impl Link {
    /// My wall and my tribes, as far as the peer keeps them up to date.
    fn carried_for_me(&self, db: &Db<'_>, terms: &Terms) -> Result<Vec<Topic>> {
        let (me, peer) = (self.node.id(), self.peer.persona);
        let (names, namer) = (db.their_names(peer, self.peer.device)?, TopicNamer::new(peer, me));
        let is_named = |topic| names.contains(&namer.name(topic));
        // Whoever is being shut out could hold back the others' comments.
        let is_shut_out = db.was_ever_granted(peer)? && db.person(peer)?.is_some_and(|person| !person.vouched);
        let wall = (terms.is_known() && !is_shut_out && is_named(Topic::Mail(me))).then_some(Topic::Wall(me));
        let mut tribes = db.held_tribes(me)?;
        tribes.retain(|&tribe| terms.is_for_tribe(tribe) && is_named(tribe));
        Ok(wall.into_iter().chain(tribes).collect())
    }

    /// Whether a sync with this peer would let me write a rotation that I owe.
    pub(super) fn is_worth_catching_up(&self, db: &Db<'_>, terms: &Terms) -> Result<bool> {
        Ok(db.has_owed_gates(self.node.now_ms())? && self.node.owes_rotations(db, &self.carried_for_me(db, terms)?)?)
    }

    /// For when I have all that the peer offers. Returns whether I owed rotations, which the peer is yet to get.
    ///
    /// Another peer may hold more, so other syncs go first. The side that answers cannot wait, and leaves it to those.
    pub(super) async fn on_caught_up(&self, may_wait: bool) -> Outcome<bool> {
        let (topics, owes) = self
            .on_terms(|link, db, terms| {
                let topics = link.carried_for_me(db, terms)?;
                link.node.owes_rotations(db, &topics).map(|owes| (topics, owes))
            })
            .await?;
        let shared = &self.node.0;
        if owes && may_wait {
            shared.dials.wait_out(WAIT_FOR_DIALS).await;
            shared.syncs.wait_out(WAIT_FOR_SYNCS).await;
        } else if owes && *shared.syncs.0.borrow() > 0 {
            return Ok(false);
        }
        if owes || !topics.is_empty() {
            blocking(&self.node, move |node| node.on_caught_up(&topics)).await?;
        }
        Ok(owes)
    }
}
