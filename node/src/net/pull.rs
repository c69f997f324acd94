//! The pulling side: choosing from a peer's offer, and fetching and storing what is missing.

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
    PersonaId, RecordId, limits,
    policy::{Exchange, Standing},
    record::{Record, Topic},
    wire::{
        Answers, List, Offer, Pull, Records, Request, Step, TOPICS_AT_ONCE, TopicName, TopicNamer, fingerprint_of_names,
    },
};
use twohop_storage::{Db, Settled};

use super::{
    blocking,
    failure::{Failure, Outcome},
    frames::Stream,
    link::{Link, Peer},
    reconcile::IdSet,
    terms::Terms,
};
use crate::{Node, Result, ingest::verify_all};

const IDS_PER_FRAME: usize = 32 << 10;
/// Far more than honest sets of any allowed size need.
const MOST_RECONCILE_STEPS: usize = 1000;
/// Records per transaction: enough to share the cost of a commit, few enough to let a post in between.
const RECORDS_PER_COMMIT: usize = 1024;
const BYTES_PER_COMMIT: usize = 2 << 20;
/// On a slow line, the longest that a record waits for others to share its commit.
const COMMIT_DELAY: Duration = Duration::from_millis(100);
/// Frames held between receiving, verifying and storing.
const FRAMES_IN_FLIGHT: usize = 8;
/// The largest record taken from someone who is not a contact.
const STRANGER_RECORD_BYTES: usize = 128 << 10;

/// The hint from the last complete pull, if what I want has not changed since.
pub(super) fn settled_with(node: &Node, db: &Db<'_>, peer: Peer) -> Result<Option<Settled>> {
    let version = Terms::of(node, db, peer.persona)?.for_taking(db)?.version(db)?;
    Ok(db.settled(peer.persona, peer.device)?.filter(|settled| settled.policy_version == version))
}

/// How many more records a stranger's own wall or mail may bring.
fn room_for_stranger(db: &Db<'_>, topic: Topic) -> Result<usize> {
    let held = db.topic(topic)?.map_or(0, |row| row.digest.count);
    Ok(limits::INTRODUCTION_RECORDS.saturating_sub(usize::try_from(held).unwrap_or(usize::MAX)))
}

/// What I want from one peer, fixed at the start of a pull.
struct Wishes {
    standing: Standing,
    is_welcome: bool,
    room: (usize, usize),
    policy_version: u64,
    names: Vec<TopicName>,
    settled: Option<Settled>,
}

impl Wishes {
    fn of(node: &Node, db: &Db<'_>, peer: Peer) -> Result<Self> {
        let (terms, namer) = (Terms::of(node, db, peer.persona)?, TopicNamer::new(node.id(), peer.persona));
        let (standing, is_welcome, terms) = (terms.standing(), terms.is_welcome(), terms.for_taking(db)?);
        let mut names: Vec<_> = terms
            .topics(db, Exchange::asked)?
            .into_iter()
            .take(limits::TOPICS)
            .map(|topic| namer.name(topic))
            .collect();
        names.sort_unstable();
        Ok(Self {
            standing,
            is_welcome,
            room: terms.room(),
            policy_version: terms.version(db)?,
            names,
            settled: settled_with(node, db, peer)?,
        })
    }

    fn request(&self, with_names: bool) -> Request {
        Request::Pull(Box::new(Pull {
            names: with_names.then(|| self.names.clone()),
            settled: self.settled.as_ref().map(|settled| settled.buckets.clone()),
            introduce: !self.standing.is_known(),
        }))
    }
}

/// What I take from an offer.
#[derive(Default)]
struct Choice {
    differing: Vec<Topic>,
    /// Owners of walls that a contact brought unasked.
    introduced: BTreeSet<PersonaId>,
    introduction: Vec<(Topic, Vec<RecordId>)>,
}

impl Choice {
    fn of(node: &Node, db: &Db<'_>, peer: Peer, standing: Standing, offer: &Offer) -> Result<Self> {
        let mut choice = Self::default();
        // Reconciling my wall would show its ids, which a closed wall keeps from strangers.
        let takes_topics = standing.is_known() || node.0.surroundings.config.wall_open_to_strangers;
        let terms = Terms::of(node, db, peer.persona)?.for_taking(db)?;
        let mut room_for_walls = terms.room_for_walls(db)?;
        for &(topic, theirs) in
            offer.topics.iter().take(limits::TOPICS).filter(|(topic, _)| takes_topics || terms.is_for_tribe(*topic))
        {
            if !terms.allow(db, topic, Exchange::asked)? {
                if room_for_walls == 0 || !terms.allow(db, topic, Exchange::accepted)? {
                    continue;
                }
                choice.introduced.insert(topic.owner());
                room_for_walls -= 1;
            }
            if db.topic(topic)?.is_none_or(|mine| mine.digest.fingerprint() != theirs) {
                choice.differing.push(topic);
            }
        }
        // Mail first: keys that come before their posts save a rescan.
        choice.differing.sort_by_key(|&topic| {
            (topic.is_tribe(), matches!(topic, Topic::Wall(_)), topic.owner() != peer.persona, topic)
        });
        choice.differing.dedup();
        if db.key_log(peer.persona)?.is_none() {
            return Ok(choice);
        }
        for topic in [Topic::Mail(peer.persona), Topic::Wall(peer.persona)] {
            let mut ids = Vec::new();
            for &(_, id) in
                offer.introduction.iter().take(2 * limits::INTRODUCTION_RECORDS).filter(|(of, _)| *of == topic)
            {
                ids.extend((!db.knows(id)?).then_some(id));
            }
            ids.truncate(if standing.is_known() {
                limits::INTRODUCTION_RECORDS
            } else {
                room_for_stranger(db, topic)?
            });
            choice.introduction.push((topic, ids));
        }
        Ok(choice)
    }
}

/// The records that one fetch may bring. Anything else that the peer sends is refused.
struct Expected {
    /// Sorted.
    ids: Vec<RecordId>,
    topics: HashSet<Topic>,
    from_contact: bool,
}

impl Expected {
    fn admits(&self, record: &Record) -> bool {
        self.ids.binary_search(&record.id()).is_ok()
            && self.topics.contains(&record.header().topic)
            && (self.from_contact || record.bytes().len() <= STRANGER_RECORD_BYTES)
    }
}

impl Link {
    /// Fetches everything that the peer offers and I want. It is committed and unlocked when this returns.
    pub(super) async fn pull(&self) -> Outcome<()> {
        let peer = self.peer;
        let wishes = blocking(&self.node, move |node| node.read(|db| Wishes::of(node, db, peer))).await?;
        let (standing, from_contact) = (wishes.standing, wishes.standing.is_known());
        let (mut stream, offer) = self.ask(&wishes).await?;
        let settled = Settled {
            policy_version: wishes.policy_version,
            offer: offer.fingerprint,
            names: offer.names,
            buckets: offer.buckets.clone(),
        };
        let choice =
            blocking(&self.node, move |node| node.read(|db| Choice::of(node, db, peer, standing, &offer))).await?;

        let mut complete = true;
        for (topic, ids) in choice.introduction {
            complete &= self.fetch(&mut stream, Expected { ids, topics: HashSet::from([topic]), from_contact }).await?;
        }
        for topics in choice.differing.chunks(TOPICS_AT_ONCE) {
            let most = if wishes.is_welcome { limits::FETCH_IDS } else { limits::INTRODUCTION_RECORDS };
            let mut ids = self.find_missing(&mut stream, topics, most).await?;
            complete &= ids.len() < most;
            ids.truncate(most);
            complete &= self
                .fetch(
                    &mut stream,
                    Expected { ids, topics: topics.iter().copied().collect(), from_contact: wishes.is_welcome },
                )
                .await?;
        }
        drop(stream);

        let finish = move |node: &Node| {
            node.write(|writer| {
                let terms = Terms::of(node, writer.db, peer.persona)?.for_taking(writer.db)?;
                terms.introduce(writer.db, &choice.introduced)?;
                if complete && from_contact {
                    writer.db.set_caught_up()?;
                }
                // A quota that filled up meanwhile has left records behind.
                if complete && terms.room() == wishes.room && writer.db.person(peer.persona)?.is_some() {
                    writer.db.set_settled(peer.persona, peer.device, &settled, writer.now_ms)?;
                }
                Ok(())
            })?;
            node.catch_up_on_upkeep()
        };
        Ok(blocking(&self.node, finish).await?)
    }

    /// Gets an offer. My list of topics travels only if the peer turns out not to hold it.
    async fn ask(&self, wishes: &Wishes) -> Outcome<(Stream, Offer)> {
        let names = fingerprint_of_names(&wishes.names);
        let mut with_names = wishes.settled.as_ref().is_none_or(|settled| settled.names != names);
        loop {
            let mut stream = self.request(&wishes.request(with_names)).await?;
            let offer: Offer = stream.receive().await?;
            if with_names || offer.names == names {
                return Ok((stream, offer));
            }
            with_names = true;
        }
    }

    /// The ids that the peer has in `topics` and I lack. It stops early once it has `most`.
    async fn find_missing(&self, stream: &mut Stream, topics: &[Topic], most: usize) -> Outcome<Vec<RecordId>> {
        let topics = topics.to_vec();
        let load = move |node: &Node| {
            node.read(|db| topics.iter().map(|&topic| Ok((topic, IdSet::load(db, topic)?))).collect())
        };
        let mut open: Vec<(Topic, IdSet)> = blocking(&self.node, load).await?;
        let mut queries = open.iter().map(|(topic, ids)| Ok((*topic, ids.open()?))).collect::<Outcome<Vec<_>>>()?;
        let mut missing = Vec::new();
        for _ in 0..MOST_RECONCILE_STEPS {
            stream.send(&Step::Reconcile(List(std::mem::take(&mut queries)))).await?;
            let List(answers): Answers = stream.receive().await?;
            if answers.len() != open.len() {
                break;
            }
            for ((topic, ids), answer) in std::mem::take(&mut open).into_iter().zip(&answers) {
                if let Some(query) = ids.follow_up(answer, answers.len(), &mut missing)? {
                    queries.push((topic, query));
                    open.push((topic, ids));
                }
            }
            if open.is_empty() || missing.len() >= most {
                return Ok(missing);
            }
        }
        Err(Failure::malformed("reconciliation"))
    }

    /// Receives, verifies and stores side by side. What came before a failure is still stored.
    /// Returns whether every record that came was intact.
    async fn fetch(&self, stream: &mut Stream, mut expected: Expected) -> Outcome<bool> {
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

        let (received, to_verify) = mpsc::channel(FRAMES_IN_FLIGHT);
        let (verified, to_store) = mpsc::channel(FRAMES_IN_FLIGHT);
        let (receiving, verifying, storing) = tokio::join!(
            self.receive_records(stream, expected.ids.len(), received),
            self.verify_records(to_verify, &expected, verified),
            self.store_records(to_store, expected.from_contact),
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
                let List(frame): Records = stream.receive().await?;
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
        expected: &Expected,
        verified: mpsc::Sender<Vec<Record>>,
    ) -> Outcome<bool> {
        let mut intact = true;
        while let Some(frame) = frames.recv().await {
            let sent = frame.len();
            let verify = |_: &Node| Ok(verify_all(frame.into_iter().map(ByteBuf::into_vec).collect()));
            let mut records = blocking(&self.node, verify).await?;
            intact &= records.len() == sent;
            records.retain(|record| expected.admits(record));
            if verified.send(records).await.is_err() {
                break;
            }
        }
        Ok(intact)
    }

    async fn store_records(&self, mut batches: mpsc::Receiver<Vec<Record>>, from_contact: bool) -> Outcome<()> {
        while let Some(mut records) = batches.recv().await {
            let due = Instant::now() + COMMIT_DELAY;
            while records.len() < RECORDS_PER_COMMIT
                && records.iter().map(|record| record.bytes().len()).sum::<usize>() < BYTES_PER_COMMIT
                && let Ok(Some(more)) = timeout_at(due, batches.recv()).await
            {
                records.extend(more);
            }
            let link = self.clone();
            blocking(&self.node, move |_| link.take(from_contact, records)).await?;
        }
        Ok(())
    }

    /// Stores records that the peer was entitled to send. Returns whether there was room for all.
    pub(super) fn take(&self, is_contact: bool, mut records: Vec<Record>) -> Result<bool> {
        let peer = self.peer.persona;
        self.note_from_peer(&records);
        self.node.write(|writer| {
            let terms = Terms::of(&self.node, writer.db, peer)?;
            let sent = records.len();
            terms.retain_within_quotas(writer.db, &mut records)?;
            let all_fit = records.len() == sent;
            // Checked again under the lock, since a stranger can run many pulls at once.
            if let Some(record) = records.first().filter(|record| !is_contact && record.owner() == peer) {
                records.truncate(room_for_stranger(writer.db, record.header().topic)?);
            }
            let owners: BTreeSet<_> = records.iter().map(Record::owner).collect();
            writer.keeps_waiting = is_contact;
            writer.ingest(records)?;
            // At once, so that a long first sync shows posts as they come.
            terms.introduce(writer.db, &owners)?;
            writer.keep_within_quotas(&owners).map(|()| all_fit)
        })
    }
}
