//! A connection that stays open, over which each side pushes new records as they come.

use std::{collections::HashSet, time::Duration};

use serde_bytes::ByteBuf;
use tokio::time::Instant;
use twohop_protocol::{
    policy::Exchange,
    record::{Kind, Topic},
    wire::{List, Request, TopicNamer},
};
use twohop_storage::{Db, Seq};

use crate::{
    Result,
    ingest::verify_all,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
};

/// Past either of these, a sync finds what the peer lacks more cheaply than pushing it all.
const MOST_PUSHED_RECORDS: usize = 64;
const MOST_PUSHED_BYTES: usize = 1 << 20;
/// A sync now and then mends whatever a push missed, and checks the peer's key log again.
const RESYNC: Duration = Duration::from_secs(15 * 60);
/// A new connection brings new transport keys.
const LIFETIME: Duration = Duration::from_secs(23 * 60 * 60);

/// How far the peer has been told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cursor {
    seq: Seq,
    policy_version: u64,
}

impl Cursor {
    fn now(db: &Db<'_>, policy: &PeerPolicy) -> Result<Self> {
        Ok(Self { seq: db.last_seq()?, policy_version: policy.version(db)? })
    }
}

enum Due {
    Push(Vec<ByteBuf>),
    Sync,
    /// The peer is no longer a contact.
    Farewell,
}

impl Link {
    pub async fn cursor(&self) -> Outcome<Cursor> {
        self.with_policy(|_, db, policy| Cursor::now(db, policy)).await
    }

    /// Keeps the peer up to date with all that is stored after `told`, until it is time to part.
    pub async fn keep_up(&self, mut told: Cursor) -> Outcome<()> {
        let mut changes = self.node.0.env.signal.subscribe();
        let (parting, mut resync) = (Instant::now() + LIFETIME, Instant::now() + RESYNC);
        while Instant::now() < parting {
            let due;
            (told, due) = self
                .with_policy(move |link, db, policy| Ok((Cursor::now(db, policy)?, link.due_since(db, policy, told)?)))
                .await?;
            match due {
                Due::Farewell => return self.tell_of_removal().await,
                Due::Push(records) if Instant::now() < resync => self.push(records).await?,
                Due::Push(_) | Due::Sync => {
                    self.sync().await?;
                    resync = Instant::now() + RESYNC;
                }
            }
            if self.is_with_my_keeper {
                self.deposit_changed_files().await?;
            }
            tokio::time::timeout_at(resync, changes.next()).await.ok();
        }
        Ok(())
    }

    fn due_since(&self, db: &Db<'_>, policy: &PeerPolicy, told: Cursor) -> Result<Due> {
        let now = Cursor::now(db, policy)?;
        if !policy.is_welcome() || !self.still_speaks(db)? {
            return Ok(Due::Farewell);
        }
        if self.is_worth_catching_up(db, policy)? {
            return Ok(Due::Sync);
        }
        if now == told {
            return Ok(Due::Push(Vec::new()));
        }
        if now.policy_version != told.policy_version || now.seq.0 - told.seq.0 > MOST_PUSHED_RECORDS as i64 {
            return Ok(Due::Sync);
        }
        let asked: HashSet<_> = db.their_names(self.peer.persona, self.peer.device)?.into_iter().collect();
        let namer = TopicNamer::new(self.peer.persona, self.node.id());
        let (mut records, mut size) = (Vec::new(), 0);
        for (_, record) in db.records_after(told.seq, MOST_PUSHED_RECORDS)? {
            let topic = record.header().topic;
            // A letter to someone who is not a contact travels in an introduction.
            if !policy.is_known()
                && topic == Topic::Mail(self.node.id())
                && db.letters_to(self.peer.persona, 1)? == [record.id()]
            {
                return Ok(Due::Sync);
            }
            let is_named = asked.contains(&namer.name(topic));
            if !self.came_from_peer(record.id()) && policy.allow(db, topic, |it| it.offered(is_named, false))? {
                size += record.bytes().len();
                records.push(record.into_bytes().into());
            }
        }
        Ok(if size > MOST_PUSHED_BYTES { Due::Sync } else { Due::Push(records) })
    }

    /// A former member is offered the tribe no longer, so this is how they learn of it: the generation without them.
    pub async fn tell_of_removal(&self) -> Outcome<()> {
        let rotations = self.with_policy(|link, db, _| {
            let mut rotations = Vec::new();
            for (tribe, generation) in db.untold_removals(link.peer.persona)? {
                let all = db
                    .tribe_root(tribe)?
                    .map(|root| db.post_parts(root.seq, Kind::ROTATION))
                    .transpose()?
                    .unwrap_or_default();
                let mut size = 0;
                let up_to_it =
                    all.into_iter().rev().skip_while(|record| record.id() != generation).take(MOST_PUSHED_RECORDS);
                rotations.push(Vec::from_iter(up_to_it.map(|record| ByteBuf::from(record.into_bytes())).take_while(
                    |bytes| {
                        size += bytes.len();
                        size <= twohop_protocol::limits::RECORD_BYTES
                    },
                )));
            }
            Ok(rotations)
        });
        for rotations in rotations.await? {
            self.request(&Request::Push(List(rotations))).await?.receive::<bool>().await?;
            let peer = self.peer.persona;
            blocking(&self.node, move |node| node.write_quietly(|db| Ok(db.set_told_of_removal(peer)?))).await?;
        }
        Ok(())
    }

    /// Returns once the peer has committed the records.
    async fn push(&self, records: Vec<ByteBuf>) -> Outcome<()> {
        if records.is_empty() {
            return Ok(());
        }
        self.traffic.records_sent.add(records.len());
        let all_taken: bool = self.request(&Request::Push(List(records))).await?.receive().await?;
        // What the peer does not carry yet, it takes only from an offer.
        if all_taken { Ok(()) } else { self.sync().await }
    }

    /// Stores the pushed records of topics that I ask this peer for. Returns whether that was all of them.
    pub(crate) async fn take_push(&self, pushed: Vec<ByteBuf>) -> Outcome<bool> {
        self.traffic.records_received.add(pushed.len());
        let link = self.clone();
        let take = move |node: &crate::Node| {
            let (policy, count) = (node.read(|db| PeerPolicy::of(node, db, link.peer.persona))?, pushed.len());
            if !policy.is_welcome() {
                return Ok(false);
            }
            let mut records = verify_all(pushed.into_iter().map(ByteBuf::into_vec).collect());
            let mut wanted: HashSet<Topic> = HashSet::new();
            node.read(|db| {
                for topic in records.iter().map(|record| record.header().topic) {
                    wanted.extend(policy.allow(db, topic, Exchange::asked)?.then_some(topic));
                }
                Ok(())
            })?;
            records.retain(|record| wanted.contains(&record.header().topic));
            let all_taken = (records.len() == count) & link.take(true, records)?;
            node.catch_up_on_upkeep().map(|()| all_taken)
        };
        Ok(blocking(&self.node, take).await?)
    }
}
