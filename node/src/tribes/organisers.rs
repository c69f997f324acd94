//! Organisers: naming them, what they do, and carrying a tribe on without its founder.

use serde::Serialize;
use twohop_protocol::{
    CommentId, PersonaId, RecordId, TribeId,
    charter::{Deed, Office, Rank},
    extras::{Extras, Role},
    record::Topic,
};
use twohop_storage::Db;

use super::{member::topic_of, view::Tribe};
use crate::{
    Error, Node, Result,
    audience::tribes::is_leaving,
    base::{
        names::Who,
        standing::is_seated,
        stored_post::{StoredPost, not_found},
        tribes::{office_of, pinned, thread_to_write, wish_of},
    },
    publish::remarks::NewRemark,
    upkeep::{
        tend, tend_if_held,
        tribes::{
            orders::{my_deeds, require_office},
            succession::carry_on,
        },
    },
};

/// What I have asked of a founder's node, and it has yet to do.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pending {
    Remove {
        who: Who,
    },
    /// Of a post or a comment.
    Delete {
        id: CommentId,
    },
    /// An open invite, which lets nobody in before.
    Invite {
        id: String,
    },
    Withdraw {
        id: String,
    },
}

pub(super) fn pending(db: &Db<'_>, tribe: Topic) -> Result<Vec<Pending>> {
    let mut pending = Vec::new();
    for (deed, _) in my_deeds(db, tribe)?.into_iter().filter(|(_, is_done)| !is_done) {
        pending.push(match deed {
            Deed::Remove(person, wish)
                if db.seat(tribe, person)?.is_some_and(|it| (it.wish, it.removed_in) == (wish, None)) =>
            {
                Pending::Remove { who: Who::look_up(db, person)? }
            }
            Deed::Delete(id) if db.has_comment(id)? => Pending::Delete { id },
            Deed::Open(digest, _) => Pending::Invite { id: super::passes::id_of(digest) },
            Deed::Withdraw(digest) => Pending::Withdraw { id: super::passes::id_of(digest) },
            Deed::Remove(..) | Deed::Delete(_) => continue,
        });
    }
    Ok(pending)
}

/// Whether I am the founder or an organiser of the tribe that `tribe` goes on as.
pub(crate) fn do_i_lead(db: &Db<'_>, tribe: Topic) -> Result<bool> {
    let (head, me) = (db.head_of(tribe)?, db.me()?);
    Ok(tribe.is_tribe() && is_seated(db, head)? && (head.owner() == me || office_of(db, head, me)?.is_some()))
}

impl Node {
    /// Lets a member invite, remove, delete and pin, and take the tribe over. Or ends that, and any hand-over to them.
    pub fn set_organiser(&self, id: TribeId, person: PersonaId, is_organiser: bool) -> Result<()> {
        self.appoint(id, person, if is_organiser { Rank::Organiser } else { Rank::Member })
    }

    /// Their node carries the tribe on as soon as it hears of this, and I stay a member.
    pub fn hand_over(&self, id: TribeId, person: PersonaId) -> Result<()> {
        self.appoint(id, person, Rank::Heir)
    }

    fn appoint(&self, id: TribeId, person: PersonaId, rank: Rank) -> Result<()> {
        let Tribe { id, members, .. } = self.require_founder(id)?;
        if person == self.id() {
            return Err(Error::Myself);
        }
        // A new counter would void what they have asked for.
        if rank == Rank::Organiser && members.iter().any(|it| it.who.id == person && it.is_organiser) {
            return Ok(());
        }
        self.change_charter(id, |door, charter, _| {
            let stays = !is_leaving(door.db, id, person)?;
            let seat = door.db.seat(Topic::Tribe(self.id(), id), person)?.filter(|it| it.removed_in.is_none() && stays);
            let wish = seat.ok_or(Error::NotAMember(Who::look_up(door.db, person)?.name))?.wish;
            let next = |it: Office| {
                let lapsed_ms = if it.lapsed_ms == 0 { door.now_ms } else { it.lapsed_ms };
                Office { counter: it.counter.saturating_add(1), lapsed_ms, ..it }
            };
            // There is one heir at a time.
            for other in charter.offices.0.iter_mut().filter(|it| it.rank == Rank::Heir && rank == Rank::Heir) {
                *other = Office { rank: Rank::Member, ..next(*other) };
            }
            let (counter, lapsed_ms) =
                charter.office_of(person).map(next).map_or((1, 0), |it| (it.counter, it.lapsed_ms));
            charter.offices.0.retain(|it| it.person != person);
            charter.offices.0.push(Office { person, wish, counter, rank, lapsed_ms });
            charter.offices.0.sort_by_key(|it| it.person);
            Ok(())
        })
    }

    /// As an organiser, carries the tribe on without its founder. Returns the id that it has from now on.
    pub fn take_over(&self, id: TribeId) -> Result<TribeId> {
        self.write(|door| {
            let (wish, topic) = (wish_of(door.db, id)?, topic_of(door.db, id)?);
            let office = require_office(door.db, topic)?;
            let old = StoredPost::of_tribe(door.tx(), topic)?.ok_or(Error::RosterBehind)?;
            let new = carry_on(door, &wish, &old, office)?;
            tend(door, self.knowledge()).map(|_| new)
        })
    }

    /// Keeps a tribe's post at the top for all its members, or no longer. For its founder and its organisers.
    pub fn pin(&self, post: RecordId, is_pinned: bool) -> Result<()> {
        self.write(|door| {
            let post = CommentId(post.0);
            let root = door.db.tribe_post(post)?.map(|row| door.db.post_at(row.root)).transpose()?.flatten();
            let topic = match root {
                Some(root) => door.db.head_of(root.record.header().topic)?,
                None if door.db.has_comment(post)? || door.db.post(RecordId(post.0))?.is_some() => {
                    return Err(Error::NotInTribe);
                }
                None => return Err(not_found(door.db, &post.to_string())),
            };
            if !do_i_lead(door.db, topic)? {
                return Err(Error::NotOrganiser);
            }
            if pinned(door.db, topic)?.contains(&post) != is_pinned {
                let extras = Some(Extras::in_role(None, Role::Pin(is_pinned), &mut self.rng()));
                let tribe = thread_to_write(door.tx(), topic)?;
                door.remark(&tribe, vec![NewRemark { under: Some(post), extras, ..NewRemark::default() }])?;
            }
            tend_if_held(door)
        })
    }
}
