//! Getting the records that a peer has announced, unless another peer has brought them by then.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};
use twohop_protocol::{
    PersonaId, RecordId,
    policy::Exchange,
    record::Topic,
    wire::{ANNOUNCED_AT_ONCE, Announcement, List, Request},
};

use super::fetch::{Bearer, Expected};
use crate::{
    Node,
    base::sharing::fetch_claims::Claim,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        peer_policy::PeerPolicy,
    },
};

/// A topic's owner sends what they write unasked. While they are connected, others are asked only after this.
const OWNERS_HEAD_START: Duration = Duration::from_millis(500);

/// Counts a persona as connected until it is dropped.
struct Connected<'a>(&'a Node, PersonaId);

impl<'a> Connected<'a> {
    fn over(link: &'a Link) -> Self {
        link.node.0.live_peers.lock().push(link.peer.persona);
        Self(&link.node, link.peer.persona)
    }
}

impl Drop for Connected<'_> {
    fn drop(&mut self) {
        let mut peers = self.0.0.live_peers.lock();
        if let Some(place) = peers.iter().position(|&peer| peer == self.1) {
            peers.swap_remove(place);
        }
    }
}

impl Link {
    /// Queues what I lack of `announced`. Returns false if some of it can come only by a sync.
    pub(crate) async fn take_announcement(&self, List(announced): Announcement) -> Outcome<bool> {
        if announced.iter().map(|(_, List(ids))| ids.len()).sum::<usize>() > ANNOUNCED_AT_ONCE {
            return Err(Failure::malformed("announcement"));
        }
        self.note_from_peer(announced.iter().flat_map(|(_, List(ids))| ids).copied());
        let each = announced.iter().flat_map(|(topic, List(ids))| ids.iter().map(|&id| (id, *topic)));
        self.note_as_holder(self.own_among(each));
        self.with_policy(move |link, db, policy| {
            if !policy.is_welcome() {
                return Ok(false);
            }
            let (policy, mut takes_all) = (PeerPolicy::of(&link.node, db, link.peer.persona)?.for_taking(db)?, true);
            for (topic, List(ids)) in announced {
                if !policy.allow(db, topic, Exchange::asked)? {
                    takes_all = false;
                    continue;
                }
                let lacking = db.lacking_in(topic, &ids)?;
                takes_all &= lacking.is_empty() || link.announced.add(topic, lacking, link.when_to_ask_for(topic));
            }
            Ok(takes_all)
        })
        .await
    }

    fn when_to_ask_for(&self, topic: Topic) -> Instant {
        let owner = topic.owner();
        let is_next =
            owner != self.peer.persona && owner != self.node.id() && self.node.0.live_peers.lock().contains(&owner);
        Instant::now() + if is_next { OWNERS_HEAD_START } else { Duration::ZERO }
    }

    /// Runs for as long as the link is live, and returns only a failure.
    pub(super) async fn follow_announcements(&self) -> Outcome<()> {
        let (_connected, claims) = (Connected::over(self), &self.node.0.claims);
        loop {
            let (mut releases, now) = (claims.releases(), Instant::now());
            let (due, later): (Vec<_>, Vec<_>) = self.announced.topics().into_iter().partition(|(_, at)| *at <= now);
            let claim = claims.claim(due);
            if !claim.topics.is_empty() {
                let queued = claim.topics.iter().map(|&it| (it, self.announced.take(it))).collect();
                self.get_announced(queued, claim).await?;
                continue;
            }
            let next = later.into_iter().map(|(_, at)| at).chain(claim.retry_at).min();
            tokio::select! {
                () = self.announced.has_more.notified() => {}
                _ = releases.changed(), if claim.retry_at.is_some() => {}
                () = sleep_until(next.unwrap_or(now)), if next.is_some() => {}
            }
        }
    }

    /// Each id is asked for once. What this peer then fails to send comes from another, or with the next sync.
    pub(super) async fn get_announced(&self, queued: Vec<(Topic, Vec<RecordId>)>, claim: Claim) -> Outcome<()> {
        let mine = self.own_among(queued.iter().flat_map(|(topic, ids)| ids.iter().map(|&id| (id, *topic))));
        let (lacking, topics) = self
            .with_policy(move |_, db, policy| {
                let (mut lacking, mut topics) = (Vec::new(), Vec::new());
                for (topic, ids) in queued {
                    if policy.allow(db, topic, Exchange::asked)? {
                        lacking.extend(db.lacking_in(topic, &ids)?);
                        topics.push(topic);
                    }
                }
                Ok((lacking, topics))
            })
            .await?;
        for ids in lacking.chunks(ANNOUNCED_AT_ONCE) {
            let mut stream = self.request(&Request::Get(List(ids.to_vec()))).await?;
            let mut expected = Expected {
                ids: ids.to_vec(),
                topics: topics.iter().copied().collect(),
                bearer: Bearer::Welcome,
                claim: &claim,
            };
            expected.ids.sort_unstable();
            self.take_fetched(&mut stream, &expected).await?;
        }
        drop(claim);
        self.note_as_holder(mine);
        if lacking.is_empty() { Ok(()) } else { Ok(blocking(&self.node, Node::catch_up_on_upkeep).await?) }
    }
}
