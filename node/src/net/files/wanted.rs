//! Bringing files to this device unasked: mine, those of my messages, and the display copies of what I read.

use std::collections::{BTreeSet, HashMap, HashSet, hash_map::Entry};

use twohop_protocol::{
    FileId,
    policy::Exchange,
    record::Topic,
    wire::{Availability, TopicNamer},
};
use twohop_rules::files::asks_for_copy;
use twohop_storage::{CopyRow, Db, FileRow};

use super::shared::Transfers;
use crate::{
    Node, Result,
    net::link::{
        Link, blocking,
        failure::Outcome,
        peer_policy::{PeerPolicy, reached_by},
    },
};

/// Of copies, between two looks at their budget.
const BYTES_AT_ONCE: u64 = 64 << 20;

impl Link {
    pub(super) fn is_with_my_device(&self) -> bool {
        self.peer.persona == self.node.id()
    }

    /// Asks this peer alone, so nobody absent is waited for, and for nothing that it is known to lack.
    pub(super) async fn fetch_wanted_files(&self, transfers: &Transfers) -> Outcome<()> {
        let copies = self.fetch_copies(transfers).await;
        let own = self.with_policy(|link, db, _| link.lacking_files(db)).await?;
        self.fetch_if_there(transfers, own).await.and(copies)
    }

    async fn fetch_copies(&self, transfers: &Transfers) -> Outcome<()> {
        loop {
            let wanted = blocking(&self.node, Node::wanted_copies).await?;
            if wanted.is_empty() {
                return Ok(());
            }
            let batch = self.with_policy(move |link, db, policy| link.next_copies(db, policy, wanted)).await?;
            if batch.is_empty() {
                return Ok(());
            }
            self.fetch_if_there(transfers, batch).await?;
        }
    }

    fn next_copies(&self, db: &Db<'_>, policy: &PeerPolicy, wanted: Vec<CopyRow>) -> Result<Vec<FileRow>> {
        let (peer, mut carried, mut batch, mut bytes) = (self.peer, HashMap::<Topic, bool>::new(), Vec::new(), 0);
        let (names, namer) =
            (db.their_names(peer.persona, peer.device)?, TopicNamer::new(peer.persona, self.node.id()));
        let lacking = self.missed.they_lack.lock().clone();
        for CopyRow { file, topic, sharer, .. } in wanted.into_iter().filter(|it| !lacking.contains(&it.file.file)) {
            if let Entry::Vacant(unknown) = carried.entry(topic) {
                let is_named = topic.owner() == peer.persona || names.contains(&namer.name(topic));
                unknown.insert(policy.is_welcome() && is_named && policy.allow(db, topic, Exchange::asked)?);
            }
            let is_worth_asking = asks_for_copy(policy.standing(), carried[&topic], sharer.is_some());
            if is_worth_asking && bytes < BYTES_AT_ONCE.min(self.node.0.env.config.display_quota.max(1)) {
                bytes += file.sealed_size;
                batch.push(file);
            }
        }
        Ok(batch)
    }

    /// What this peer may have of my own files and of those that I was sent, the smallest first.
    fn lacking_files(&self, db: &Db<'_>) -> Result<Vec<FileRow>> {
        let (node, peer) = (&self.node, self.peer.persona);
        let mut rows =
            if self.is_with_my_device() || self.is_with_my_keeper { db.files_by(node.id())? } else { Vec::new() };
        let members = db.stand_ins(Some(peer))?.into_iter().map(|it| it.member).filter(|&it| it != node.id());
        for sender in BTreeSet::from_iter(members.chain([peer]).chain(reached_by(db, peer)?))
            .into_iter()
            .filter(|&it| it != node.id() || it == peer)
        {
            let mut rooms = HashMap::new();
            for row in db.received_files(Some(sender).filter(|&it| it != node.id()))? {
                let room = rooms.entry(row.author).or_insert(node.0.env.config.author_quota);
                rows.extend(room.checked_sub(row.sealed_size).map(|left| *room = left).map(|()| row));
            }
        }
        let (lacking, mut seen) = (self.missed.they_lack.lock().clone(), HashSet::new());
        rows.retain(|row| !lacking.contains(&row.file) && !node.0.files.has(row.file) && seen.insert(row.file));
        rows.sort_by_key(|row| row.sealed_size);
        Ok(rows)
    }

    /// Afterwards each is here, or among those that the peer lacks.
    async fn fetch_if_there(&self, transfers: &Transfers, mut rows: Vec<FileRow>) -> Outcome<()> {
        let files = Vec::<FileId>::from_iter(rows.iter().map(|row| row.file));
        // First, so that word of one's arrival there is not missed.
        self.missed.they_lack.lock().extend(&files);
        // Anyone but their author may lack them, and would hold up whoever has them for a round trip.
        if rows.iter().any(|row| row.author != self.peer.persona) {
            let mut answers = self.ask_about(&files).await?.into_iter();
            rows.retain(|_| answers.next() == Some(Availability::Held));
        }
        let fetched = self.get_files(transfers, rows, false).await;
        let mut they_lack = self.missed.they_lack.lock();
        files.iter().filter(|&&file| self.node.0.files.has(file)).for_each(|file| _ = they_lack.remove(file));
        fetched
    }
}
