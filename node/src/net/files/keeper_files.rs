//! Leaving my files with my keeper, and on a keeper, holding its members' files.

use twohop_protocol::{
    FileId, limits,
    wire::{List, Request, Room},
};

use super::transfer::Transfers;
use crate::{
    Node,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::Stream,
        peer_policy::shared_part,
    },
};

/// For one member: a whole list, and as many that only other devices have listed.
const MOST_HELD_FILES: usize = 2 * limits::KEPT_FILES;

impl Link {
    /// Leaves the files of my posts with my keeper, if they have changed. Returns whether all that I have fits.
    pub async fn deposit_changed_files(&self) -> Outcome<bool> {
        let rows = self.with_policy(|link, db, _| Ok(db.files_by(link.node.id())?)).await?;
        let files: Vec<_> = rows.iter().take(limits::KEPT_FILES).map(|row| (row.file, row.sealed_size)).collect();
        if self.told_keeper.lock().files.replace(files.clone()).as_ref() == Some(&files) {
            return Ok(true);
        }
        let room: Room = self.request(&Request::ListFiles(List(files.clone()))).await?.receive().await?;
        for (file, _) in files.into_iter().filter(|(file, _)| room.wanted.contains(file)) {
            // Another of my devices may be the one that has it.
            if let Some(chunks) = self.node.0.files.open(file)? {
                self.send_file(chunks, &mut self.request(&Request::PutFile(file)).await?).await?;
            }
        }
        let has_room = room.used < shared_part(room.quota) && room.left_out == 0;
        self.told_keeper.lock().is_full = !has_room;
        Ok(has_room)
    }

    /// Sets room aside for the listed files while it lasts, and drops those that this device lists no longer.
    pub async fn answer_file_list(&self, listed: Vec<(FileId, u64)>) -> Outcome<Room> {
        let (peer, member) = (self.peer, self.peer.persona);
        let settle = move |node: &Node| {
            node.update(|tx| {
                let db = tx.db;
                let Some(quota) =
                    db.ties(member)?.iter().find(|tie| tie.member == member && node.is_keeper()).map(|tie| tie.quota)
                else {
                    return Ok(None);
                };
                super::keeper_lists::drop_unlisted_files(tx, peer, &listed.iter().map(|(file, _)| *file).collect())?;
                let mut held = db.member_files(member)?;
                let mut room = Room { used: db.member_usage(member)?, quota, wanted: Vec::new(), left_out: 0 };
                for &(file, size) in &listed {
                    if !held.contains_key(&file) {
                        if room.used.saturating_add(size) > shared_part(quota) || held.len() >= MOST_HELD_FILES {
                            room.left_out += 1;
                            continue;
                        }
                        super::keeper_lists::add_listed_file(tx, peer, file, size)?;
                        held.insert(file, size);
                        room.used += size;
                    }
                    room.wanted.extend((!node.0.files.has(file)).then_some(file));
                }
                Ok(Some(room))
            })
        };
        blocking(&self.node, settle).await?.ok_or(Failure::Refused)
    }

    pub async fn answer_put(&self, transfers: &Transfers, file: FileId, mut stream: Stream) -> Outcome<()> {
        let listed = self.with_policy(move |link, db, policy| {
            Ok(db.member_files(link.peer.persona)?.remove(&file).filter(|_| policy.is_member()))
        });
        let received = self.receive_file(transfers, file, listed.await?.ok_or(Failure::Refused)?, &mut stream).await;
        // It may have left the list while it was coming, and would then count towards no quota.
        blocking(&self.node, move |node| node.update(|tx| Ok(tx.db.drop_file_unless_wanted(file)?))).await?;
        received
    }
}
