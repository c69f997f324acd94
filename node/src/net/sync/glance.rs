//! A few new records that ride along with a round, and save the round trips of a pull.

use std::collections::{BTreeMap, HashSet};

use serde_bytes::ByteBuf;
use tokio::time::Instant;
use twohop_protocol::{
    RecordId,
    record::{Kind, Topic},
    wire::{ANNOUNCED_AT_ONCE, Buckets, GLANCED_AT_ONCE, Glance, List, Seen},
};
use twohop_storage::{Arrival, Db, Seq};

use super::{offer::Offering, pull::settled_with};
use crate::{
    Result,
    net::link::{Link, failure::Outcome},
};

/// More would hold a round up on a slow line, with no heartbeat.
const MOST_BYTES: usize = 64 << 10;

impl Link {
    /// What I tell the peer that I have seen of theirs. A stranger gets no glance, and sends none.
    pub(super) fn seen(&self, db: &Db<'_>, offering: &Offering) -> Result<Option<Seen>> {
        let settled = settled_with(&self.node, db, self.peer)?.filter(|_| offering.standing.is_known());
        Ok(settled.map(|it| Seen { offer: it.offer, mark: it.mark }))
    }

    /// None if the peer has seen this offer, or if too much is new.
    pub(super) fn glance(&self, db: &Db<'_>, offering: &Offering, seen: Option<Seen>) -> Result<Option<Box<Glance>>> {
        let seen = seen.filter(|it| it.offer != offering.fingerprint && offering.standing.is_known());
        let Some(place) = seen.and_then(|it| it.place(&self.node.0.device_key.to_bytes())) else { return Ok(None) };
        let (mut arrivals, topics) = (db.arrivals_after(Seq(place), ANNOUNCED_AT_ONCE)?, offering.topics());
        let are_all = arrivals.len() < ANNOUNCED_AT_ONCE;
        arrivals.retain(|it| topics.contains(&it.topic));
        let listed = arrivals.iter().fold(0, |bits, it| bits | Buckets::bit_of(it.topic));
        arrivals.retain(|it| !self.came_from_peer(it.id));
        if !are_all || arrivals.len() > GLANCED_AT_ONCE {
            return Ok(None);
        }
        let (mut records, mut ids, mut size) = (Vec::new(), Vec::new(), 0);
        let (replaced, mut named) = (db.about_to_be_replaced()?, HashSet::new());
        for Arrival { seq, id, topic, is_local } in arrivals {
            let Some(record) = db.record(seq)?.filter(|_| !replaced.contains(&seq)) else { continue };
            if db.is_unsent(seq)? {
                continue;
            }
            size += record.bytes().len();
            if size > MOST_BYTES {
                return Ok(None);
            }
            // The peer may have any other from a third. Once one is only named, so are those that may build on it.
            // Rotations share a gate, which a fetch sends only once.
            if is_local
                && record.header().kind != Kind::ROTATION
                && !topic.is_tribe()
                && topic.owner() == self.node.id()
                && self.peer.persona != self.node.id()
                && !named.contains(&topic)
                && db.holders_of(id)?.is_empty()
            {
                records.push(ByteBuf::from(record.into_bytes()));
            } else {
                named.insert(topic);
                ids.push((topic, id));
            }
        }
        let is_listed = |_: &Buckets, topic| listed & Buckets::bit_of(topic) != 0;
        let offer = offering.to_offer((&self.node, db), self.peer, false, is_listed)?;
        Ok(Some(Box::new(Glance { offer, listed, records: List(records), ids: List(ids) })))
    }

    pub(super) fn count_as_sent(&self, glance: Option<&Glance>) {
        self.traffic.records_sent.add(glance.map_or(0, |it| it.records.0.len()));
    }

    /// Settles its offer if that was all. Otherwise a pull gets the rest.
    pub(super) async fn take_glance(&self, glance: Box<Glance>) -> Outcome<()> {
        let look = |link: &Self, db: &Db<'_>, _: &_| {
            let mut lacking = BTreeMap::<Topic, Vec<RecordId>>::new();
            for &(topic, id) in &glance.ids.0 {
                db.lacking_in(topic, &[id])?.into_iter().for_each(|id| lacking.entry(topic).or_default().push(id));
            }
            Ok((link.can_use(db, &glance)?, lacking, *glance))
        };
        let (interests, mut lacking, Glance { offer, records: List(records), ids, .. }) =
            self.with_policy(look).await?;
        self.note_from_peer(ids.0.iter().map(|(_, id)| *id));
        if !records.is_empty() {
            self.take_push(records).await?;
        }
        let Some(interests) = interests else { return Ok(()) };
        let claim = self.node.0.claims.claim(lacking.keys().map(|&topic| (topic, Instant::now())));
        lacking.retain(|topic, _| claim.topics.contains(topic));
        self.get_announced(Vec::from_iter(lacking), claim).await?;
        self.settle_without_pull(interests, offer).await
    }
}
