//! The pulling side: choosing from a peer's offer, and getting what is missing.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use tokio::time::Instant;
use twohop_protocol::{
    PersonaId, RecordId, limits,
    policy::{Exchange, Standing},
    record::Topic,
    tribe::Wish,
    wire::{Fingerprint, Glance, Offer, Pull, Request, TOPICS_AT_ONCE, TopicName, TopicNamer, fingerprint_of_names},
};
use twohop_storage::{Db, Seq, Settled};

use super::fetch::{Bearer, Expected, room_for_stranger};
use crate::{
    Node, Result,
    net::link::{Link, Peer, blocking, failure::Outcome, frames::Stream, peer_policy::PeerPolicy},
};

/// The hint from the last complete pull, if what I want has not changed since.
pub(crate) fn settled_with(node: &Node, db: &Db<'_>, peer: Peer) -> Result<Option<Settled>> {
    let version = PeerPolicy::of(node, db, peer.persona)?.for_taking(db)?.version(db)?;
    Ok(db.settled(peer.persona, peer.device)?.filter(|settled| settled.policy_version == version))
}

/// What I want from one peer, fixed at the start of a pull.
pub(super) struct Interests {
    standing: Standing,
    is_welcome: bool,
    room: (usize, usize),
    policy_version: u64,
    names: Vec<TopicName>,
    settled: Option<Settled>,
}

impl Interests {
    fn of(node: &Node, db: &Db<'_>, peer: Peer) -> Result<Self> {
        let (policy, namer) = (PeerPolicy::of(node, db, peer.persona)?, TopicNamer::new(node.id(), peer.persona));
        let (standing, is_welcome, policy) = (policy.standing(), policy.is_welcome(), policy.for_taking(db)?);
        let mut names: Vec<_> = policy
            .topics(db, Exchange::asked)?
            .into_iter()
            .take(limits::TOPICS)
            .map(|topic| namer.name(topic))
            .collect();
        names.sort_unstable();
        Ok(Self {
            standing,
            is_welcome,
            room: policy.room(),
            policy_version: policy.version(db)?,
            names,
            settled: settled_with(node, db, peer)?,
        })
    }

    fn settled_by(&self, offer: &Offer) -> Settled {
        let Offer { fingerprint, names, mark, .. } = *offer;
        Settled { policy_version: self.policy_version, offer: fingerprint, names, buckets: offer.buckets.clone(), mark }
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
    differing: Vec<(Topic, Fingerprint)>,
    /// Owners of walls that a contact brought unasked.
    introduced: BTreeSet<PersonaId>,
    /// Those among them whom I block.
    blocked: Vec<PersonaId>,
    introduction: Vec<(Topic, Vec<RecordId>)>,
    /// My wall and mail as the peer has them, each with my newest record if that was all that I had.
    own: BTreeMap<Topic, (Fingerprint, Option<Seq>)>,
}

pub(crate) fn unknown(db: &Db<'_>, ids: impl IntoIterator<Item = RecordId>) -> Result<Vec<RecordId>> {
    let mut unknown = Vec::new();
    for id in ids {
        unknown.extend((!db.knows(id)?).then_some(id));
    }
    Ok(unknown)
}

pub(crate) fn differs(db: &Db<'_>, topic: Topic, theirs: Fingerprint) -> Result<bool> {
    Ok(db.topic(topic)?.is_none_or(|mine| mine.digest.fingerprint() != theirs))
}

/// A device learns who is in a tribe of mine only from that tribe's records, so until then it takes them from anyone.
fn lacks_own_roster(db: &Db<'_>, topic: Topic) -> Result<bool> {
    let is_founded = |wish: &Wish| wish.wants_in && Topic::Tribe(wish.founder, wish.tribe) == topic;
    Ok(topic.is_tribe()
        && topic.owner() == db.me()?
        && db.own_wishes()?.iter().any(is_founded)
        && db.seats(topic)?.len() <= 1)
}

impl Choice {
    fn of(node: &Node, db: &Db<'_>, peer: Peer, standing: Standing, offer: &Offer) -> Result<Self> {
        let mut choice = Self::default();
        // Reconciling my wall would show its ids, which a closed wall keeps from strangers.
        let takes_topics = standing.is_known() || node.0.env.config.wall_open_to_strangers;
        let policy = PeerPolicy::of(node, db, peer.persona)?.for_taking(db)?;
        let mut room_for_walls = policy.room_for_walls(db)?;
        for &(topic, theirs) in
            offer.topics.iter().take(limits::TOPICS).filter(|(topic, _)| takes_topics || policy.is_for_tribe(*topic))
        {
            if !policy.allow(db, topic, Exchange::asked)? && !lacks_own_roster(db, topic)? {
                if matches!(topic, Topic::Wall(_)) && db.standing(topic.owner())? == Standing::Blocked {
                    choice.blocked.push(topic.owner());
                }
                if room_for_walls == 0 || !policy.allow(db, topic, Exchange::accepted)? {
                    continue;
                }
                choice.introduced.insert(topic.owner());
                room_for_walls -= 1;
            }
            let is_different = differs(db, topic, theirs)?;
            choice.differing.extend(is_different.then_some((topic, theirs)));
            if topic.owner() == node.id() && !topic.is_tribe() && peer.persona != node.id() && policy.is_known() {
                choice.own.insert(topic, (theirs, (!is_different).then(|| db.sent_up_to(topic)).transpose()?));
            }
        }
        // Mail first: keys that come before their posts save a rescan.
        choice.differing.sort_by_key(|&(topic, _)| {
            (topic.is_tribe(), matches!(topic, Topic::Wall(_)), topic.owner() != peer.persona, topic)
        });
        choice.differing.dedup_by_key(|(topic, _)| *topic);
        if peer.persona == node.id() {
            let listed = &offer.introduction[..offer.introduction.len().min(3 * limits::INTRODUCTION_RECORDS)];
            for records in listed.chunk_by(|a, b| a.0 == b.0).filter(|records| !records[0].0.is_tribe()) {
                choice.introduction.push((records[0].0, unknown(db, records.iter().map(|&(_, id)| id))?));
            }
            return Ok(choice);
        }
        let Some(log) = db.key_log(peer.persona)? else { return Ok(choice) };
        for topic in [Topic::Mail(peer.persona), Topic::Wall(peer.persona)] {
            let listed = offer.introduction.iter().take(2 * limits::INTRODUCTION_RECORDS);
            let mut ids = unknown(db, listed.filter(|(of, _)| *of == topic).map(|&(_, id)| id))?;
            ids.truncate(if standing.is_known() {
                limits::INTRODUCTION_RECORDS
            } else {
                room_for_stranger(db, topic)?
            });
            choice.introduction.push((topic, ids));
        }
        // A stranger's records may not wait, so what their void keys signed is asked for again after the kept lists.
        if !standing.is_known() && log.cut().is_some() {
            choice.introduction.extend_from_within(..);
        }
        Ok(choice)
    }
}

impl Link {
    /// Fetches everything that the peer offers and I want. It is committed and unlocked when this returns.
    pub(crate) async fn pull(&self) -> Outcome<()> {
        let peer = self.peer;
        let interests = blocking(&self.node, move |node| node.read(|db| Interests::of(node, db, peer))).await?;
        let (standing, bearer) = (interests.standing, Bearer::welcome_if(interests.standing.is_known()));
        let (mut stream, mut offer) = self.ask(&interests).await?;
        let excerpts = std::mem::take(&mut offer.excerpts);
        let settled = interests.settled_by(&offer);
        let mut choice =
            blocking(&self.node, move |node| node.read(|db| Choice::of(node, db, peer, standing, &offer))).await?;

        let (mut complete, unclaimed) = (true, self.node.0.claims.claim([]));
        for (topic, ids) in std::mem::take(&mut choice.introduction) {
            if ids.is_empty() {
                continue;
            }
            let ids = blocking(&self.node, move |node| node.read(|db| unknown(db, ids))).await?;
            let expected = Expected { ids, topics: HashSet::from([topic]), bearer, claim: &unclaimed };
            complete &= self.fetch(&mut stream, expected).await?;
        }
        let mut stream = Some(stream);
        complete &= self.fetch_differing(&mut stream, std::mem::take(&mut choice.differing), &interests).await?;
        complete &= self.fetch_excerpts(stream, excerpts).await?;

        self.finish_pull(&interests, choice, complete.then_some(settled)).await
    }

    /// None unless `glance` says all that has changed since my last complete pull.
    pub(super) fn can_use(&self, db: &Db<'_>, glance: &Glance) -> Result<Option<Interests>> {
        let interests = Interests::of(&self.node, db, self.peer)?;
        let is_whole = |it: &Settled| it.buckets.differing_from(&glance.offer.buckets) & !glance.listed == 0;
        let is_usable = interests.standing.is_known()
            && interests.settled.as_ref().is_some_and(is_whole)
            && glance.offer.names == fingerprint_of_names(&interests.names);
        Ok(is_usable.then_some(interests))
    }

    /// Ends as a pull would, if none could bring anything.
    pub(super) async fn settle_without_pull(&self, interests: Interests, mut offer: Offer) -> Outcome<()> {
        let (standing, settled) = (interests.standing, interests.settled_by(&offer));
        let choose = move |link: &Self, db: &Db<'_>, _: &PeerPolicy| {
            let has_excerpts = link.differing_excerpts(db, std::mem::take(&mut offer.excerpts))?.is_empty();
            let choice = Choice::of(&link.node, db, link.peer, standing, &offer)?;
            let has_all = choice.differing.is_empty() && choice.introduction.iter().all(|(_, ids)| ids.is_empty());
            Ok((has_all && has_excerpts).then_some(choice))
        };
        match self.with_policy(choose).await? {
            Some(choice) => self.finish_pull(&interests, choice, Some(settled)).await,
            None => Ok(()),
        }
    }

    /// `settled` is none if something is still missing.
    async fn finish_pull(&self, interests: &Interests, choice: Choice, settled: Option<Settled>) -> Outcome<()> {
        let (peer, room) = (self.peer, interests.room);
        let finish = move |node: &Node| {
            node.update(|tx| {
                let policy = PeerPolicy::of(node, tx.db, peer.persona)?.for_taking(tx.db)?;
                policy.introduce(tx.db, &choice.introduced)?;
                for (topic, (theirs, was_equal_at)) in choice.own {
                    let is_equal_at = (!differs(tx.db, topic, theirs)?).then(|| tx.db.sent_up_to(topic)).transpose()?;
                    is_equal_at
                        .or(was_equal_at)
                        .map(|seq| tx.db.add_holder_up_to(peer.persona, topic, seq))
                        .transpose()?;
                }
                // A quota that filled up meanwhile has left records behind.
                if let Some(settled) = &settled
                    && policy.room() == room
                    && tx.db.person(peer.persona)?.is_some()
                {
                    tx.db.set_settled(peer.persona, peer.device, settled, tx.now_ms)?;
                }
                Ok(())
            })?;
            if !choice.blocked.is_empty()
                && let Some(friend) = node.read(|db| PeerPolicy::of(node, db, peer.persona)?.only_friend(db))?
            {
                node.see_in_circle(friend, choice.blocked)?;
            }
            node.catch_up_on_upkeep()
        };
        Ok(blocking(&self.node, finish).await?)
    }

    /// Leaves a topic that another peer is sending until that has ended, when there is seldom anything left to ask for.
    /// Returns whether all came that was missing.
    async fn fetch_differing(
        &self,
        stream: &mut Option<Stream>,
        mut differing: Vec<(Topic, Fingerprint)>,
        interests: &Interests,
    ) -> Outcome<bool> {
        let (claims, since, mut complete) = (&self.node.0.claims, Instant::now(), true);
        // A stranger must not keep friends waiting, and may bring too little to be worth a wait.
        let claim_all = |topics: &[(Topic, Fingerprint)]| {
            claims.claim(topics.iter().filter(|_| interests.is_welcome).map(|&(topic, _)| (topic, since)))
        };
        while !differing.is_empty() {
            let mut releases = claims.releases();
            let claim = claim_all(&differing);
            let claimed: HashSet<_> = claim.topics.iter().copied().collect();
            let mine: Vec<_> =
                differing.extract_if(.., |(topic, _)| !interests.is_welcome || claimed.contains(topic)).collect();
            if mine.is_empty() {
                // The peer would take a long wait for a stall.
                *stream = None;
                tokio::time::timeout_at(claim.retry_at.unwrap_or(since), releases.changed()).await.ok();
                continue;
            }
            let still_differing = move |db: &Db<'_>| {
                let mut topics = Vec::new();
                for (topic, theirs) in mine {
                    topics.extend(differs(db, topic, theirs)?.then_some(topic));
                }
                Ok(topics)
            };
            let mut topics = blocking(&self.node, |node| node.read(still_differing)).await?;
            if topics.is_empty() {
                continue;
            }
            let stream = match stream {
                Some(stream) => stream,
                None => {
                    let (again, offer) = self.ask(interests).await?;
                    let (offered, count) =
                        (HashSet::<Topic>::from_iter(offer.topics.iter().map(|it| it.0)), topics.len());
                    topics.retain(|topic| offered.contains(topic));
                    complete &= topics.len() == count;
                    stream.insert(again)
                }
            };
            // One fetch for all, so that the peer can send the newest of all first.
            let most = if interests.is_welcome { limits::FETCH_IDS } else { limits::INTRODUCTION_RECORDS };
            let mut ids = Vec::new();
            for topics in topics.chunks(TOPICS_AT_ONCE) {
                if let Some(room @ 1..) = most.checked_sub(ids.len()) {
                    ids.extend(self.find_missing(stream, topics.iter().map(|&it| (it, None)).collect(), room).await?);
                }
            }
            complete &= ids.len() < most;
            ids.truncate(most);
            let (topics, bearer) = (topics.into_iter().collect(), Bearer::welcome_if(interests.is_welcome));
            complete &= self.fetch(stream, Expected { ids, topics, bearer, claim: &claim }).await?;
        }
        Ok(complete)
    }

    /// Gets an offer that leaves out no topic as settled.
    pub(crate) async fn ask_afresh(&self) -> Outcome<(Stream, Offer)> {
        let interests = self.with_policy(|link, db, _| Interests::of(&link.node, db, link.peer)).await?;
        self.ask(&Interests { settled: None, ..interests }).await
    }

    /// Gets an offer. My list of topics travels only if the peer turns out not to hold it.
    async fn ask(&self, interests: &Interests) -> Outcome<(Stream, Offer)> {
        let names = fingerprint_of_names(&interests.names);
        let mut with_names = interests.settled.as_ref().is_none_or(|settled| settled.names != names);
        loop {
            let mut stream = self.request(&interests.request(with_names)).await?;
            let offer: Offer = stream.receive().await?;
            if with_names || offer.names == names {
                return Ok((stream, offer));
            }
            with_names = true;
        }
    }
}
