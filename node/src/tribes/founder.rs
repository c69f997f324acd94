//! Tribes as their founder runs them. Each change of members is a new generation with a new key.

use rand::RngExt;
use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    limits,
    policy::Standing,
    post::{Circles, NewPost, PostBody},
    record::Topic,
    text::Text,
    thread::NextGeneration,
    tribe::{Roster, Seat, TribeInvite},
    trust::KeyState,
    wire::List,
};
use twohop_storage::GateCheck;

use super::{
    member::{Tribe, topic_of},
    slots::present,
};
use crate::{
    Error, Node, Result,
    base::{
        names::{Who, checked_name},
        post_quantum::is_post_quantum,
        standing::TribeRole,
        stored_post::StoredPost,
    },
    error::Loss,
    ingest::writer::Writer,
};

fn body() -> PostBody {
    PostBody::new(Audience::Tribe, CommentPolicy::Anyone, Text::default())
}

impl Node {
    /// With `history`, newcomers see what was posted before they came. That cannot be changed later.
    pub fn create_tribe(&self, name: &str, history: bool) -> Result<Tribe> {
        let (name, id) = (checked_name(name)?, TribeId(self.rng().random()));
        self.write(|writer| {
            writer.require_free_tribe_name(&name, id)?;
            writer.wish(self.id(), id, name.clone(), true)?;
            let keys = writer.keys()?;
            let mine = writer.own_slot(id, is_post_quantum(writer.db, self.id())?)?;
            let root = NewPost {
                body: body(),
                public_replies: false,
                left_out: &[],
                circles: &Circles { friends: vec![&mine], fof: Vec::new() },
            };
            let root = root.seal_in(Topic::Tribe(self.id(), id), &keys.current, writer.now_ms, &mut self.rng())?;
            let (generation, seats) = (root.id(), List(vec![writer.seat(self.id(), writer.now_ms, 1)?]));
            writer.publish(vec![root])?;
            writer.publish_roster(id, generation, &Roster { name, shares_history: history, seats })
        })?;
        self.tribe(id)
    }

    /// A line with which anyone can ask to join.
    pub fn tribe_invite(&self, id: TribeId) -> Result<String> {
        let name = self.require_founder(id)?.name;
        self.read(|db| Ok(TribeInvite { founder: self.own_card(db)?, tribe: id, name }.to_line()))
    }

    /// Lets in someone who has asked to join my tribe, under a new key.
    pub fn approve(&self, id: TribeId, person: PersonaId) -> Result<()> {
        self.require_founder(id)?;
        self.write(|writer| {
            let asked = writer.db.open_wishes(id, true)?.into_iter().find(|(asker, _)| *asker == person);
            let (_, wish) = asked.ok_or(Error::NoRequest(Who::look_up(writer.db, person)?.name))?;
            writer.require_no_recovery(person)?;
            let (held, mut roster) = writer.roster_to_change(id)?;
            if !writer.give_seat(&mut roster, person, wish)? {
                return Err(Error::TribeFull);
            }
            writer.next_generation(id, &held, roster, &[])
        })
    }

    /// Takes a member out and changes the key, or turns a request down, or takes an offer back.
    pub fn remove_from_tribe(&self, id: TribeId, person: PersonaId) -> Result<()> {
        let Tribe { members, requests, .. } = self.require_founder(id)?;
        self.write(|writer| {
            writer.db.decline_wish(id, person)?;
            let was_offered = writer.withdraw_offer(id, person)?;
            match members.iter().any(|member| member.who.id == person) {
                _ if person == self.id() => Err(Error::Myself),
                true => writer
                    .roster_to_change(id)
                    .and_then(|(held, roster)| writer.next_generation(id, &held, roster, &[person])),
                false if was_offered || requests.iter().any(|who| who.id == person) => Ok(()),
                false => Err(Error::NoRequest(Who::look_up(writer.db, person)?.name)),
            }
        })
    }

    fn require_founder(&self, id: TribeId) -> Result<Tribe> {
        Some(self.tribe(id)?).filter(|tribe| tribe.role == TribeRole::Founder).ok_or(Error::NotFounder)
    }
}

impl Writer<'_> {
    fn current_roster(&self, id: TribeId) -> Result<(StoredPost, Roster)> {
        let behind = || Error::RosterBehind;
        let held = self.node.held_tribe(self.db, topic_of(self.db, id)?)?.ok_or_else(behind)?;
        let opens_all = held
            .thread
            .heads()
            .iter()
            .all(|&head| twohop_protocol::comment::may_read_comments(&held.thread, &held.keys, head));
        let roster = held.roster(self.db)?.filter(|_| opens_all).ok_or_else(behind)?;
        Ok((held, roster))
    }

    fn roster_to_change(&self, id: TribeId) -> Result<(StoredPost, Roster)> {
        let (held, roster) = self.current_roster(id)?;
        if self.has_carriers(id, &roster)? {
            self.node.require_caught_up(self.db, held.thread.topic, Loss::TribePosts)?;
        }
        Ok((held, roster))
    }

    /// Whether anyone stays in the tribe from whom this device could catch up.
    fn has_carriers(&self, id: TribeId, roster: &Roster) -> Result<bool> {
        let leavers = self.leavers(id, roster)?;
        let mut members = present(roster).map(|seat| seat.log.id());
        Ok(members.any(|member| member != self.me() && !leavers.contains(&member)))
    }

    /// Returns false if the roster is full.
    fn give_seat(&self, roster: &mut Roster, person: PersonaId, wish: u32) -> Result<bool> {
        roster.seats.0.retain(|seat| seat.log.id() != person);
        let has_room = roster.seats.0.len() < limits::ROSTER;
        roster.seats.0.extend(has_room.then(|| self.seat(person, self.now_ms, wish)).transpose()?);
        Ok(has_room)
    }

    /// From what is known of `person` today.
    fn seat(&self, person: PersonaId, added_at_ms: u64, wish: u32) -> Result<Seat> {
        let known = self.db.key_log(person)?.zip(self.db.person(person)?);
        let (log, known) = known.ok_or_else(|| Error::UnknownPerson(person.short().into()))?;
        let here = (person == self.me()).then(|| self.node.own_card(self.db)).transpose()?.map(|card| card.address);
        let addresses =
            here.into_iter().chain(self.db.devices(person)?.into_iter().map(|device| device.address)).take(4);
        let (key, keepers) = (log.current().signer(), List(self.db.keepers_of(person)?));
        Ok(Seat {
            log: log.to_wire(),
            key,
            name: known.profile.name,
            addresses: List(addresses.collect()),
            keepers,
            added_at_ms,
            wish,
            removed_in: None,
        })
    }

    fn publish_roster(&mut self, id: TribeId, generation: RecordId, roster: &Roster) -> Result<()> {
        let held = self.node.held_tribe(self.db, topic_of(self.db, id)?)?.ok_or(Error::OutsideTribe)?;
        let sealed = roster.seal(
            &held.thread,
            &held.keys,
            generation,
            self.keys()?.current.signer(),
            self.now_ms,
            &mut self.node.rng(),
        )?;
        self.publish(vec![sealed])
    }

    /// Those who have asked to go, whom I have blocked, or whose identity is revoked or contested.
    fn leavers(&self, id: TribeId, roster: &Roster) -> Result<Vec<PersonaId>> {
        let mut leavers: Vec<_> = self.db.open_wishes(id, false)?.into_iter().map(|(person, _)| person).collect();
        for person in present(roster).map(|seat| seat.log.id()).filter(|&person| person != self.me()) {
            let is_barred = self
                .db
                .trust(person)?
                .is_some_and(|trust| matches!(trust.state(), KeyState::Contested | KeyState::Revoked));
            leavers.extend((is_barred || self.db.standing(person)? == Standing::Blocked).then_some(person));
        }
        Ok(leavers)
    }

    fn next_generation(
        &mut self,
        id: TribeId,
        held: &StoredPost,
        mut roster: Roster,
        removed: &[PersonaId],
    ) -> Result<()> {
        let (keys, leavers, mut slots) = (self.keys()?, [removed, &self.leavers(id, &roster)?].concat(), Vec::new());
        let staying = Vec::from_iter(present(&roster).map(|seat| seat.log.id()).filter(|it| !leavers.contains(it)));
        let is_hybrid = self.can_be_hybrid(id, held, &staying)?;
        for seat in roster.seats.0.iter_mut().filter(|seat| staying.contains(&seat.log.id())) {
            *seat = self.seat(seat.log.id(), seat.added_at_ms, seat.wish)?;
            slots.extend(self.slot_for(id, seat, is_hybrid)?);
        }
        let mut keeps = self.seen_comments(held)?;
        // Not for whomever I remove or block, who could then add backdated posts.
        for (leaver, _) in self.db.open_wishes(id, false)? {
            if !removed.contains(&leaver) && self.db.standing(leaver)? != Standing::Blocked {
                // `keeps` is in the clear, so a record that has no other reason to be there would show its writer.
                for record in self.db.kept_on_leaving(id, leaver)? {
                    keeps.extend((!self.db.knows(record)?).then_some(record));
                }
            }
        }
        let circles = Circles { friends: slots.iter().collect(), fof: Vec::new() };
        let next = NextGeneration { body: &body(), circles: &circles, keeps, widen: roster.shares_history };
        let rotation =
            held.thread.rotate(next, &held.keys, keys.current.signer(), self.now_ms, &mut self.node.rng())?;
        let generation = rotation.id();
        for seat in roster.seats.0.iter_mut().filter(|seat| leavers.contains(&seat.log.id())) {
            (seat.removed_in, seat.addresses, seat.keepers) =
                (seat.removed_in.or(Some(generation)), List::default(), List::default());
        }
        self.publish(vec![rotation])?;
        self.publish_roster(id, generation, &roster)
    }

    /// Each tribe of mine with those who are out of it.
    pub(crate) fn former_members(&self) -> Result<Vec<(TribeId, Vec<PersonaId>)>> {
        let mut tribes = Vec::new();
        for wish in self.db.own_wishes()?.into_iter().filter(|wish| wish.founder == self.me()) {
            let seats = self.db.seats(Topic::Tribe(wish.founder, wish.tribe))?.into_iter();
            tribes.push((wish.tribe, seats.filter(|seat| seat.removed_in.is_some()).map(|seat| seat.person).collect()));
        }
        Ok(tribes)
    }

    /// Takes out whichever of `people` have a seat again.
    pub(crate) fn remove_again(&mut self, id: TribeId, people: &[PersonaId]) -> Result<()> {
        match self.current_roster(id) {
            Ok((held, roster)) if present(&roster).any(|seat| people.contains(&seat.log.id())) => {
                self.next_generation(id, &held, roster, people)
            }
            Ok(_) | Err(Error::RosterBehind | Error::UnknownTribe(_)) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Starts a generation for each tribe of mine that someone has left or agreed to join, whose keys are in other hands, or that two devices forked.
    /// That drops the posts which this device lacks, so it is left owing unless the tribe is among the `caught_up`.
    pub(crate) fn tend_tribes(&mut self, caught_up: &[Topic]) -> Result<()> {
        for wish in self
            .db
            .own_wishes()?
            .into_iter()
            .filter(|wish| wish.wants_in && wish.founder == self.node.id())
            .collect::<Vec<_>>()
        {
            let (held, mut roster) = match self.current_roster(wish.tribe) {
                Err(Error::RosterBehind) => continue,
                found => found?,
            };
            // Any device mends a fork. If two have done so at once only one goes on, or they would never stop.
            let (root, heads) = (held.row.seq, held.thread.heads());
            let mut is_due = heads.len() > 1
                && (!heads.iter().all(|&head| held.thread.is_merge(head))
                    || self.db.was_written_here(root, heads[0])?);
            for seat in present(&roster) {
                is_due |= self
                    .db
                    .key_log(seat.log.id())?
                    .is_some_and(|log| log.keys_of(seat.key).is_some() && !log.is_live(seat.key));
            }
            is_due = is_due || held.needs_new_key(self.db)? || !self.leavers(wish.tribe, &roster)?.is_empty();
            is_due = is_due || self.has_better_slots(wish.tribe, &held, &roster)?;
            let has_carriers = self.has_carriers(wish.tribe, &roster)?;
            for (person, counter) in self.agreed_to_join(wish.tribe)? {
                is_due |= self.give_seat(&mut roster, person, counter)?;
            }
            let must_wait =
                is_due && !caught_up.contains(&held.thread.topic) && !self.node.may_erase(self.db)? && has_carriers;
            self.db.set_gate_check(root, must_wait.then_some(GateCheck::OwedFrom(0)))?;
            if is_due && !must_wait {
                self.next_generation(wish.tribe, &held, roster, &[])?;
            }
        }
        Ok(())
    }
}
