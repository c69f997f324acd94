//! Joining a tribe and leaving it, and what its members pass to each other.

use twohop_protocol::{TribeId, choice::Choice, record::Topic, text::Name, tribe::Wish};
use twohop_storage::Db;

use super::view::{Tribe, is_put_away};
use crate::{
    Error, Node, Result,
    base::{
        standing::{TribeRole, is_removed},
        tribes::{topic, wish_of},
    },
    publish::Door,
    upkeep::tribes::{send_wish, withdraw_offers},
};

/// That of the tribe that `id` goes on as today.
pub(crate) fn topic_of(db: &Db<'_>, id: TribeId) -> Result<Topic> {
    Ok(db.head_of(topic(&wish_of(db, id)?))?)
}

/// What travels between me and `person` for the tribes that we share: each tribe's topic, and its founder's wall,
/// which has their key log and their deletions. With myself, that is for all my tribes.
pub(crate) fn tribe_topics(db: &Db<'_>, person: twohop_protocol::PersonaId) -> Result<Vec<Topic>> {
    let me = db.me()?;
    let mut tribes = Vec::from_iter(db.fellows((person != me).then_some(person))?.into_iter().map(|(tribe, _)| tribe));
    tribes.dedup();
    let mut topics = Vec::new();
    for tribe in tribes {
        // Their seat stays until the next generation, but I pass nothing on to it.
        if !matches!(tribe, Topic::Tribe(founder, id) if founder == me && is_removed(db, id, person)?) {
            topics.extend([Topic::Wall(tribe.owner()), tribe]);
        }
        // Until I have the roster of a tribe that carries this one on, anyone from here may bring it.
        for wish in db.successions()?.iter().filter(|it| Topic::Tribe(it.from.0, it.from.1) == tribe) {
            let next = Topic::Tribe(wish.to.0, wish.to.1);
            if db.seat(next, me)?.is_none() && db.fellows(Some(next.owner()))?.iter().any(|(it, _)| *it == next) {
                topics.extend([Topic::Wall(next.owner()), next]);
            }
        }
    }
    Ok(topics)
}

impl Node {
    /// Stops syncing the tribe, and asks its founder to change its key. Its posts stay readable.
    pub fn leave_tribe(&self, id: TribeId) -> Result<()> {
        if matches!(self.tribe(id)?, Tribe { role: TribeRole::Founder, members, .. } if members.len() > 1) {
            return Err(Error::FounderCannotLeave);
        }
        self.write(|door| {
            let wish = wish_of(door.db, id)?;
            withdraw_offers(door, wish.tribe)?;
            choose_membership(door, Wish { wants_in: false, ..wish }, None)
        })
    }

    /// Takes a tribe that I am no longer in out of the lists and the feed, or brings it back. Nothing is deleted.
    pub fn put_tribe_away(&self, id: TribeId, is_away: bool) -> Result<()> {
        if is_away && !matches!(self.tribe(id)?.role, TribeRole::Left | TribeRole::Removed) {
            return Err(Error::StillInTribe);
        }
        self.write(|door| put_away(door, topic_of(door.db, id)?, is_away))
    }
}

pub(super) fn put_away(door: &mut Door<'_>, tribe: Topic, is_away: bool) -> Result<()> {
    for each in door.db.lineage(door.db.head_of(tribe)?)? {
        if let Topic::Tribe(_, id) = each
            && is_put_away(door.db, id)? != is_away
        {
            door.choose(id.0, [Choice::PutAway(is_away)])?;
        }
    }
    Ok(())
}

/// Joins, founds or leaves a tribe, on all my devices. `alias` is what I call it.
pub(super) fn choose_membership(door: &mut Door<'_>, wish: Wish, alias: Option<Name>) -> Result<()> {
    if door.db.own_wishes()?.iter().any(|other| other.tribe == wish.tribe && other.founder != wish.founder) {
        return Err(Error::FalseTribe);
    }
    if wish.wants_in {
        put_away(door, topic(&wish), false)?;
    }
    if wish.founder != door.me() {
        let name = wish.wants_in.then_some(Choice::TribeName(alias));
        door.choose(wish.founder.0, [Choice::InTribe(wish.tribe, wish.wants_in)])?;
        door.choose(wish.tribe.0, name)?;
    }
    send_wish(door, wish)
}
