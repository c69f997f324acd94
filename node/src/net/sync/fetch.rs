//! Fetching the records that a pull found missing: receiving, verifying and storing them side by side.

use std::{
    collections::{BTreeSet, HashSet},
    time::Duration,
};

use serde_bytes::ByteBuf;
use tokio::{
    sync::mpsc,
    time::{Instant, timeout_at},
};
use twohop_protocol::{
    RecordId, limits,
    record::{Kind, Record, Topic},
    wire::{Batch, Step},
};
use twohop_storage::Db;

use crate::{
    Node, Result,
    base::sharing::fetch_claims::Claim,
    ingest::intake::Origin,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::Stream,
        peer_policy::PeerPolicy,
    },
};

const IDS_PER_FRAME: usize = 32 << 10;
/// Enough to share the cost of a commit.
const RECORDS_PER_COMMIT: usize = 1024;
/// The most that a post of mine waits for.
const RECORDS_PER_TURN: usize = 256;
const BYTES_PER_COMMIT: usize = 2 << 20;
/// On a slow line, the longest that a record waits for others to share its commit.
const COMMIT_DELAY: Duration = Duration::from_millis(100);
/// Frames that have come are checked together, up to about this many records.
const VERIFIED_AT_ONCE: usize = 512;
/// Frames held between receiving, verifying and storing.
const FRAMES_IN_FLIGHT: usize = 8;
/// The largest record taken from someone who is not a contact.
const STRANGER_RECORD_BYTES: usize = 128 << 10;

/// How many more records a stranger's own wall or mail may bring. What came while they were a contact does not count.
pub(crate) fn room_for_stranger(db: &Db<'_>, topic: Topic) -> Result<usize> {
    let is_members_mail = matches!(topic, Topic::Mail(sender) if db.has_any_seat(sender)?);
    Ok(limits::INTRODUCTION_RECORDS.saturating_sub(if is_members_mail { 0 } else { db.brought_as_stranger(topic)? }))
}

/// Rises with each record that leaves anything behind, if only its id.
fn traces(db: &Db<'_>, topic: Topic) -> Result<i64> {
    Ok(db.last_declined(topic)?.saturating_add_unsigned(db.topic(topic)?.map_or(0, |row| row.digest.count)))
}

/// As what a peer sends records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bearer {
    Stranger,
    Welcome,
    /// Of an excerpt, which makes its author nobody's friend.
    OfShares,
}

impl Bearer {
    pub fn welcome_if(is_welcome: bool) -> Self {
        if is_welcome { Self::Welcome } else { Self::Stranger }
    }
}

/// The records that one fetch may bring. Anything else that the peer sends is refused.
pub(crate) struct Expected<'a> {
    /// Sorted.
    pub ids: Vec<RecordId>,
    pub topics: HashSet<Topic>,
    pub bearer: Bearer,
    /// Is told what has come.
    pub claim: &'a Claim,
}

impl Expected<'_> {
    /// Its place among the ids, unless it is refused.
    fn place_of(&self, record: &Record) -> Option<usize> {
        let is_allowed = self.topics.contains(&record.header().topic)
            && (self.bearer != Bearer::Stranger || record.bytes().len() <= STRANGER_RECORD_BYTES);
        self.ids.binary_search(&record.id()).ok().filter(|_| is_allowed)
    }
}

impl Link {
    /// What came before a failure is still stored.
    /// Returns whether every record that came was intact.
    pub(crate) async fn fetch(&self, stream: &mut Stream, mut expected: Expected<'_>) -> Outcome<bool> {
        if expected.ids.is_empty() {
            return Ok(true);
        }
        let waiting = blocking(&self.node, |node| node.read(|db| Ok(db.waiting_ids()?))).await?;
        expected.ids.retain(|id| !waiting.contains(id));
        expected.ids.sort_unstable();
        for ids in expected.ids.chunks(IDS_PER_FRAME) {
            stream.send(&Step::Want(ids.to_vec())).await?;
        }
        stream.send(&Step::Fetch).await?;
        self.take_fetched(stream, &expected).await
    }

    /// The next frame of records, unchecked. The last one is empty.
    pub(crate) async fn receive_frame(&self, stream: &mut Stream) -> Outcome<Vec<ByteBuf>> {
        Ok(stream.receive::<Batch>().await?.unpack()?)
    }

    /// Receives what has been asked for on `stream`.
    pub(super) async fn take_fetched(&self, stream: &mut Stream, expected: &Expected<'_>) -> Outcome<bool> {
        let (received, to_verify) = mpsc::channel(FRAMES_IN_FLIGHT);
        let (verified, to_store) = mpsc::channel(FRAMES_IN_FLIGHT);
        let (receiving, verifying, storing) = tokio::join!(
            self.receive_records(stream, expected.ids.len(), received),
            self.verify_records(to_verify, expected, verified),
            self.store_records(to_store, expected.bearer),
        );
        storing.and(receiving).and(verifying)
    }

    async fn receive_records(
        &self,
        stream: &mut Stream,
        mut allowed: usize,
        received: mpsc::Sender<Vec<ByteBuf>>,
    ) -> Outcome<()> {
        self.traffic.records_awaited.add(allowed);
        let receiving = async {
            loop {
                let frame = self.receive_frame(stream).await?;
                allowed = allowed.checked_sub(frame.len()).ok_or(Failure::malformed("fetch"))?;
                self.traffic.records_received.add(frame.len());
                self.traffic.records_awaited.subtract(frame.len());
                if frame.is_empty() || received.send(frame).await.is_err() {
                    return Ok(());
                }
            }
        };
        let outcome = receiving.await;
        self.traffic.records_awaited.subtract(allowed);
        outcome
    }

    async fn verify_records(
        &self,
        mut frames: mpsc::Receiver<Vec<ByteBuf>>,
        expected: &Expected<'_>,
        verified: mpsc::Sender<Vec<Record>>,
    ) -> Outcome<bool> {
        // By place, since a set of a million ids takes 100 MB.
        let (mut intact, mut seen) = (true, vec![false; expected.ids.len()]);
        while let Some(mut frame) = frames.recv().await {
            while frame.len() < VERIFIED_AT_ONCE
                && frame.iter().map(|bytes| bytes.len()).sum::<usize>() < BYTES_PER_COMMIT
                && let Ok(more) = frames.try_recv()
            {
                frame.extend(more);
            }
            let (sent, link) = (frame.len(), self.clone());
            let verify = move |_: &Node| Ok(link.verify(frame));
            let mut records = blocking(&self.node, verify).await?;
            intact &= records.len() == sent;
            // Each counts once, or a peer could hold its claim with one record.
            records
                .retain(|record| expected.place_of(record).is_some_and(|at| !std::mem::replace(&mut seen[at], true)));
            expected.claim.count(records.iter().map(|record| record.bytes().len()).sum());
            if verified.send(records).await.is_err() {
                break;
            }
        }
        Ok(intact)
    }

    async fn store_records(&self, mut batches: mpsc::Receiver<Vec<Record>>, bearer: Bearer) -> Outcome<()> {
        while let Some(mut records) = batches.recv().await {
            let due = Instant::now() + COMMIT_DELAY;
            while records.len() < RECORDS_PER_COMMIT
                && records.iter().map(|record| record.bytes().len()).sum::<usize>() < BYTES_PER_COMMIT
                && let Ok(Some(more)) = timeout_at(due, batches.recv()).await
            {
                records.extend(more);
            }
            let link = self.clone();
            blocking(&self.node, move |_| link.take(bearer, records)).await?;
        }
        Ok(())
    }

    /// Stores records that the peer was entitled to send. Returns whether there was room for all.
    pub(crate) fn take(&self, bearer: Bearer, mut records: Vec<Record>) -> Result<bool> {
        self.note_from_peer(records.iter().map(Record::id));
        let mut all_fit = true;
        while !records.is_empty() {
            all_fit &= self.take_in_one_commit(bearer, &mut records)?;
        }
        Ok(all_fit)
    }

    /// Leaves the rest in `records` if something of mine waits to be written.
    fn take_in_one_commit(&self, bearer: Bearer, records: &mut Vec<Record>) -> Result<bool> {
        let (peer, is_contact) = (self.peer.persona, bearer != Bearer::Stranger);
        self.node.take_in(|intake| {
            let policy = PeerPolicy::of(&self.node, intake.db, peer)?;
            let sent = records.len();
            // On a keeper, an excerpt lies within the quota for strangers.
            if bearer != Bearer::OfShares {
                policy.retain_within_quotas(intake.db, records)?;
            }
            let all_fit = records.len() == sent;
            // Checked again under the lock, since a stranger can run many pulls at once.
            let mut introduced = None;
            if let Some(record) = records.first().filter(|record| !is_contact && record.owner() == peer) {
                let topic = record.header().topic;
                records.truncate(room_for_stranger(intake.db, topic)?);
                introduced = Some((topic, traces(intake.db, topic)?));
            }
            let owners: BTreeSet<_> = records.iter().map(Record::owner).collect();
            // A letter comes with its sender's key log and profile, which makes them nobody's friend.
            let passed_on =
                records.iter().filter(|it| ![Kind::KEY_LOG, Kind::PROFILE, Kind::DIRECT].contains(&it.header().kind));
            let passed_on = BTreeSet::from_iter(passed_on.filter(|_| bearer != Bearer::OfShares).map(Record::owner));
            // Nothing of a stranger's may wait for a later turn.
            let (origin, turn) =
                if is_contact { (Origin::Peer, RECORDS_PER_TURN) } else { (Origin::Stranger, usize::MAX) };
            while !records.is_empty() {
                let some = Vec::from_iter(records.drain(..turn.min(records.len())));
                intake.coming_from(origin, |it| it.ingest(some))?;
                if self.node.0.own_writes.is_busy() {
                    break;
                }
            }
            if let Some((topic, before)) = introduced {
                intake.db.count_brought_as_stranger(topic, traces(intake.db, topic)? - before)?;
            }
            // At once, so that a long first sync shows posts as they come.
            policy.introduce(intake.db, &passed_on)?;
            intake.keep_within_quotas(&owners).map(|()| all_fit)
        })
    }
}
