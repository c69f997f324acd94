//! Taking in what makes a tribe: its first gate, its rosters, and wishes to come or go.

mod running;

use twohop_protocol::{
    PersonaId, RecordId, SignerKey,
    comment::may_read_comments,
    limits,
    policy::Standing,
    record::{Kind, Record, Topic},
    seat_key::SeatKey,
    tribe::{SealedRoster, Seat, Wish},
    trust::Source,
};
use twohop_storage::{SeatRow, Subject, TribeNews};

use super::{Verdict, intake::Intake};
use crate::{
    Result,
    base::{standing::is_admitted, stored_post::StoredPost, tribes::INHERITED},
};

fn row_of(seat: &Seat) -> SeatRow {
    let added_at_ms = seat.added_at_ms.min(limits::LATEST_TIME_MS);
    SeatRow { person: seat.log.id(), added_at_ms, wish: seat.wish, removed_in: seat.removed_in }
}

impl Intake<'_> {
    pub(super) fn take_tribe_root(&mut self, record: &Record) -> Result<Verdict> {
        if self.db.tribe_root(record.header().topic)?.is_some() {
            return Ok(Verdict::Refused);
        }
        self.arrived.push(record.id().0);
        self.db.insert_post(self.store(record)?, record, None, false)?;
        Ok(Verdict::Stored)
    }

    pub(super) fn take_roster(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(roster) = SealedRoster::parse(record) else { return Ok(Verdict::Refused) };
        let held = match self.parent_of(record, roster.post)? {
            Ok(held) if held.thread.gates(roster.generation).is_none() => {
                return Ok(Verdict::WaitsOn(roster.post, roster.generation.0));
            }
            Ok(held) => held,
            Err(verdict) => return Ok(verdict),
        };
        self.db.add_post_part(held.row.seq, self.store(record)?, Kind::ROSTER)?;
        self.changes_of(&held).roster = true;
        self.db.set_upkeep_due(true)?;
        Ok(Verdict::Stored)
    }

    pub(super) fn take_seat_key(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(SeatKey { tag, .. }) = SeatKey::parse(record) else { return Ok(Verdict::Refused) };
        self.store(record)?;
        self.db.add_seat_key(record.owner(), tag, record.id())?;
        if record.owner() != self.me() {
            self.to_reopen.extend(self.db.tribe_root(record.header().topic)?.map(|root| root.seq));
        }
        Ok(Verdict::Stored)
    }

    /// For when my keys for them may have changed.
    pub(super) fn reopen_tribes_of(&mut self, founder: PersonaId) -> Result<()> {
        for tribe in self.db.held_tribes(founder)? {
            self.to_reopen.extend(self.db.tribe_root(tribe)?.map(|root| root.seq));
        }
        Ok(())
    }

    /// `pass` is the digest of the token that it comes with.
    pub(super) fn take_wish(
        &mut self,
        (from, wish): (PersonaId, &Wish),
        keeps: &[RecordId],
        pass: Option<[u8; 32]>,
        time_ms: u64,
    ) -> Result<()> {
        self.db.suggest_name(from, &wish.name)?;
        if self.db.merge_wish(from, wish, keeps)? {
            self.db.set_pass_of_wish(wish.tribe, from, pass)?;
            let is_mine = self.db.own_wishes()?.iter().any(|own| own.tribe == wish.tribe);
            let answers_offer =
                self.db.seat_offer(self.me(), wish.tribe, from)?.is_some_and(|it| it.admits(wish.counter));
            if wish.wants_in && is_mine && pass.is_none() && !is_admitted(self.db, wish.tribe, from, wish.counter)? {
                self.notify(from, Subject::Tribe(wish.tribe, TribeNews::Asked), time_ms)?;
            } else if !wish.wants_in && answers_offer {
                self.notify(from, Subject::Tribe(wish.tribe, TribeNews::Declined), time_ms)?;
            }
        }
        Ok(self.db.set_upkeep_due(true)?)
    }

    /// Brings the seats up to the newest generations. Returns whether someone got their first seat, or new keys.
    pub(super) fn read_roster(&mut self, held: &StoredPost) -> Result<bool> {
        let has_newcomers = self.read_seats(held)?;
        self.relink_tribes().map(|()| has_newcomers)
    }

    fn read_seats(&mut self, held: &StoredPost) -> Result<bool> {
        let (topic, me) = (held.thread.topic, self.me());
        let (Topic::Tribe(_, tribe), before) = (topic, self.db.seats(topic)?) else { return Ok(false) };
        let (heads, mine) = (held.thread.heads(), before.iter().find(|seat| seat.person == me));
        // Who is in a tribe that has been carried on is for the later one to say. Its newcomers know of no other.
        let head = self.db.head_of(topic)?;
        let counts = head == topic || self.db.seat(head, me)?.is_none();
        let opens = |generation| may_read_comments(&held.thread, &held.keys, generation);
        if !heads.iter().copied().any(opens) {
            let tags =
                self.db.key_log(held.thread.author)?.map(|log| self.keys().map(|keys| keys.seat_tags(&log, tribe)));
            if tags.transpose()?.unwrap_or_default().into_iter().any(|tag| held.thread.awaits(tag)) {
                return Ok(false);
            }
            self.seat_former_fellows(held)?;
            let after = self.db.seats(topic)?;
            let mine = after.iter().copied().find(|seat| seat.person == me);
            if let Some(seat) = mine.filter(|seat| seat.removed_in.is_none()) {
                self.db.set_seat(topic, &SeatRow { removed_in: heads.first().copied(), ..seat })?;
                if counts {
                    self.notify(me, Subject::Tribe(tribe, TribeNews::Left), self.now_ms)?;
                }
            }
            return Ok(after.len() > before.len());
        }
        let Some(roster) = held.roster(self.db)? else {
            // My keys have come late. Only a member is sent the roster that says so.
            if let Some(&seat) = mine.filter(|seat| seat.removed_in.is_some_and(opens)) {
                self.db.set_seat(topic, &SeatRow { removed_in: None, ..seat })?;
            }
            return Ok(false);
        };
        self.db.set_first_tribe_name(topic, &roster.name)?;
        let mut gone: Vec<_> = before.iter().map(|seat| seat.person).collect();
        let mut has_newcomers = false;
        for seat in roster.seats.0 {
            let new @ SeatRow { person, .. } = row_of(&seat);
            let old = before.iter().find(|old| old.person == person);
            gone.retain(|&other| other != person);
            let has_new_keys = self.db.key_log(person)?.is_none_or(|log| log.keys_of(seat.key).is_none());
            if (old == Some(&new) && !has_new_keys) || !self.meet_seated(held.thread.author, seat)? {
                continue;
            }
            self.db.set_seat(topic, &new)?;
            has_newcomers |= old.is_none() || has_new_keys;
            let (was_in, is_in) = (old.is_some_and(|old| old.removed_in.is_none()), new.removed_in.is_none());
            // Whoever was there before me is no news.
            let is_news = if person == me { !self.is_own() } else { mine.is_some() };
            if was_in != is_in && is_news && counts && !(is_in && new.wish == INHERITED) {
                self.notify(
                    person,
                    Subject::Tribe(tribe, if is_in { TribeNews::Joined } else { TribeNews::Left }),
                    self.now_ms,
                )?;
            }
        }
        if has_newcomers {
            // Their posts may have come before this roster.
            self.db.reset_void_comments(Some(held.row.seq))?;
        }
        gone.into_iter().try_for_each(|person| self.db.remove_seat(topic, person))?;
        Ok(has_newcomers)
    }

    /// Within a tribe, its founder's word on a recovery is enough to show posts, though not to change whom I trust.
    pub(super) fn is_recovered_by_roster(
        &self,
        held: &StoredPost,
        writer: PersonaId,
        signer: SignerKey,
    ) -> Result<bool> {
        let Some(known) = self.db.key_log(writer)?.filter(|known| known.keys_of(signer).is_none()) else {
            return Ok(false);
        };
        let roster = if held.thread.topic.is_tribe() { held.roster(self.db)? } else { None };
        let seat = roster.into_iter().flat_map(|roster| roster.seats.0).find(|seat| seat.log.id() == writer);
        let log = seat.and_then(|seat| seat.log.check().ok());
        Ok(log.is_some_and(|log| known.fork_with(&log).is_none() && log.is_live(signer)))
    }

    /// My removal may come in one batch with the rosters before it, whose people's posts I am still to see.
    fn seat_former_fellows(&mut self, held: &StoredPost) -> Result<()> {
        for seat in held.last_open_roster(self.db)?.into_iter().flat_map(|roster| roster.seats.0) {
            let row = row_of(&seat);
            if !self.db.is_on_roster(held.thread.topic, row.person)? && self.meet_seated(held.thread.author, seat)? {
                self.db.set_seat(held.thread.topic, &row)?;
                self.db.reset_void_comments(Some(held.row.seq))?;
            }
        }
        Ok(())
    }

    /// Returns false if the seat's key log is not valid.
    fn meet_seated(&mut self, founder: PersonaId, seat: Seat) -> Result<bool> {
        let Ok(log) = seat.log.check() else { return Ok(false) };
        if log.id() == self.me() {
            return Ok(true);
        }
        self.learn_key_log(&log, Source::Hello)?;
        // The founder has waited out a recovery already. If that is me, to wait again would hand the next key to the lost
        // ones. Otherwise the roster counts only where no record of it will come, and no secret of mine depends on it.
        let is_far = self.db.standing(log.id())? == Standing::Stranger && !self.db.has_seat_from_me(log.id())?;
        if (founder == self.me() || is_far) && log.recovery_after(0).is_some() {
            self.learn_without_cooling_off(&log)?;
        }
        self.db.suggest_name(log.id(), &seat.name)?;
        // A founder's word must not redirect my dials to a contact.
        if !self.db.standing(log.id())?.is_known() {
            seat.addresses
                .0
                .iter()
                .try_for_each(|address| self.db.merge_address(log.id(), address, log.last_number()))?;
            for keeper in seat.keepers.0 {
                self.db.suggest_keeper(log.id(), &keeper)?;
            }
        }
        Ok(true)
    }
}
