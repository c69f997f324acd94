//! Which key opens each member's slot. One slot under X25519 alone would expose all, so a tribe is hybrid or it is not.

use twohop_protocol::{
    PersonaId, SignerKey, TribeId,
    gate::SlotKey,
    keys::{PersonaKeys, PublicKeys},
    seat_key::{self, SeatKey},
    tribe::{Roster, Seat, member_key},
};

use crate::{
    Result,
    base::{post_quantum::is_post_quantum, stored_post::StoredPost},
    ingest::writer::Writer,
};

/// The key of a seat that has no slot, until that member's post-quantum key arrives.
const NO_KEY: SignerKey = SignerKey([0; 32]);

pub(super) fn present(roster: &Roster) -> impl Iterator<Item = &Seat> {
    roster.seats.0.iter().filter(|seat| seat.removed_in.is_none())
}

impl Writer<'_> {
    pub(super) fn own_slot(&self, id: TribeId, is_hybrid: bool) -> Result<SlotKey> {
        let (mine, me) = (&self.keys()?.current, self.me());
        let key = match is_hybrid {
            true => seat_key::derive(mine, mine.public().signer(), me, id),
            false => member_key(mine, &mine.public(), me, id),
        };
        Ok(key.slot_key())
    }

    fn has_hybrid_head(&self, id: TribeId, held: &StoredPost) -> Result<bool> {
        let (keys, me) = (self.keys()?, self.me());
        let slots =
            Vec::from_iter(keys.all.iter().map(|it| seat_key::derive(it, it.public().signer(), me, id).slot_key()));
        let mut gates = held.thread.heads().into_iter().filter_map(|head| held.thread.gates(head)?.read.as_ref());
        Ok(gates.any(|gate| slots.iter().any(|slot| gate.open(&gate.context(me), slot).is_some())))
    }

    /// The newest live keys of mine and theirs for which a seat key can be made or has been.
    fn hybrid_pair(&self, id: TribeId, person: PersonaId) -> Result<Option<(PersonaKeys, PublicKeys)>> {
        let (keys, Some(log)) = (self.keys()?, self.db.key_log(person)?) else { return Ok(None) };
        for (_, theirs) in log.numbered_keys().rev().filter(|(_, theirs)| log.is_live(theirs.signer())) {
            if self.db.post_quantum_keys(person, theirs.signer())?.is_some() {
                return Ok(Some((keys.current.clone(), theirs)));
            }
            for mine in keys.log.numbered_keys().rev().filter_map(|(_, mine)| keys.live(mine.signer().0)) {
                if self.db.seat_key(self.me(), seat_key::tag(mine, &theirs, id))?.is_some() {
                    return Ok(Some((mine.clone(), theirs)));
                }
            }
        }
        Ok(None)
    }

    /// The tribe's own records count as proof, so that withholding someone's wall from this device changes nothing.
    pub(super) fn can_be_hybrid(&self, id: TribeId, held: &StoredPost, people: &[PersonaId]) -> Result<bool> {
        if !is_post_quantum(self.db, self.me())? && !self.has_hybrid_head(id, held)? {
            return Ok(false);
        }
        for &person in people.iter().filter(|&&person| person != self.me()) {
            if !is_post_quantum(self.db, person)? && self.hybrid_pair(id, person)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Writes the seat key if it is new, and names in `seat` the keys that the slot is for.
    pub(super) fn slot_for(&mut self, id: TribeId, seat: &mut Seat, is_hybrid: bool) -> Result<Option<SlotKey>> {
        let (person, me, keys) = (seat.log.id(), self.me(), self.keys()?);
        if person == me {
            seat.key = keys.current.public().signer();
            return self.own_slot(id, is_hybrid).map(Some);
        }
        if !is_hybrid {
            return Ok(self
                .db
                .key_log(person)?
                .map(|log| member_key(&keys.current, &log.current(), me, id).slot_key()));
        }
        let pair = self.hybrid_pair(id, person)?;
        seat.key = pair.as_ref().map_or(NO_KEY, |(_, theirs)| theirs.signer());
        let Some((mine, theirs)) = pair else { return Ok(None) };
        if self.db.seat_key(me, seat_key::tag(&mine, &theirs, id))?.is_none()
            && let Some(known) = self.db.post_quantum_keys(person, theirs.signer())?
        {
            self.publish(vec![SeatKey::seal(&mine, (&theirs, &known.kem), me, id)?])?;
        }
        Ok(Some(seat_key::derive(&mine, theirs.signer(), me, id).slot_key()))
    }

    /// Whether a new generation would be hybrid where this one is not, or would go to newer keys.
    pub(super) fn has_better_slots(&self, id: TribeId, held: &StoredPost, roster: &Roster) -> Result<bool> {
        if !self.has_hybrid_head(id, held)? {
            return self.can_be_hybrid(id, held, &Vec::from_iter(present(roster).map(|seat| seat.log.id())));
        }
        for seat in present(roster) {
            let person = seat.log.id();
            let Some(log) = self.db.key_log(person)?.filter(|log| log.current().signer() != seat.key) else { continue };
            let best = match person == self.me() {
                true => Some(self.keys()?.current.public()),
                false => self.hybrid_pair(id, person)?.map(|(_, theirs)| theirs),
            };
            if best.and_then(|keys| log.number_of(keys.signer())) > log.number_of(seat.key) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
