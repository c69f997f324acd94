//! Asking a contact into my tribe, so that their yes is all that it takes.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, TribeId,
    choice::Choice,
    text::{Name, Text},
    tribe::{SeatOffer, Wish},
};
use twohop_storage::MessageWords;

use super::{
    member::{choose_membership, put_away},
    view::Tribe,
};
use crate::{
    Error, Node, Result,
    base::{
        names::{Who, by_name_or_id, checked_name, only_match},
        standing::is_in_doubt,
        tribes::{given_name, topic, wish_of},
    },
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

impl TribeOffer {
    fn answer(&self, wants_in: bool) -> Wish {
        Wish { founder: self.founder.id, tribe: self.id, counter: 0, wants_in, name: self.name.clone() }
    }
}

impl Node {
    /// Asks a contact to join. Once they do, my node lets them in by itself.
    pub fn add_to_tribe(&self, id: TribeId, person: PersonaId) -> Result<()> {
        let Tribe { id, members, .. } = self.require_founder(id)?.open_to_newcomers()?;
        if members.iter().any(|member| member.who.id == person) {
            return Err(Error::AlreadyMember);
        }
        self.write(|door| {
            let name = given_name(door.db, &wish_of(door.db, id)?)?;
            let text = Text::new(format!("Join my tribe {name}?"));
            let after_wish = door.db.last_closed_wish(id, person)?;
            let counter = door.db.seat_offer(self.id(), id, person)?.map_or(0, |last| last.counter).saturating_add(1);
            let offer = Some(SeatOffer { tribe: id, name, counter, is_open: true, after_wish });
            door.message(person, MessageWords { text, extras: None, offer, life_ms: None, time_ms: door.now_ms })?;
            door.choose(person.0, [Choice::Seat(id, Some(after_wish.saturating_add(1)))])?;
            // They may have asked already.
            tend(door, self.knowledge()).map(drop)
        })
    }

    /// Those that I have not answered.
    pub fn tribe_offers(&self) -> Result<Vec<TribeOffer>> {
        self.read(|db| {
            let (wishes, mut offers) = (db.own_wishes()?, Vec::new());
            for (founder, person, SeatOffer { tribe: id, name, after_wish, .. }) in db.open_seat_offers()? {
                let is_answered = wishes.iter().any(|it| it.tribe == id && it.counter > after_wish);
                if person == self.id() && !is_answered && db.standing(founder)?.is_known() && !is_in_doubt(db, founder)?
                {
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
        let alias = name.map(checked_name).transpose()?;
        self.write(|door| choose_membership(door, offer.answer(true), alias))?;
        self.tribe(offer.id)
    }

    /// Says no, and its founder is told.
    pub fn decline_tribe_offer(&self, offer: &TribeOffer) -> Result<()> {
        self.write(|door| {
            let is_new = door.db.own_wishes()?.iter().all(|wish| wish.tribe != offer.id);
            choose_membership(door, offer.answer(false), None)?;
            if is_new { put_away(door, topic(&offer.answer(false)), true) } else { Ok(()) }
        })
    }
}
