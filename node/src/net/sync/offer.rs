//! The offering side of a pull: what this peer may have, and sending it.

use std::collections::{BTreeSet, HashMap, HashSet, hash_map::Entry};

use serde_bytes::ByteBuf;
use twohop_protocol::{
    PersonaId, RecordId, limits,
    policy::Standing,
    record::{Kind, Record, Topic},
    wall::Notice,
    wire::{
        Batch, Buckets, Fingerprint, List, Mark, Offer, Pull, RECORDS_IN_FRAME, Step, TOPICS_AT_ONCE, TopicDigest,
        TopicNamer, fingerprint_of_names,
    },
};
use twohop_storage::{Db, Seq, TopicRow};

use super::{
    excerpts::Excerpt,
    live_offer::LiveOffer,
    order::last_to_first,
    reconcile::{IdSet, MOST_STEPS, PublicIds, shown_to},
};
use crate::{
    Node, Result,
    base::tx::Tx,
    net::link::{
        Link, Peer, blocking,
        failure::{Failure, Outcome},
        frames::Stream,
        peer_policy::PeerPolicy,
    },
};

/// A frame of records is closed once it holds this much.
const FRAME_TARGET: usize = 256 << 10;
/// Or this much in rotations, whose gates a batch holds only once.
const UNPACKED_TARGET: usize = 2 << 20;
/// Of each kind of notice, and of posts, their edits and tombstones, in an introduction.
const INTRODUCED_NOTICES: usize = 8;
const INTRODUCED_POSTS: usize = 64;

/// Everything that the policy lets one peer have right now.
pub(crate) struct Offering {
    pub fingerprint: Fingerprint,
    pub standing: Standing,
    epochs: Vec<RecordId>,
    names: Fingerprint,
    buckets: Buckets,
    topics: Vec<(Topic, Fingerprint)>,
    excerpts: Vec<Excerpt>,
    public: Option<PublicIds>,
}

impl Offering {
    pub fn of(node: &Node, db: &Db<'_>, peer: Peer) -> Result<Self> {
        let policy = PeerPolicy::of(node, db, peer.persona)?;
        let standing = policy.standing();
        let asked = db.their_names(peer.persona, peer.device)?;
        let (names, asked) = (fingerprint_of_names(&asked), asked.into_iter().collect::<HashSet<_>>());
        let namer = TopicNamer::new(peer.persona, node.id());
        let open_wall = node.0.env.config.wall_open_to_strangers;
        let offered = policy.held_topics(db, |it| it.offered(asked.contains(&namer.name(it.topic)), open_wall))?;
        let public = shown_to(node, db, &policy)?;
        let fingerprint_of = |row: &TopicRow| {
            let Some(ids) = public.as_ref().filter(|_| row.topic == Topic::Wall(node.id())) else {
                return row.digest.fingerprint();
            };
            let mut digest = TopicDigest::default();
            ids.iter().for_each(|&id| digest.add(id));
            digest.fingerprint()
        };
        let topics: Vec<_> = offered.iter().map(|row| (row.topic, fingerprint_of(row))).take(limits::TOPICS).collect();
        let excerpts = match db.has_shares()? {
            true => Excerpt::all_in(Tx::new(node, db), &mut LiveOffer::of(node, peer, db, &policy)?)?,
            false => Vec::new(),
        };
        let parts = excerpts.iter().flat_map(|it| [(it.topic, it.fingerprint), (it.topic, it.shares_fingerprint())]);
        let buckets = Buckets::of(&Vec::from_iter(topics.iter().copied().chain(parts)));
        // Someone who holds a key of mine must learn that it has lapsed, even from a closed wall.
        let owed_notice = !open_wall && !standing.is_known() && db.was_ever_granted(peer.persona)?;
        let epochs = if owed_notice {
            db.newest_ids(Topic::Wall(node.id()), Kind::EPOCH, INTRODUCED_NOTICES)?
        } else {
            Vec::new()
        };
        let letter = Vec::from_iter(last_letter_for(db, peer.persona)?);
        let fingerprint = buckets.fingerprint(names, &[letter, epochs.clone()].concat());
        Ok(Self { fingerprint, epochs, standing, names, buckets, topics, excerpts, public })
    }

    pub fn topics(&self) -> HashSet<Topic> {
        self.topics.iter().map(|(topic, _)| *topic).collect()
    }

    /// With the topics and excerpts for which `is_listed` holds.
    pub fn to_offer(
        &self,
        (node, db): (&Node, &Db<'_>),
        peer: Peer,
        introduces: bool,
        is_listed: impl Fn(&Buckets, Topic) -> bool,
    ) -> Result<Offer> {
        // What is unsent joins the offer later, in its earlier place. A letter may stay unsent for months.
        let mut place = db.last_seq()?;
        for topic in db.unsent_topics()?.into_iter().filter(|topic| !matches!(topic, Topic::Mail(_))) {
            place = place.min(db.sent_up_to(topic)?);
        }
        let is_listed = |(topic, _): &(Topic, Fingerprint)| is_listed(&self.buckets, *topic);
        Ok(Offer {
            fingerprint: self.fingerprint,
            names: self.names,
            buckets: self.buckets.clone(),
            topics: self.topics.iter().copied().filter(is_listed).collect(),
            introduction: self.introduction(node, db, peer, introduces)?,
            excerpts: self.excerpts.iter().map(|it| (it.topic, it.fingerprint)).filter(is_listed).collect(),
            mark: Mark::seal(place.0, self.fingerprint, &node.0.device_key.to_bytes()),
        })
    }

    /// What a peer that does not carry my topics, or cannot get my mail, needs from me.
    /// My own devices get the letters of those whose mail none of us carries.
    fn introduction(&self, node: &Node, db: &Db<'_>, peer: Peer, asked_for: bool) -> Result<Vec<(Topic, RecordId)>> {
        let (wall, mail) = (Topic::Wall(node.id()), Topic::Mail(node.id()));
        let mut records = Vec::new();
        if peer.persona == node.id() {
            let letters = db.letters_from_outsiders(limits::INTRODUCTION_RECORDS)?;
            for sender in BTreeSet::from_iter(letters.iter().map(|(sender, _)| Topic::Wall(*sender))) {
                for kind in [Kind::KEY_LOG, Kind::PROFILE] {
                    records.extend(db.newest_ids(sender, kind, 1)?.into_iter().map(|id| (sender, id)));
                }
            }
            records.extend(letters.into_iter().map(|(sender, id)| (Topic::Mail(sender), id)));
        }
        if self.standing != Standing::Blocked && (asked_for || !self.standing.is_known()) {
            records.extend(db.letters_to(peer.persona, limits::INTRODUCTION_RECORDS)?.into_iter().map(|id| (mail, id)));
            records.extend(self.epochs.iter().map(|&id| (wall, id)));
        }
        if asked_for && self.topics.iter().any(|(topic, _)| *topic == wall) {
            let kinds = Notice::KINDS.map(|kind| (kind, INTRODUCED_NOTICES));
            for (kind, most) in kinds
                .into_iter()
                .chain([Kind::KEPT, Kind::TOMBSTONE, Kind::POST, Kind::EDIT].map(|kind| (kind, INTRODUCED_POSTS)))
            {
                let newest = db.newest_ids(wall, kind, if self.public.is_some() { limits::FETCH_IDS } else { most })?;
                let shown = newest.into_iter().filter(|id| self.public.as_ref().is_none_or(|ids| ids.contains(id)));
                records.extend(shown.take(most).map(|id| (wall, id)));
            }
        }
        Ok(records)
    }
}

/// The offerer's state during one pull.
struct Serving {
    peer: Peer,
    standing: Standing,
    topics: HashSet<Topic>,
    excerpts: HashMap<Topic, Excerpt>,
    /// On offer outside those topics: an introduction, and each excerpt once it is reconciled.
    introduced: HashSet<RecordId>,
    /// For a peer who does not get my whole wall, what they get of it.
    public: Option<PublicIds>,
    id_sets: HashMap<Topic, IdSet>,
    steps: usize,
    wanted: Vec<Seq>,
}

impl Serving {
    fn begin(node: &Node, peer: Peer, pull: &Pull) -> Result<(Self, Offer)> {
        // What a stranger names changes nothing, so their list is not kept.
        if let Some(names) = &pull.names
            && node.read(|db| {
                Ok(PeerPolicy::of(node, db, peer.persona)?.is_welcome()
                    && db.their_names(peer.persona, peer.device)? != *names)
            })?
        {
            node.update(|tx| Ok(tx.db.set_their_names(peer.persona, peer.device, names)?))?;
        }
        node.read(|db| {
            let offering = Offering::of(node, db, peer)?;
            let is_unsettled = |now: &Buckets, topic| !pull.settled.as_ref().is_some_and(|it| it.agree_on(now, topic));
            let offer = offering.to_offer((node, db), peer, pull.introduce, is_unsettled)?;
            let serving = Self {
                peer,
                standing: offering.standing,
                topics: offering.topics(),
                excerpts: offering.excerpts.into_iter().map(|it| (it.topic, it)).collect(),
                introduced: offer.introduction.iter().map(|(_, id)| *id).collect(),
                public: offering.public,
                id_sets: HashMap::new(),
                steps: 0,
                wanted: Vec::new(),
            };
            Ok((serving, offer))
        })
    }

    fn reconcile(&mut self, node: &Node, queries: &[(Topic, ByteBuf)]) -> Outcome<Vec<ByteBuf>> {
        let named: HashSet<_> = queries.iter().map(|(topic, _)| *topic).collect();
        self.steps += 1;
        if named.len() != queries.len()
            || !named.iter().all(|topic| self.topics.contains(topic) || self.excerpts.contains_key(topic))
            || self.steps > MOST_STEPS * (self.topics.len() + self.excerpts.len()).div_ceil(TOPICS_AT_ONCE)
        {
            return Err(Failure::malformed("reconciliation"));
        }
        self.id_sets.retain(|held, _| named.contains(held));
        let mut answers = Vec::new();
        for (topic, query) in queries {
            let ids = match self.id_sets.entry(*topic) {
                Entry::Occupied(loaded) => loaded.into_mut(),
                Entry::Vacant(unloaded) => {
                    let part = self.excerpts.get(topic).map(|it| node.look(|tx| it.ids(tx))).transpose()?;
                    self.introduced.extend(part.iter().flatten());
                    let public = self.public.as_ref().filter(|_| *topic == Topic::Wall(node.id()));
                    unloaded.insert(node.read(|db| IdSet::load(db, *topic, part.as_ref().or(public)))?)
                }
            };
            answers.push(ids.answer(query, queries.len())?);
        }
        Ok(answers)
    }

    /// Knowing a record's id is not enough to get it: its topic must be on offer.
    fn want(&mut self, node: &Node, ids: &[RecordId]) -> Outcome<()> {
        if self.wanted.len() + ids.len() > limits::FETCH_IDS {
            return Err(Failure::malformed("fetch"));
        }
        self.id_sets.clear();
        Ok(node.read(|db| {
            for id in ids {
                let is_shown =
                    |topic| topic != Topic::Wall(node.id()) || self.public.as_ref().is_none_or(|ids| ids.contains(id));
                let offered = db.locate(*id)?.filter(|(_, topic)| {
                    (is_shown(*topic) && self.topics.contains(topic)) || self.introduced.contains(id)
                });
                self.wanted.extend(offered.map(|(seq, _)| seq));
            }
            Ok(())
        })?)
    }

    /// Takes one frame's worth off the end of `wanted`.
    fn next_frame(&mut self, node: &Node) -> Outcome<Vec<Record>> {
        Ok(node.read(|db| {
            let (mut frame, mut size) = (Vec::new(), 0);
            let (has_unsent, replaced) =
                (!db.unsent_topics()?.is_empty(), HashSet::<Seq>::from_iter(db.about_to_be_replaced()?));
            while let Some(&seq) = self.wanted.last() {
                // A peer may learn an id from another record, and ask for it before its time.
                let is_unsent = has_unsent && db.is_unsent(seq)?;
                if let Some(record) = db.record(seq)?.filter(|_| !is_unsent && !replaced.contains(&seq)) {
                    let shrinks = record.header().kind == Kind::ROTATION;
                    size += record.bytes().len() / if shrinks { UNPACKED_TARGET / FRAME_TARGET } else { 1 };
                    if (size > FRAME_TARGET || frame.len() == RECORDS_IN_FRAME) && !frame.is_empty() {
                        break;
                    }
                    frame.push(record);
                }
                self.wanted.pop();
            }
            Ok(frame)
        })?)
    }

    /// Runs one step off the async threads.
    async fn step<T: Send + 'static>(
        mut self,
        node: &Node,
        step: impl FnOnce(&mut Self, &Node) -> Outcome<T> + Send + 'static,
    ) -> Outcome<(Self, T)> {
        let checked = move |node: &Node| {
            // An offer must not outlive the standing that it was made to.
            let policy = node.read(|db| PeerPolicy::of(node, db, self.peer.persona))?;
            let has_left_tribe = self.topics.iter().any(|&topic| topic.is_tribe() && !policy.is_for_tribe(topic));
            if (policy.standing() < self.standing && !policy.is_known()) || has_left_tribe {
                return Ok(Err(Failure::PolicyChanged));
            }
            Ok(step(&mut self, node).map(|value| (self, value)))
        };
        blocking(node, checked).await?
    }
}

impl Link {
    pub(crate) async fn answer_pull(&self, pull: Pull, mut stream: Stream) -> Outcome<()> {
        if pull.names.as_ref().is_some_and(|names| names.len() > limits::TOPICS) {
            return Err(Failure::malformed("pull"));
        }
        let (node, peer) = (&self.node, self.peer);
        let (mut serving, offer) = blocking(node, move |node| Serving::begin(node, peer, &pull)).await?;
        stream.send(&offer).await?;
        while let Some(step) = stream.receive_within(limits::FRAME_BYTES).await? {
            serving = match step {
                Step::Reconcile(List(queries)) => {
                    let (serving, answers) =
                        serving.step(node, move |serving, node| serving.reconcile(node, &queries)).await?;
                    stream.send(&answers).await?;
                    serving
                }
                Step::Want(ids) => serving.step(node, move |serving, node| serving.want(node, &ids)).await?.0,
                Step::Fetch => self.send_wanted(serving, &mut stream).await?,
            };
        }
        Ok(())
    }

    async fn send_wanted(&self, mut serving: Serving, stream: &mut Stream) -> Outcome<Serving> {
        let wanted = std::mem::take(&mut serving.wanted);
        serving.wanted = blocking(&self.node, |node| node.read(|db| last_to_first(db, wanted))).await?;
        loop {
            let mut frame = Vec::new();
            if !serving.wanted.is_empty() {
                (serving, frame) = serving.step(&self.node, Serving::next_frame).await?;
            }
            let count = frame.len();
            self.traffic.records_sent.add(count);
            stream.send(&Batch::pack(frame)).await?;
            if count == 0 {
                return Ok(serving);
            }
        }
    }

    /// Sends those of `ids` that I would push to this peer.
    pub(crate) async fn answer_get_records(&self, ids: Vec<RecordId>, mut stream: Stream) -> Outcome<()> {
        let serving = self.with_policy(move |link, db, policy| {
            let (mut offer, mut wanted) = (LiveOffer::of(&link.node, link.peer, db, policy)?, Vec::new());
            for id in ids.into_iter().filter(|_| policy.is_welcome()) {
                let Some((seq, topic)) = db.locate(id)? else { continue };
                wanted.extend(offer.covers(topic)?.then_some(seq));
            }
            let (topics, introduced, id_sets) = (offer.covered().collect(), HashSet::new(), HashMap::new());
            Ok(Serving {
                peer: link.peer,
                standing: policy.standing(),
                topics,
                introduced,
                excerpts: HashMap::new(),
                public: None,
                id_sets,
                steps: 0,
                wanted,
            })
        });
        self.send_wanted(serving.await?, &mut stream).await.map(drop)
    }
}

/// The newest letter that `peer` can get only in an introduction.
pub(super) fn last_letter_for(db: &Db<'_>, peer: PersonaId) -> Result<Option<RecordId>> {
    Ok(match peer == db.me()? {
        true => db.letters_from_outsiders(1)?.pop().map(|(_, id)| id),
        false => db.letters_to(peer, 1)?.pop(),
    })
}
