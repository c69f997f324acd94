//! Writing the generations of a tribe of mine. Each member's slot is under a seat key, which needs ML-KEM to get.

use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    audience::{Audience, CommentPolicy},
    key_log::KeyLog,
    keys::PersonaKeys,
    post::{Circles, NewPost, PostBody},
    record::Topic,
    seat_key::{self, SeatKey, SeatTag},
    text::{Name, Text},
    thread::{NextGeneration, Seating},
    tribe::{Roster, Seat},
    wire::List,
};
use twohop_rules::sealing::{Item, Moment};

use super::{
    Door,
    check::{Checked, Permit, check, require},
};
use crate::{
    Error, Result,
    audience::{
        kept_comments::kept_comments,
        recipients::as_member,
        tribes::{NO_KEY, OwnTribe, is_ahead_of, present},
    },
    base::{standing::is_removed, stored_post::StoredPost, tribes::INHERITED},
    ingest::intake::Sending,
};

fn body() -> PostBody {
    PostBody::new(Audience::Tribe, CommentPolicy::Anyone, Text::default())
}

impl Door<'_> {
    pub fn found_tribe(&mut self, id: TribeId, name: Name, shares_history: bool) -> Result<()> {
        let permit = require(self.tx(), Item::Statement)?;
        let seat = self.seat(self.me(), self.now_ms, 1)?;
        let slot = seat_key::derive(permit.current(), seat.key, self.me(), id).slot_key();
        let circles = Circles { friends: vec![&slot], fof: Vec::new(), era: 0 };
        let root = NewPost { body: body(), public_replies: false, left_out: &[], circles: &circles };
        let root = root.seal_in(Topic::Tribe(self.me(), id), permit.current(), self.now_ms, &mut self.node.rng())?;
        let generation = root.id();
        self.publish(vec![root], Sending::AfterPull)?;
        self.publish_roster(&permit, id, generation, &Roster { name, shares_history, seats: List(vec![seat]) })
    }

    /// Seats the joiners and not the leavers. If it `closes` the earlier ones, it erases the posts that this device lacks.
    pub fn start_generation(&mut self, tribe: &OwnTribe, closes: bool) -> Result<()> {
        let permit = require(self.tx(), Item::Statement)?;
        let mine = permit.current();
        let mut roster = self.next_roster(tribe)?;
        let is_joiner = |person| tribe.joiners.iter().any(|&(joiner, _)| joiner == person);
        let is_leaver = |seat: &Seat| tribe.leavers.contains(&seat.log.id()) && !is_joiner(seat.log.id());
        let mut slots = Vec::new();
        let mut awaited = Vec::new();
        for seat in present(&roster).filter(|seat| !is_leaver(seat)) {
            slots.push(seat_key::derive(mine, seat.key, self.me(), tribe.id).slot_key());
            if !self.write_seat_key(mine, tribe.id, seat)? {
                awaited.extend(self.tags_of(mine, tribe.id, seat.log.id())?);
            }
        }
        awaited.sort_unstable();
        awaited.truncate(twohop_protocol::limits::ROSTER);
        let next = NextGeneration {
            body: &body(),
            circles: &Circles { friends: slots.iter().collect(), fof: Vec::new(), era: 0 },
            keeps: if closes { self.kept_posts(tribe)? } else { Vec::new() },
            widen: roster.shares_history,
            seating: Seating { keeps_all: !closes, awaited: List(awaited) },
        };
        let root = &tribe.root;
        let rotation = root.thread.rotate(next, &root.keys, mine.signer(), self.now_ms, &mut self.node.rng())?;
        let generation = rotation.id();
        for seat in roster.seats.0.iter_mut().filter(|seat| is_leaver(seat)) {
            seat.removed_in = Some(generation);
            (seat.addresses, seat.keepers) = Default::default();
        }
        self.publish(vec![rotation], Sending::AfterPull)?;
        self.publish_roster(&permit, tribe.id, generation, &roster)
    }

    /// For the members who could not be sent theirs when the newest generations were made.
    pub fn write_owed_seat_keys(&mut self, tribe: &OwnTribe) -> Result<()> {
        let permit = require(self.tx(), Item::Statement)?;
        for head in tribe.root.thread.heads() {
            let signer = StoredPost::signer_of(self.db, head)?.filter(|&signer| permit.keys.log.is_live(signer));
            let Some(mine) = signer.and_then(|signer| permit.seeds().with_signer(signer)) else { continue };
            if tribe.root.thread.awaits_anyone(head) {
                for seat in present(&tribe.roster).filter(|seat| !tribe.leavers.contains(&seat.log.id())) {
                    self.write_seat_key(mine, tribe.id, seat)?;
                }
            }
        }
        Ok(())
    }

    fn next_roster(&self, tribe: &OwnTribe) -> Result<Roster> {
        let mut roster = tribe.roster.clone();
        for seat in roster.seats.0.iter_mut().filter(|seat| seat.removed_in.is_none()) {
            let person = seat.log.id();
            // Another device of mine has heard of a recovery, and this one must not seat the lost keys again.
            let is_news =
                |log: KeyLog| seat.key != NO_KEY && log.keys_of(seat.key).is_none() && !is_ahead_of(&log, seat);
            if !tribe.leavers.contains(&person) && !self.db.key_log(person)?.is_none_or(is_news) {
                *seat = self.seat(person, seat.added_at_ms, seat.wish)?;
            }
        }
        for &(person, wish) in &tribe.joiners {
            roster.seats.0.retain(|seat| seat.log.id() != person);
            roster.seats.0.push(self.seat(person, self.now_ms, wish)?);
        }
        for old in &tribe.inherited {
            match roster.seats.0.iter_mut().find(|seat| seat.log.id() == old.person) {
                Some(seat) => seat.added_at_ms = seat.added_at_ms.min(old.added_at_ms),
                None => roster.seats.0.push(self.seat(old.person, old.added_at_ms, INHERITED)?),
            }
        }
        roster.seats.0.truncate(twohop_protocol::limits::ROSTER);
        Ok(roster)
    }

    /// From what is known of `person` today. During a recovery, the slot is for the keys that it brings.
    fn seat(&self, person: PersonaId, added_at_ms: u64, wish: u32) -> Result<Seat> {
        let known = self.db.trust(person)?.zip(self.db.person(person)?);
        let (trust, known) = known.ok_or_else(|| Error::UnknownPerson(person.short().into()))?;
        let is_me = person == self.me();
        let keys = if is_me { self.keys()?.current() } else { trust.pending.as_ref().unwrap_or(&trust.log).current() };
        let here = is_me.then(|| self.node.own_address(self.db)).transpose()?;
        let elsewhere = self.db.devices(person)?.into_iter().map(|device| device.address);
        Ok(Seat {
            log: trust.log.to_wire(),
            key: keys.signer(),
            name: known.profile.name,
            addresses: List(here.into_iter().chain(elsewhere).take(4).collect()),
            keepers: List(self.db.keepers_of(person)?),
            added_at_ms,
            wish,
            removed_in: None,
        })
    }

    /// Returns whether the member has one now.
    fn write_seat_key(&mut self, mine: &PersonaKeys, id: TribeId, seat: &Seat) -> Result<bool> {
        let person = seat.log.id();
        if person == self.me() {
            return Ok(true);
        }
        let log = self.db.key_log(person)?.filter(|log| log.is_live(seat.key));
        let Some(theirs) = log.and_then(|log| log.keys_of(seat.key)) else { return Ok(false) };
        if self.db.seat_key(self.me(), seat_key::tag(mine, &theirs, id))?.is_some() {
            return Ok(true);
        }
        let checked = check(self.tx(), Item::Key(as_member(self.db, person)?), Moment::Held, person)?;
        let (Checked::Seal(_), Some(known)) = (checked, self.db.post_quantum_keys(person, seat.key)?) else {
            return Ok(false);
        };
        let record = SeatKey::seal(mine, (&theirs, &known.kem), self.me(), id)?;
        self.publish(vec![record], Sending::AfterPull).map(|()| true)
    }

    /// Under the keys in force and those of a recovery, since it is not yet known which are theirs.
    fn tags_of(&self, mine: &PersonaKeys, id: TribeId, person: PersonaId) -> Result<Vec<SeatTag>> {
        let Some(trust) = self.db.trust(person)? else { return Ok(Vec::new()) };
        Ok(trust.pending.iter().chain([&trust.log]).map(|log| seat_key::tag(mine, &log.current(), id)).collect())
    }

    fn kept_posts(&self, tribe: &OwnTribe) -> Result<Vec<RecordId>> {
        let mut keeps = kept_comments(self.tx(), &tribe.root)?;
        for (leaver, _) in self.db.open_wishes(tribe.id, false)? {
            // Someone whom I remove or block could add backdated posts.
            if !is_removed(self.db, tribe.id, leaver)? {
                // `keeps` is in the clear, so a record that has no other reason to be there would show its writer.
                for record in self.db.kept_on_leaving(tribe.id, leaver)? {
                    keeps.extend((!self.db.knows(record)?).then_some(record));
                }
            }
        }
        Ok(keeps)
    }

    fn publish_roster(
        &mut self,
        permit: &Permit<'_>,
        id: TribeId,
        generation: RecordId,
        roster: &Roster,
    ) -> Result<()> {
        let root = StoredPost::of_tribe(self.tx(), Topic::Tribe(self.me(), id))?.ok_or(Error::OutsideTribe)?;
        let rng = &mut self.node.rng();
        let sealed = roster.seal(&root.thread, &root.keys, generation, permit.signer(), self.now_ms, rng)?;
        self.publish(vec![sealed], Sending::AfterPull)
    }
}
