//! Which topics a connected peer may be sent, or told of, without a pull.

use std::collections::{HashMap, HashSet};

use twohop_protocol::{
    record::Topic,
    wire::{TopicName, TopicNamer},
};
use twohop_rules::outsiders::excerpt_moves;
use twohop_storage::{Db, ShareRow};

use crate::{
    Node, Result,
    net::link::{Peer, peer_policy::PeerPolicy},
};

pub(super) struct LiveOffer<'a> {
    db: &'a Db<'a>,
    policy: &'a PeerPolicy,
    asked: HashSet<TopicName>,
    namer: TopicNamer,
    verdicts: HashMap<Topic, bool>,
}

impl<'a> LiveOffer<'a> {
    pub fn of(node: &Node, peer: Peer, db: &'a Db<'a>, policy: &'a PeerPolicy) -> Result<Self> {
        let asked = db.their_names(peer.persona, peer.device)?.into_iter().collect();
        let namer = TopicNamer::new(peer.persona, node.id());
        Ok(Self { db, policy, asked, namer, verdicts: HashMap::new() })
    }

    pub fn covers(&mut self, topic: Topic) -> Result<bool> {
        if let Some(&verdict) = self.verdicts.get(&topic) {
            return Ok(verdict);
        }
        let verdict = self.offers(topic, false)?;
        self.verdicts.insert(topic, verdict);
        Ok(verdict)
    }

    pub fn is_asked(&self, topic: Topic) -> bool {
        self.asked.contains(&self.namer.name(topic))
    }

    /// As a pull would.
    pub fn offers(&self, topic: Topic, is_wall_open: bool) -> Result<bool> {
        let is_named = self.is_asked(topic);
        self.policy.allow(self.db, topic, |it| it.offered(is_named, is_wall_open))
    }

    /// The shares for whose sake the peer gets an excerpt of `topic`.
    pub fn shares_in(&mut self, topic: Topic) -> Result<Vec<ShareRow>> {
        let mut shares = Vec::new();
        if let Topic::Wall(author) = topic
            && !self.covers(topic)?
        {
            let (peer, standing) = (self.policy.standing(), self.db.standing(author)?);
            for share in self.db.shares_of_author(author)? {
                shares.extend(excerpt_moves(peer, standing, self.covers(Topic::Wall(share.sharer))?).then_some(share));
            }
        }
        Ok(shares)
    }

    /// Of the topics that it was asked about.
    pub fn covered(self) -> impl Iterator<Item = Topic> {
        self.verdicts.into_iter().filter_map(|(topic, verdict)| verdict.then_some(topic))
    }
}
