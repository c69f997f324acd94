//! Which files a peer can get here.

use std::collections::{HashMap, HashSet, hash_map::Entry};

use twohop_protocol::{
    FileId, PersonaId,
    policy::Standing,
    wire::{Availability, FileName},
};
use twohop_rules::files::{Asked, Asker};
use twohop_storage::{Db, FileRow};

use crate::{
    Result,
    net::link::{Link, failure::Outcome, peer_policy::PeerPolicy},
};

/// For each person, how many more bytes of their files I would fetch for others.
type Rooms = HashMap<PersonaId, u64>;

impl Link {
    /// None for each that the peer cannot get here.
    pub(crate) async fn availabilities(&self, names: Vec<FileName>) -> Outcome<Vec<Option<(FileId, Availability)>>> {
        // First, so that one which arrives meanwhile is not missed.
        self.missed.note_asked(names.iter().copied());
        self.with_policy(move |link, db, policy| {
            let me = link.node.id();
            let known = match policy.is_welcome() || link.asker(policy).gets_mine() {
                true => {
                    let name_of = |file| FileName::new(link.peer.persona, me, file);
                    db.find_files((!policy.is_welcome()).then_some(me), &HashSet::from_iter(names.clone()), name_of)?
                }
                false => HashMap::new(),
            };
            let (mut rooms, mut answers) = (Rooms::new(), Vec::new());
            for name in names {
                let offer = |&file| Result::Ok((file, link.availability(db, policy, file, &mut rooms)?));
                let answer = known.get(&name).map(offer).transpose()?.filter(|(_, it)| *it != Availability::No);
                if matches!(answer, Some((_, Availability::Held))) {
                    link.missed.take_asked(name);
                }
                answers.push(answer);
            }
            Ok(answers)
        })
        .await
    }

    fn asker(&self, policy: &PeerPolicy) -> Asker {
        let is_wall_open = self.node.0.env.config.wall_open_to_strangers;
        Asker { standing: policy.standing(), is_welcome: policy.is_welcome(), is_wall_open }
    }

    fn availability(&self, db: &Db<'_>, policy: &PeerPolicy, file: FileId, rooms: &mut Rooms) -> Result<Availability> {
        let (node, references) = (&self.node, db.references_to(file)?);
        let is_by = |person| references.iter().any(|it| it.author == person);
        let is_party = self.peer.persona == node.id() || is_by(self.peer.persona);
        let asked = Asked {
            is_mine: is_by(node.id()),
            is_kept: db.is_kept_file(file)?,
            is_of_shared_tribe: db.is_tribe_file(file, |tribe| policy.is_for_tribe(tribe))?,
            is_from_anothers_message: !is_party && db.is_received_file(file)?,
            is_here: node.0.files.has(file),
        };
        Ok(match (self.asker(policy).gets(asked), references.first()) {
            (Availability::OnRequest, Some(wanted)) if self.has_room_for(db, wanted, rooms)? => Availability::OnRequest,
            (Availability::OnRequest, _) => Availability::No,
            (verdict, _) => verdict,
        })
    }

    /// A commenter whom I do not know shares the room of the post's author, however many personas they make up.
    fn has_room_for(&self, db: &Db<'_>, wanted: &FileRow, rooms: &mut Rooms) -> Result<bool> {
        let (store, quota) = (&self.node.0.files, self.node.0.env.config.author_quota);
        let person = match db.standing(wanted.author)? {
            Standing::Stranger if db.standing(wanted.host)? > Standing::Stranger => wanted.host,
            Standing::Stranger if !db.shown_shares_of_author(wanted.host)?.is_empty() => wanted.host,
            Standing::Blocked | Standing::Stranger => return Ok(false),
            _ => wanted.author,
        };
        let room = match rooms.entry(person) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let all = if person == wanted.author { db.files_by(person)? } else { db.files_hosted_by(person)? };
                unknown.insert(quota.saturating_sub(all.iter().map(|it| store.progress(it.file)).sum()))
            }
        };
        let left = room.checked_sub(wanted.sealed_size.saturating_sub(store.progress(wanted.file)));
        Ok(left.map(|left| *room = left).is_some())
    }
}
