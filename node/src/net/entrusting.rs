//! Between a member and its keeper: whom to carry for, and which files to hold.

use twohop_protocol::{
    FileId, PersonaId, limits,
    policy::Standing,
    wire::{KeptTribes, List, Request, Room},
};

use super::{
    blocking,
    failure::{Failure, Outcome},
    frames::Stream,
    link::Link,
    station::Station,
    terms::{Terms, shared_part},
};
use crate::Node;

/// For one member: a whole list, and as many that only other devices have listed.
const MOST_HELD_FILES: usize = 2 * limits::KEPT_FILES;

/// What this connection has told the keeper, so that it is said again only when it changes.
#[derive(Default)]
pub(super) struct ToldKeeper {
    policy_version: Option<u64>,
    files: Option<Vec<(FileId, u64)>>,
    pub is_full: bool,
}

impl Link {
    /// Tells my keeper what each person is to me, and any keeper which walls I pass on to its members.
    /// Returns whether there was anything to tell.
    pub async fn brief_keeper(&self) -> Outcome<bool> {
        let told = {
            let mut told = self.told_keeper.lock();
            // So that the next deposit asks again how much room there is.
            told.files = None;
            told.policy_version
        };
        let news = self.on_terms(move |link, db, _| {
            let (version, stand_ins) = (db.policy_version()?, db.stand_ins(Some(link.peer.persona))?);
            Ok(if told == Some(version) || stand_ins.is_empty() {
                None
            } else {
                Some((version, stand_ins, db.standings()?, db.fellows(None)?))
            })
        });
        let Some((version, stand_ins, mut people, fellows)) = news.await? else { return Ok(false) };
        people.retain(|&(_, standing)| standing.is_known() || standing == Standing::Blocked);
        people.truncate(limits::TOPICS);
        let vouchees = stand_ins.iter().filter(|it| matches!(it.standing, Standing::Vouched | Standing::Mutual));
        let mutuals = people.iter().filter(|(_, standing)| *standing == Standing::Mutual).take(limits::SLOTS);
        let (members, walls): (List<_, _>, _) =
            (List(vouchees.map(|it| it.member).collect()), List(mutuals.map(|(id, _)| *id).collect()));
        let tribes = fellows
            .chunk_by(|a, b| a.0 == b.0)
            .map(|tribe| (tribe[0].0, List(tribe.iter().map(|(_, person)| *person).collect())));
        let tribes = List(tribes.take(limits::KEPT_TRIBES).collect());
        if self.is_with_my_keeper && !self.request(&Request::Entrust(List(people), tribes)).await?.receive().await? {
            return Err(Failure::NotAMember);
        }
        if !members.0.is_empty() {
            self.request(&Request::PassOn { members, walls }).await?.receive::<()>().await?;
        }
        self.told_keeper.lock().policy_version = Some(version);
        Ok(true)
    }

    pub async fn answer_pass_on(&self, members: Vec<PersonaId>, walls: Vec<PersonaId>) -> Outcome<()> {
        let peer = self.peer.persona;
        Ok(blocking(&self.node, move |node| {
            node.write(|writer| Terms::of(node, writer.db, peer)?.pass_on(writer.db, &members, &walls))
        })
        .await?)
    }

    /// Leaves the files of my posts with my keeper, if they have changed. Returns whether all that I have fits.
    pub async fn deposit_changed_files(&self) -> Outcome<bool> {
        let rows = self.on_terms(|link, db, _| Ok(db.files_by(link.node.id())?)).await?;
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

    pub async fn answer_entrust(&self, people: Vec<(PersonaId, Standing)>, tribes: KeptTribes) -> Outcome<bool> {
        let tribes: Vec<_> = tribes.0.into_iter().map(|(tribe, List(people))| (tribe, people)).collect();
        let member = self.peer.persona;
        let note = move |node: &Node| {
            node.write(|writer| {
                let is_member = Terms::of(node, writer.db, member)?.is_member();
                is_member
                    .then(|| {
                        writer.db.set_kept_tribes(member, &tribes).and_then(|()| writer.db.set_wards(member, &people))
                    })
                    .transpose()?;
                Ok(is_member)
            })
        };
        Ok(blocking(&self.node, note).await?)
    }

    /// Sets room aside for the listed files while it lasts, and drops those that this device lists no longer.
    pub async fn answer_file_list(&self, listed: Vec<(FileId, u64)>) -> Outcome<Room> {
        let (peer, member) = (self.peer, self.peer.persona);
        let settle = move |node: &Node| {
            node.write(|writer| {
                let db = writer.db;
                let Some(quota) =
                    db.ties(member)?.iter().find(|tie| tie.member == member && node.is_keeper()).map(|tie| tie.quota)
                else {
                    return Ok(None);
                };
                writer.drop_unlisted_files(peer, &listed.iter().map(|(file, _)| *file).collect())?;
                let mut held = db.member_files(member)?;
                let mut room = Room { used: db.member_usage(member)?, quota, wanted: Vec::new(), left_out: 0 };
                for &(file, size) in &listed {
                    if !held.contains_key(&file) {
                        if room.used.saturating_add(size) > shared_part(quota) || held.len() >= MOST_HELD_FILES {
                            room.left_out += 1;
                            continue;
                        }
                        writer.add_listed_file(peer, file, size)?;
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

    pub async fn answer_put(&self, station: &Station, file: FileId, mut stream: Stream) -> Outcome<()> {
        let listed = self.on_terms(move |link, db, terms| {
            Ok(db.member_files(link.peer.persona)?.remove(&file).filter(|_| terms.is_member()))
        });
        let received = self.receive_file(station, file, listed.await?.ok_or(Failure::Refused)?, &mut stream).await;
        // It may have left the list while it was coming, and would then count towards no quota.
        blocking(&self.node, move |node| node.write(|writer| Ok(writer.db.drop_file_unless_wanted(file)?))).await?;
        received
    }
}
