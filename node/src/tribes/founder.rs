//! Tribes as their founder runs them. Each change of members is a choice, from which a new generation follows.

use rand::RngExt;
use twohop_protocol::{PersonaId, TribeId, charter::Deed, choice::Choice, limits, tribe::Wish};
use twohop_rules::sealing::Item;

use super::{
    member::{choose_membership, topic_of},
    view::Tribe,
};
use crate::{
    Error, Node, Result,
    audience::{recipients::as_member, tribes::OwnTribe},
    base::{
        names::{Who, checked_name},
        standing::TribeRole,
    },
    publish::check::require_admissible,
    upkeep::{
        tend,
        tribes::{orders::give_order, withdraw_offer},
    },
};

impl Node {
    /// With `history`, newcomers see what was posted before they came. That cannot be changed later.
    pub fn create_tribe(&self, name: &str, history: bool) -> Result<Tribe> {
        let name = checked_name(name)?;
        let tribe = TribeId(self.rng().random());
        self.write(|door| {
            choose_membership(
                door,
                Wish { founder: self.id(), tribe, counter: 0, wants_in: true, name: name.clone() },
                None,
            )?;
            door.found_tribe(tribe, name, history)
        })?;
        self.tribe(tribe)
    }

    /// Lets in someone who has asked to join my tribe, under a new key. It may be [left to the next sync](Tribe::is_change_owed).
    pub fn approve(&self, id: TribeId, person: PersonaId) -> Result<()> {
        let id = self.require_founder(id)?.open_to_newcomers()?.id;
        self.write(|door| {
            let asked = door.db.open_wishes(id, true)?.into_iter().find(|(asker, _)| *asker == person);
            let (_, wish) = asked.ok_or(Error::NoRequest(Who::look_up(door.db, person)?.name))?;
            door.intake.settle_recoveries()?;
            require_admissible(door.tx(), Item::Key(as_member(door.db, person)?), person)?;
            let seats = OwnTribe::load(door.tx(), id)?.ok_or(Error::RosterBehind)?.roster.seats.0;
            if seats.iter().filter(|seat| seat.log.id() != person).count() >= limits::ROSTER {
                return Err(Error::TribeFull);
            }
            door.choose(person.0, [Choice::Seat(id, Some(wish))])?;
            tend(door, self.knowledge())?;
            Ok(door.db.mark_tribe_news_read(id, person)?)
        })
    }

    /// Takes a member out and changes the key, or turns a request down, or takes an offer back.
    /// The new key may be [left to the next sync](Tribe::is_change_owed). An organiser asks the founder's node to.
    pub fn remove_from_tribe(&self, id: TribeId, person: PersonaId) -> Result<()> {
        let Tribe { id, members, role, founder, .. } = self.require_leader(id)?;
        if person == self.id() {
            return Err(Error::Myself);
        }
        if role != TribeRole::Founder {
            if person == founder.id || members.iter().any(|it| it.who.id == person && it.is_organiser) {
                return Err(Error::NotFounder);
            }
            return self.write(|door| {
                let topic = topic_of(door.db, id)?;
                let seat = door.db.seat(topic, person)?.filter(|it| it.removed_in.is_none());
                let wish = seat.ok_or(Error::NotAMember(Who::look_up(door.db, person)?.name))?.wish;
                give_order(door, topic, Deed::Remove(person, wish))
            });
        }
        self.write(|door| {
            let has_asked = door.db.open_wishes(id, true)?.iter().any(|(asker, _)| *asker == person);
            let was_offered = withdraw_offer(door, id, person)?;
            if !has_asked && !was_offered && members.iter().all(|member| member.who.id != person) {
                return Err(Error::NoRequest(Who::look_up(door.db, person)?.name));
            }
            if has_asked {
                door.db.decline_wish(id, person)?;
            }
            door.choose(person.0, [Choice::Seat(id, None)])?;
            tend(door, self.knowledge())?;
            Ok(door.db.mark_tribe_news_read(id, person)?)
        })
    }

    pub(super) fn require_leader(&self, id: TribeId) -> Result<Tribe> {
        Some(self.tribe(id)?).filter(Tribe::is_led_by_me).ok_or(Error::NotLeader)
    }

    pub(crate) fn require_founder(&self, id: TribeId) -> Result<Tribe> {
        Some(self.tribe(id)?).filter(|tribe| tribe.role == TribeRole::Founder).ok_or(Error::NotFounder)
    }
}
