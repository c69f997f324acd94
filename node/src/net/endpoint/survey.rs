//! Looking at what my peers hold without taking it in.

use std::{collections::HashMap, sync::Arc};

use parking_lot::Mutex;
use tokio::task::JoinSet;
use twohop_protocol::{
    PersonaId, RecordId,
    card::Address,
    policy::Exchange,
    record::{Record, Topic},
    wire::{Offer, Step, TOPICS_AT_ONCE},
};

use super::PersonaEndpoint;
use crate::{
    Error, Node, Result,
    identity::unseen::Unseen,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
    },
    net::sync::pull::differs,
};

/// What is looked at lies in memory. A device that lacks more than this is far behind anyway.
const MOST_BYTES: usize = 64 << 20;
const MOST_IDS: usize = 32 << 10;

#[derive(Default)]
struct Found {
    records: HashMap<RecordId, Record>,
    bytes: usize,
    is_cut_short: bool,
}

impl PersonaEndpoint {
    pub async fn survey(self: Arc<Self>) -> Result<Unseen> {
        let start = |node: &Node| match node.sync_targets(None) {
            Err(Error::NoPeers) => Ok((Vec::new(), node.read(|db| Ok(db.last_seq()?))?)),
            targets => Ok((targets?, node.read(|db| Ok(db.last_seq()?))?)),
        };
        let (targets, since) = blocking(&self.node, start).await?;
        let (found, mut asking) = (Arc::new(Mutex::default()), JoinSet::new());
        for (who, devices) in targets {
            for address in devices {
                asking.spawn(self.clone().survey_device(who.id, address, found.clone()));
            }
        }
        let reached_carrier = asking.join_all().await.iter().any(|outcome| matches!(outcome, Ok(true)));
        let Found { records, is_cut_short, .. } = std::mem::take(&mut *found.lock());
        let unseen =
            blocking(&self.node, move |node| node.count_unseen(records.into_values().collect(), since)).await?;
        Ok(Unseen { is_complete: reached_carrier && !is_cut_short, ..unseen })
    }

    /// Returns whether the peer carries my mail.
    async fn survey_device(
        self: Arc<Self>,
        persona: PersonaId,
        address: Address,
        found: Arc<Mutex<Found>>,
    ) -> Outcome<bool> {
        let (link, mut is_carrier) = (self.dial(persona, &address).await?, false);
        let _turn = self.syncs.acquire().await;
        self.drive(&link, async { link.survey(&found).await.map(|carries| is_carrier = carries) }).await?;
        Ok(is_carrier)
    }
}

impl Link {
    async fn survey(&self, found: &Mutex<Found>) -> Outcome<bool> {
        let (mut stream, Offer { topics: offered, .. }) = self.ask_afresh().await?;
        let me = self.node.id();
        let is_carrier = offered.iter().any(|(topic, _)| *topic == Topic::Mail(me));
        let differing = self.with_policy(move |_, db, policy| {
            let mut differing = Vec::new();
            for (topic, theirs) in offered {
                differing.extend(
                    (differs(db, topic, theirs)? && policy.allow(db, topic, Exchange::asked)?).then_some(topic),
                );
            }
            Ok(differing)
        });
        // My own topics first, in case there is no room for the rest.
        let (mine, others): (Vec<_>, Vec<_>) = differing.await?.into_iter().partition(|topic| topic.owner() == me);
        for topics in mine.chunks(TOPICS_AT_ONCE).chain(others.chunks(TOPICS_AT_ONCE)) {
            let mut ids =
                self.find_missing(&mut stream, topics.iter().map(|&it| (it, None)).collect(), MOST_IDS).await?;
            found.lock().is_cut_short |= ids.len() >= MOST_IDS;
            ids.truncate(MOST_IDS);
            ids.retain(|id| !found.lock().records.contains_key(id));
            let mut allowed = ids.len();
            stream.send(&Step::Want(ids)).await?;
            stream.send(&Step::Fetch).await?;
            while let frame = self.receive_frame(&mut stream).await?
                && !frame.is_empty()
            {
                allowed = allowed.checked_sub(frame.len()).ok_or(Failure::malformed("fetch"))?;
                let link = self.clone();
                let verify = move |_: &Node| Ok(link.verify(frame));
                let records = blocking(&self.node, verify).await?;
                let mut found = found.lock();
                for record in records.into_iter().filter(|record| topics.contains(&record.header().topic)) {
                    let size = record.bytes().len();
                    found.bytes += if found.records.insert(record.id(), record).is_none() { size } else { 0 };
                }
                if found.bytes > MOST_BYTES {
                    found.is_cut_short = true;
                    return Ok(is_carrier);
                }
            }
        }
        Ok(is_carrier)
    }
}
