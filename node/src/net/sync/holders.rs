//! Noting which of my own records a peer holds.

use std::collections::HashMap;

use twohop_protocol::{RecordId, record::Topic};
use twohop_storage::Seq;

use crate::net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy};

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
        let note = move |node: &crate::Node| {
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

    pub(super) async fn note_as_holder(&self, records: Vec<RecordId>) -> Outcome<()> {
        let peer = self.peer.persona;
        if records.is_empty() {
            return Ok(());
        }
        let note = move |node: &crate::Node| {
            node.update(|tx| {
                let is_known = PeerPolicy::of(node, tx.db, peer)?.is_known();
                Ok(records.into_iter().filter(|_| is_known).try_for_each(|id| tx.db.add_holder(peer, id))?)
            })
        };
        Ok(blocking(&self.node, note).await?)
    }
}
