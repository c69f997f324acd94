//! On a keeper: taking lists of files, and then the files.

use std::collections::HashSet;

use twohop_protocol::{
    FileId, limits,
    wire::{FileList, ListReply, Listed, Room, fingerprint_of_files},
};

use super::{
    keeper_copies,
    keeper_lists::{add_listed_file, drop_unlisted_files},
    shared::Transfers,
    transfer::Expected,
};
use crate::{
    Node, Result,
    base::tx::Tx,
    net::link::{
        Link, Peer, blocking,
        failure::{Failure, Outcome},
        frames::Stream,
        peer_policy::shared_part,
    },
};

/// For one member: a whole list, and as many that only other devices have listed.
const MOST_HELD_FILES: usize = 2 * limits::KEPT_FILES;

/// The files that `list` stands for, or else the reply that asks for a longer one.
pub(super) fn whole_list(list: &FileList, before: Vec<FileId>) -> std::result::Result<HashSet<FileId>, ListReply> {
    let rest = match list.rest {
        None => Vec::new(),
        Some(rest) if rest == fingerprint_of_files(before.iter().copied()) => before,
        Some(_) => return Err(ListReply::Differs(before.len() as u32)),
    };
    Ok(list.files.0.iter().map(|it| it.file).chain(rest).collect())
}

/// Sets room aside for a member's own files while it lasts. None if the peer is no member.
fn take_own_list(tx: Tx<'_>, peer: Peer, mut list: FileList) -> Result<Option<ListReply>> {
    let (db, member, store) = (tx.db, peer.persona, &tx.node.0.files);
    let Some(quota) = db.ties(member)?.iter().find(|tie| tie.member == member).map(|tie| tie.quota) else {
        return Ok(None);
    };
    let before = db.listings(member)?.into_iter().filter(|(_, it)| it.devices.contains(&peer.device));
    let listed = match whole_list(&list, before.map(|(file, _)| file).collect()) {
        Ok(listed) => listed,
        Err(reply) => return Ok(Some(reply)),
    };
    drop_unlisted_files(tx, peer, &listed)?;
    let (mut held, mut used, mut is_full) = (db.member_files(member)?, db.member_usage(member)?, false);
    // Display copies before originals, and otherwise the newest first.
    list.files.0.sort_by_key(|it| it.sealed_size > limits::DISPLAY_BYTES / 4);
    for Listed { file, sealed_size, .. } in list.files.0 {
        if held.contains_key(&file) {
            continue;
        }
        if used.saturating_add(sealed_size) > shared_part(quota) || held.len() >= MOST_HELD_FILES {
            is_full = true;
            continue;
        }
        add_listed_file(tx, peer, file, sealed_size)?;
        held.insert(file, sealed_size);
        used += sealed_size;
    }
    keeper_copies::trim(tx, member, quota)?;
    let mut lacking = Vec::from_iter(held.into_iter().filter(|(file, _)| listed.contains(file) && !store.has(*file)));
    lacking.sort_unstable_by_key(|&(file, sealed_size)| (sealed_size, file));
    let wanted = lacking.into_iter().map(|(file, _)| (file, store.chunks_begun(file))).collect();
    Ok(Some(ListReply::Room(Room { wanted, is_full: is_full || used >= shared_part(quota) })))
}

impl Link {
    pub async fn answer_file_list(&self, list: FileList) -> Outcome<ListReply> {
        let peer = self.peer;
        let take = move |node: &Node| match (node.is_keeper(), list.is_own) {
            (true, true) => node.update(|tx| take_own_list(tx, peer, list)),
            (true, false) => node.update(|tx| keeper_copies::take_list(tx, peer, &list)).map(Some),
            (false, is_own) => Ok((!is_own).then(|| ListReply::Room(Room::default()))),
        };
        blocking(&self.node, take).await?.ok_or(Failure::Refused)
    }

    pub async fn answer_put(
        &self,
        transfers: &Transfers,
        files: Vec<(FileId, u32)>,
        mut stream: Stream,
    ) -> Outcome<()> {
        let expected = self.with_policy(move |link, db, _| {
            let Peer { persona, device } = link.peer;
            let mut sizes = db.member_files(persona)?;
            sizes.extend(db.copies_listed_by(persona, device)?.iter().map(|it| (it.file, it.sealed_size)));
            let expect = |(file, first_chunk)| Some(Expected { file, sealed_size: *sizes.get(&file)?, first_chunk });
            Ok(files.into_iter().map(expect).collect::<Option<Vec<_>>>().filter(|_| link.node.is_keeper()))
        });
        let (expected, claim, peer) = (expected.await?.ok_or(Failure::Refused)?, transfers.claim(), self.peer);
        let outcome = self.receive_files((transfers, &claim), &expected, &mut stream).await;
        blocking(&self.node, move |node| node.update(|tx| keeper_copies::settle(tx, peer).map(drop))).await?;
        outcome
    }
}
