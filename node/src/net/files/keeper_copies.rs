//! On a keeper: the display copies that others leave for a member, and the files of their tribes.
//! They get what room the member's quota has left.

use std::collections::HashMap;

use twohop_protocol::{
    FileId, PersonaId, limits,
    wire::{FileList, ListReply, Room},
};
use twohop_rules::copies::Shelf;
use twohop_storage::KeptCopy;

use super::keeper_files::whole_list;
use crate::{
    Result,
    base::tx::Tx,
    net::link::{Peer, peer_policy::shared_part},
};

/// With room for its padding and the tags of its chunks.
const MOST_SEALED_BYTES: u64 = limits::FILE_BYTES + (1 << 20);

/// The members for whom `person` may leave copies, each with their quota.
fn hosts_of(tx: Tx<'_>, person: PersonaId) -> Result<HashMap<PersonaId, u64>> {
    let contacts = tx.db.ties(person)?.into_iter().map(|tie| (tie.member, tie.quota));
    Ok(contacts.chain(tx.db.kept_tribes_with(person)?.into_iter().map(|(_, member, quota)| (member, quota))).collect())
}

pub(super) fn trim(tx: Tx<'_>, member: PersonaId, quota: u64) -> Result<Shelf> {
    let budget = shared_part(quota).saturating_sub(tx.db.member_usage(member)?);
    if tx.db.kept_copies_load(member)?.0 > budget {
        tx.db.trim_kept_copies(member, budget)?;
    }
    let (held_bytes, oldest_ms) = tx.db.kept_copies_load(member)?;
    Ok(Shelf { budget, held_bytes, oldest_ms })
}

pub(super) fn take_list(tx: Tx<'_>, peer @ Peer { persona, device }: Peer, list: &FileList) -> Result<ListReply> {
    let before = Vec::from_iter(tx.db.copies_listed_by(persona, device)?.iter().map(|it| it.file));
    let listed = match whole_list(list, before.clone()) {
        Ok(listed) => listed,
        Err(reply) => return Ok(reply),
    };
    before.into_iter().filter(|it| !listed.contains(it)).try_for_each(|it| tx.db.unlist_copy(persona, device, it))?;
    let hosts = hosts_of(tx, persona)?;
    let new = list.files.0.iter().take(limits::KEPT_COPIES).filter_map(|it| {
        let (member, time_ms) = it.left_for.filter(|(member, _)| hosts.contains_key(member))?;
        let copy = KeptCopy {
            file: it.file,
            member,
            sealed_size: it.sealed_size,
            sort_ms: time_ms.min(tx.now_ms),
            is_lacking: true,
        };
        (it.sealed_size <= MOST_SEALED_BYTES).then_some(copy)
    });
    tx.db.list_copies(persona, device, &Vec::from_iter(new))?;
    let wanted = settle(tx, peer)?.into_iter().map(|file| (file, tx.node.0.files.chunks_begun(file)));
    Ok(ListReply::Room(Room { wanted: wanted.collect(), is_full: false }))
}

/// Counts those of the peer's that are here, makes room, and returns those that are still wanted.
pub(super) fn settle(tx: Tx<'_>, Peer { persona, device }: Peer) -> Result<Vec<FileId>> {
    let store = &tx.node.0.files;
    let lacking = tx.db.copies_listed_by(persona, device)?.into_iter().filter(|it| it.is_lacking);
    let (here, mut lacking): (Vec<_>, Vec<_>) = lacking.partition(|it| store.has(it.file));
    here.iter().try_for_each(|it| tx.db.set_kept_copy_held(it.file, store.progress(it.file)))?;
    let mut shelves = HashMap::new();
    for (member, quota) in hosts_of(tx, persona)? {
        shelves.insert(member, trim(tx, member, quota)?);
    }
    lacking.retain(|it| shelves.get_mut(&it.member).is_some_and(|shelf| shelf.admits(it.sealed_size, it.sort_ms)));
    Ok(lacking.into_iter().map(|it| it.file).collect())
}
