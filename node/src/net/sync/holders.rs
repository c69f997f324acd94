//! Noting which of my own records a peer holds.

use std::{collections::HashMap, time::Duration};

use twohop_protocol::{RecordId, record::Topic};
use twohop_storage::Seq;

use crate::{
    Node, Result,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
};

const GATHERING: Duration = Duration::from_millis(200);

impl Link {
    /// Those of `records` that lie on my wall or in my mail, if the peer is someone else.
    pub(super) fn own_among(&self, records: impl Iterator<Item = (RecordId, Topic)>) -> Vec<RecordId> {
        let me = self.node.id();
        let is_mine = |topic: Topic| self.peer.persona != me && !topic.is_tribe() && topic.owner() == me;
        records.filter_map(|(id, topic)| is_mine(topic).then_some(id)).collect()
    }

    /// The peer holds all of each topic that was stored here by that record.
    pub(super) async fn note_as_holder_up_to(&self, topics: HashMap<Topic, Seq>) -> Outcome<()> {
        let peer = self.peer.persona;
        if topics.is_empty() || peer == self.node.id() {
            return Ok(());
        }
        let note = move |node: &Node| {
            node.update(|tx| {
                let is_known = PeerPolicy::of(node, tx.db, peer)?.is_known();
                Ok(topics
                    .into_iter()
                    .filter(|_| is_known)
                    .try_for_each(|(topic, seq)| tx.db.add_holder_up_to(peer, topic, seq))?)
            })
        };
        Ok(blocking(&self.node, note).await?)
    }

    /// For a live link. Friends confirm a post within moments of each other, so all of that shares one commit.
    /// What a stop loses meanwhile, the next sync shows again.
    pub(super) fn note_as_holder(&self, records: Vec<RecordId>) {
        let mut waiting = self.node.0.confirmations.lock();
        if waiting.is_empty() && !records.is_empty() {
            let node = self.node.clone();
            tokio::spawn(async move {
                tokio::time::sleep(GATHERING).await;
                blocking(&node, Node::store_confirmations).await.ok();
            });
        }
        waiting.extend(records.into_iter().map(|id| (self.peer.persona, id)));
    }
}

impl Node {
    fn store_confirmations(&self) -> Result<()> {
        let mut all = std::mem::take(&mut *self.0.confirmations.lock());
        all.sort_unstable();
        all.dedup();
        self.update(|tx| {
            for of_one in all.chunk_by(|a, b| a.0 == b.0) {
                if PeerPolicy::of(self, tx.db, of_one[0].0)?.is_known() {
                    of_one.iter().try_for_each(|&(peer, id)| tx.db.add_holder(peer, id))?;
                }
            }
            Ok(())
        })
    }
}
