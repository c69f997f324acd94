//! Syncing shared posts with a peer who does not get their authors' whole walls.

use std::collections::{BTreeMap, HashSet};

use twohop_protocol::{
    RecordId, limits,
    policy::Exchange,
    record::Topic,
    wire::{Fingerprint, TOPICS_AT_ONCE, TopicDigest},
};
use twohop_rules::outsiders::excerpt_moves;
use twohop_storage::{Arrival, Db, ShareRow};

use super::{
    fetch::{Bearer, Expected},
    live_offer::LiveOffer,
    reconcile::PublicIds,
};
use crate::{
    Result,
    audience::public_records::excerpt,
    base::tx::Tx,
    net::link::{Link, failure::Outcome, frames::Stream, peer_policy::PeerPolicy},
};

fn digest_of(ids: impl IntoIterator<Item = RecordId>) -> Fingerprint {
    let mut digest = TopicDigest::default();
    ids.into_iter().for_each(|id| digest.add(id));
    digest.fingerprint()
}

/// The part of one wall that goes with some shares.
pub(super) struct Excerpt {
    pub topic: Topic,
    pub fingerprint: Fingerprint,
    shares: Vec<ShareRow>,
}

impl Excerpt {
    /// Each round asks for this, so the fingerprint is worked out only once the wall or the shares have changed.
    fn of(tx: Tx<'_>, topic: Topic, shares: Vec<ShareRow>) -> Result<Self> {
        let mut it = Self { topic, fingerprint: digest_of([]), shares };
        let Some(wall) = tx.db.topic(topic)? else { return Ok(it) };
        let state = (it.shares_fingerprint().0, wall.digest.fingerprint().0, wall.bytes);
        let known = tx.node.0.excerpts.lock().get(&state).copied();
        it.fingerprint = known.map_or_else(|| it.ids(tx).map(digest_of), Ok)?;
        tx.node.0.excerpts.lock().put(state, it.fingerprint);
        Ok(it)
    }

    pub fn all_in(tx: Tx<'_>, offer: &mut LiveOffer<'_>) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for topic in tx.db.shared_authors()?.into_iter().map(Topic::Wall) {
            let shares = offer.shares_in(topic)?;
            all.extend((!shares.is_empty()).then(|| Self::of(tx, topic, shares)).transpose()?);
        }
        all.retain(|it| it.fingerprint != digest_of([]));
        all.truncate(limits::EXCERPTS);
        Ok(all)
    }

    /// It counts towards an offer too, since a peer lets go of a post between one share and the next.
    pub fn shares_fingerprint(&self) -> Fingerprint {
        digest_of(self.shares.iter().map(|share| share.id))
    }

    pub fn ids(&self, tx: Tx<'_>) -> Result<PublicIds> {
        Ok(excerpt(tx, &self.shares)?.iter().filter(|it| !it.is_unsent).map(|it| it.id).collect())
    }
}

impl Link {
    /// Those of `offered` that I lack some of, and want for a share on a wall that I ask for. Each with what I have.
    pub(super) fn differing_excerpts(
        &self,
        db: &Db<'_>,
        offered: Vec<(Topic, Fingerprint)>,
    ) -> Result<Vec<(Topic, Option<PublicIds>)>> {
        let (tx, mut differing) = (Tx::new(&self.node, db), Vec::new());
        let policy = PeerPolicy::of(&self.node, db, self.peer.persona)?.for_taking(db)?;
        for (topic, theirs) in BTreeMap::from_iter(offered.into_iter().take(limits::EXCERPTS)) {
            let Topic::Wall(author) = topic else { continue };
            let (mut shares, standing) = (Vec::new(), db.standing(author)?);
            for share in db.shares_of_author(author)? {
                let is_asked = policy.allow(db, Topic::Wall(share.sharer), Exchange::asked)?;
                shares.extend(excerpt_moves(policy.standing(), standing, is_asked).then_some(share));
            }
            if !shares.is_empty() {
                let mine = Excerpt::of(tx, topic, shares)?;
                differing.extend(
                    (mine.fingerprint != theirs).then(|| mine.ids(tx)).transpose()?.map(|ids| (topic, Some(ids))),
                );
            }
        }
        Ok(differing)
    }

    /// For after the walls, which bring the shares. Returns whether all came that was missing.
    pub(super) async fn fetch_excerpts(
        &self,
        stream: Option<Stream>,
        offered: Vec<(Topic, Fingerprint)>,
    ) -> Outcome<bool> {
        if offered.is_empty() {
            return Ok(true);
        }
        let mut differing = self.with_policy(|link, db, _| link.differing_excerpts(db, offered)).await?;
        let mut complete = true;
        let mut stream = match stream {
            _ if differing.is_empty() => return Ok(true),
            Some(stream) => stream,
            None => {
                let (stream, offer) = self.ask_afresh().await?;
                let (offered, count) = (HashSet::<_>::from_iter(offer.excerpts.iter().map(|it| it.0)), differing.len());
                differing.retain(|(topic, _)| offered.contains(topic));
                complete = differing.len() == count;
                stream
            }
        };
        let unclaimed = self.node.0.claims.claim([]);
        while !differing.is_empty() {
            let parts = differing.split_off(differing.len().saturating_sub(TOPICS_AT_ONCE));
            let topics = parts.iter().map(|(topic, _)| *topic).collect();
            let mut ids = self.find_missing(&mut stream, parts, limits::FETCH_IDS).await?;
            complete &= ids.len() < limits::FETCH_IDS;
            ids.truncate(limits::FETCH_IDS);
            complete &=
                self.fetch(&mut stream, Expected { ids, topics, bearer: Bearer::OfShares, claim: &unclaimed }).await?;
        }
        Ok(complete)
    }

    /// Excerpts move only in a sync.
    pub(super) fn changes_an_excerpt(
        &self,
        db: &Db<'_>,
        offer: &mut LiveOffer<'_>,
        arrivals: &[Arrival],
    ) -> Result<bool> {
        if !db.has_shares()? {
            return Ok(false);
        }
        let mut by_topic = BTreeMap::<Topic, HashSet<RecordId>>::new();
        for &Arrival { id, topic, .. } in arrivals {
            if let Some(share) = db.share_with_id(id)?
                && !offer.shares_in(Topic::Wall(share.author))?.is_empty()
            {
                return Ok(true);
            }
            by_topic.entry(topic).or_default().extend((!self.came_from_peer(id)).then_some(id));
        }
        for (topic, ids) in by_topic.into_iter().filter(|(_, ids)| !ids.is_empty()) {
            if excerpt(Tx::new(&self.node, db), &offer.shares_in(topic)?)?.iter().any(|it| ids.contains(&it.id)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
