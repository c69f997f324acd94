//! Asking a contact into my tribe, so that their yes is all that it takes.

use serde::Serialize;
use twohop_protocol::{
    PersonaId, TribeId,
    direct::{Note, Postscript},
    text::{Name, Text},
    tribe::SeatOffer,
};

use super::member::Tribe;
use crate::{
    Error, Node, Result,
    base::{
        names::{Who, by_name_or_id, checked_name, only_match},
        standing::require_sound_contact,
    },
    ingest::writer::Writer,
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
        let (invite, Tribe { name, members, .. }) = (self.tribe_invite(id)?, self.tribe(id)?);
        if members.iter().any(|member| member.who.id == person) {
            return Err(Error::AlreadyMember);
        }
        // The first release shows this, and the invite in it works as well.
        let text = Text::new(format!("Join my tribe {name}? This is its invite, for `twohop tribe join`:\n{invite}"));
        self.write(|writer| {
            let after_wish = writer.db.last_closed_wish(id, person)?;
            let counter = writer.db.seat_offer(self.id(), id, person)?.map_or(0, |last| last.counter).saturating_add(1);
            let offer = Some(SeatOffer { tribe: id, name, counter, is_open: true, after_wish });
            writer.message(person, text, Postscript { offer, ..Postscript::default() })?;
            // They may have asked already.
            writer.tend_tribes(&[])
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
        self.write(|writer| {
            if writer.db.own_wishes()?.iter().any(|wish| wish.tribe == offer.id && wish.founder != offer.founder.id) {
                return Err(Error::FalseTribe);
            }
            writer.require_free_tribe_name(&name, offer.id)?;
            writer.wish(offer.founder.id, offer.id, name, true)
        })?;
        self.tribe(offer.id)
    }
}

impl Writer<'_> {
    /// Those who have said yes to my offer, each with the counter of that wish.
    pub(super) fn agreed_to_join(&mut self, id: TribeId) -> Result<Vec<(PersonaId, u32)>> {
        let mut agreed = Vec::new();
        for (person, wish) in self.db.open_wishes(id, true)? {
            let is_offered = self.db.seat_offer(self.me(), id, person)?.is_some_and(|offer| offer.admits(wish));
            if is_offered && require_sound_contact(self.db, person).is_ok() && !self.is_being_recovered(person)? {
                agreed.push((person, wish));
            }
        }
        Ok(agreed)
    }

    /// Also one that has been used, which another device may not know. Returns whether there was one.
    pub(super) fn withdraw_offer(&mut self, id: TribeId, person: PersonaId) -> Result<bool> {
        let Some(offer) = self.db.seat_offer(self.me(), id, person)?.filter(|offer| offer.is_open) else {
            return Ok(false);
        };
        let counter = offer.counter.saturating_add(1);
        self.note(Note::SeatOffer(person, SeatOffer { counter, is_open: false, ..offer })).map(|()| true)
    }

    pub(crate) fn withdraw_offers_to(&mut self, person: PersonaId) -> Result<()> {
        self.db.own_wishes()?.into_iter().try_for_each(|wish| self.withdraw_offer(wish.tribe, person).map(drop))
    }
}
