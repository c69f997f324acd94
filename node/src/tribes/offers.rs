//! Asking a contact into my tribe, so that their yes is all that it takes.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, TribeId,
    choice::Choice,
    direct::Note,
    text::{Name, Text},
    tribe::{SeatOffer, Wish},
};
use twohop_storage::MessageWords;

use super::member::{Tribe, choose_membership};
use crate::{
    Error, Node, Result,
    base::names::{Who, by_name_or_id, checked_name, only_match},
    publish::Door,
    upkeep::tend,
};

/// A tribe that a contact has asked me into.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TribeOffer {
    pub id: TribeId,
    pub name: Name,
    pub founder: Who,
}

impl Node {
    /// Asks a contact to join. Once they do, my node lets them in by itself.
    pub fn add_to_tribe(&self, id: TribeId, person: PersonaId) -> Result<()> {
        let Tribe { name, members, .. } = self.require_founder(id)?;
        if members.iter().any(|member| member.who.id == person) {
            return Err(Error::AlreadyMember);
        }
        let text = Text::new(format!("Join my tribe {name}?"));
        self.write(|door| {
            let after_wish = door.db.last_closed_wish(id, person)?;
            let counter = door.db.seat_offer(self.id(), id, person)?.map_or(0, |last| last.counter).saturating_add(1);
            let offer = Some(SeatOffer { tribe: id, name, counter, is_open: true, after_wish });
            door.message(person, MessageWords { text, extras: None, offer, life_ms: None, time_ms: door.now_ms })?;
            door.choose(person.0, [Choice::Seat(id, Some(after_wish.saturating_add(1)))])?;
            // They may have asked already.
            tend(door, self.knowledge()).map(drop)
        })
    }

    /// Those that I have not asked to join since.
    pub fn tribe_offers(&self) -> Result<Vec<TribeOffer>> {
        self.read(|db| {
            let (wishes, mut offers) = (db.own_wishes()?, Vec::new());
            for (founder, person, SeatOffer { tribe: id, name, after_wish, .. }) in db.open_seat_offers()? {
                let is_answered = wishes.iter().any(|it| it.tribe == id && it.wants_in && it.counter > after_wish);
                if person == self.id() && !is_answered && db.standing(founder)?.is_known() {
                    offers.push(TribeOffer { id, name, founder: Who::look_up(db, founder)? });
                }
            }
            Ok(offers)
        })
    }

    /// One of [`Self::tribe_offers`], by its name or the start of its id.
    #[doc(hidden)]
    pub fn resolve_tribe_offer(&self, name: &str) -> Result<Option<TribeOffer>> {
        let matches = by_name_or_id(name, self.tribe_offers()?, |it| it.name.as_str(), |it| it.id.to_string());
        only_match(name, matches, |it| format!("{} of {} ({})", it.name, it.founder, it.id.short()))
    }

    /// Says yes. `name` is what to call the tribe here.
    pub fn accept_tribe_offer(&self, offer: &TribeOffer, name: Option<&str>) -> Result<Tribe> {
        let name = name.map(checked_name).transpose()?.unwrap_or_else(|| offer.name.clone());
        let wish = Wish { founder: offer.founder.id, tribe: offer.id, counter: 0, wants_in: true, name };
        self.write(|door| choose_membership(door, wish))?;
        self.tribe(offer.id)
    }
}

/// Also one that has been used, which another device may not know. Returns whether there was one.
pub(crate) fn withdraw_offer(door: &mut Door<'_>, id: TribeId, person: PersonaId) -> Result<bool> {
    let Some(offer) = door.db.seat_offer(door.me(), id, person)?.filter(|offer| offer.is_open) else {
        return Ok(false);
    };
    let counter = offer.counter.saturating_add(1);
    door.note(Note::SeatOffer(person, SeatOffer { counter, is_open: false, ..offer })).map(|()| true)
}
