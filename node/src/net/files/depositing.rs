//! Leaving files with a keeper: my own with mine, and display copies with those that carry their posts for others.

use std::collections::{HashMap, HashSet, hash_map::Entry};

use twohop_protocol::{
    PersonaId, limits,
    policy::Standing,
    record::Topic,
    wire::{FILES_AT_ONCE, FileList, List, ListReply, Listed, Request, Room, fingerprint_of_files},
};
use twohop_rules::files::{Source, leaves_copy_for};
use twohop_storage::{CopyRow, Db, StandIn};

use crate::{
    Result,
    net::link::{
        Link,
        failure::{Failure, Outcome},
    },
};

impl Link {
    /// Fails if my own quota is used up.
    pub(super) async fn deposit_files(&self) -> Outcome<()> {
        let lists = self.with_policy(|link, db, _| {
            let mut members = db.stand_ins(Some(link.peer.persona))?;
            members.retain(|it| it.member != link.node.id());
            let own = link.is_with_my_keeper.then(|| link.own_files(db)).transpose()?;
            Ok((own, (!members.is_empty()).then(|| link.copies_for(db, &members)).transpose()?))
        });
        let (own, copies) = lists.await?;
        let (own, copies) = tokio::join!(self.deposit(own, true), self.deposit(copies, false));
        let is_full = own?.is_full;
        self.told_keeper.lock().is_full = is_full;
        if is_full { Err(Failure::KeeperFull) } else { copies.map(drop) }
    }

    /// Newest first.
    fn own_files(&self, db: &Db<'_>) -> Result<Vec<Listed>> {
        let rows = db.files_by(self.node.id())?.into_iter().take(limits::KEPT_FILES);
        Ok(rows.map(|it| Listed { file: it.file, sealed_size: it.sealed_size, left_for: None }).collect())
    }

    /// Those of the posts that I pass on to the keeper's `members`, newest first.
    fn copies_for(&self, db: &Db<'_>, members: &[StandIn]) -> Result<Vec<Listed>> {
        let (me, fellows) = (self.node.id(), HashSet::<_>::from_iter(db.fellows(None)?));
        let (mut hosts, mut listed) = (HashMap::<PersonaId, Standing>::new(), Vec::new());
        for CopyRow { file, topic, sort_ms, is_for_friends, sharer } in db.held_copies()? {
            if let Entry::Vacant(unknown) = hosts.entry(file.host) {
                unknown.insert(db.standing(file.host)?);
            }
            let source = |member| match topic {
                Topic::Tribe(..) => Source::Tribe { has_seat: fellows.contains(&(topic, member)) },
                _ if file.host == me => Source::MyWall { is_for_friends },
                _ => Source::Wall {
                    host: hosts[&file.host],
                    is_for_friends,
                    closest_sharer: sharer,
                    is_my_answer_to_them: member == file.host && file.author == me,
                },
            };
            let reads_it = |it: &&StandIn| leaves_copy_for(it.standing, source(it.member));
            let member = members.iter().filter(|it| it.member != file.author).find(reads_it);
            if let Some(it) = member.filter(|_| file.author != me || !self.is_with_my_keeper) {
                listed.push(Listed {
                    file: file.file,
                    sealed_size: file.sealed_size,
                    left_for: Some((it.member, sort_ms)),
                });
            }
            if listed.len() == limits::KEPT_COPIES {
                break;
            }
        }
        if !self.is_with_my_keeper {
            listed.splice(0..0, self.originals_for(db, members, &fellows)?);
        }
        let mut seen = HashSet::new();
        listed.retain(|it| seen.insert(it.file) && seen.len() <= limits::KEPT_COPIES);
        Ok(listed)
    }

    /// My own in the tribes that the keeper carries, and in my letters to their people, until those have arrived.
    fn originals_for(
        &self,
        db: &Db<'_>,
        members: &[StandIn],
        fellows: &HashSet<(Topic, PersonaId)>,
    ) -> Result<Vec<Listed>> {
        let sponsor = |tribe: Topic| {
            let seated = members.iter().map(|it| it.member).filter(|&it| fellows.contains(&(tribe, it)));
            seated.min_by_key(|&it| it != tribe.owner())
        };
        let mut listed = Vec::new();
        for (file, place, time_ms) in db.my_originals_for_tribes(limits::KEPT_COPIES / 2)? {
            let is_in = |&&(tribe, person): &&(Topic, PersonaId)| place == tribe || place == Topic::Mail(person);
            let member = if place.is_tribe() {
                sponsor(place)
            } else {
                fellows.iter().filter(is_in).filter_map(|it| sponsor(it.0)).min()
            };
            // The oldest give way first, and so these give way to every display copy of our time.
            let left_for = member.map(|member| (member, if place.is_tribe() { time_ms / 2 } else { time_ms }));
            listed.extend(left_for.map(|_| Listed { file: file.file, sealed_size: file.sealed_size, left_for }));
        }
        Ok(listed)
    }

    async fn deposit(&self, files: Option<Vec<Listed>>, is_own: bool) -> Outcome<Room> {
        let Some(files) = files else { return Ok(Room::default()) };
        let _turn = self.missed.streams.acquire().await;
        let (mut room, listed) =
            (self.list(&files, is_own).await?, HashSet::<_>::from_iter(files.iter().map(|it| it.file)));
        // Another of my devices may be the one that has it.
        room.wanted.retain(|(file, _)| listed.contains(file) && self.node.0.files.has(*file));
        for wanted in room.wanted.chunks(FILES_AT_ONCE) {
            let mut stream = self.request(&Request::PutFiles(List(wanted.to_vec()))).await?;
            for &(file, first_chunk) in wanted {
                self.send_file(Some(file), first_chunk, &mut stream).await?;
            }
            self.await_receipt(&[], &mut stream).await?;
        }
        Ok(room)
    }

    /// Names no file if the keeper has the list, only the newest if it has the rest, and otherwise all.
    async fn list(&self, files: &[Listed], is_own: bool) -> Outcome<Room> {
        let mut new = Some(0);
        loop {
            let (named, rest) = files.split_at(new.unwrap_or(files.len()));
            let rest = new.map(|_| fingerprint_of_files(rest.iter().map(|it| it.file)));
            let list = FileList { is_own, rest, files: List(named.to_vec()) };
            new = match (self.request(&Request::ListFiles(list)).await?.receive().await?, new) {
                (ListReply::Room(room), _) => return Ok(room),
                (ListReply::Differs(known), Some(0)) => files.len().checked_sub(known as usize).filter(|&new| new > 0),
                (ListReply::Differs(_), Some(_)) => None,
                (ListReply::Differs(_), None) => return Err(Failure::malformed("list of files")),
            };
        }
    }
}
