//! Who is to be in a tribe, and whether its newest generation is for just those.

use std::collections::HashSet;

use twohop_protocol::{
    PersonaId, RecordId, SignerKey, TribeId,
    charter::Rank,
    comment::{generation_to_write, may_read_comments},
    key_log::KeyLog,
    policy::Standing,
    record::Topic,
    tribe::{Roster, Seat},
};
use twohop_rules::{sealing::Recipient, tribes::Facts};
use twohop_storage::{Db, Passer, SeatRow};

use super::{passes::sort_passers, recipients::as_member};
use crate::{
    Result,
    base::{
        standing::post_quantum_keys,
        standing::{is_admitted, is_in_doubt, is_removed},
        stored_post::StoredPost,
        tribes::{
            is_held,
            lineage::{left_elsewhere, removed_elsewhere},
        },
        tx::Tx,
    },
};

/// In a roster from before 0.3.0, the key of a seat that had no slot.
pub(crate) const NO_KEY: SignerKey = SignerKey([0; 32]);

pub(crate) fn present(roster: &Roster) -> impl Iterator<Item = &Seat> {
    roster.seats.0.iter().filter(|seat| seat.removed_in.is_none())
}

/// Whether `log` has entries that the seat's lacks.
pub(crate) fn is_ahead_of(log: &KeyLog, seat: &Seat) -> bool {
    log.to_wire() != seat.log && seat.log.clone().check().is_ok_and(|old| old.last_number() < log.last_number())
}

/// Whether someone is in the tribe today who was in none of `generations`, and is not meant to read those.
pub(crate) fn has_newcomers_since(db: &Db<'_>, tribe: &StoredPost, generations: &[RecordId]) -> Result<bool> {
    if generations.is_empty() || tribe.thread.heads() == generations {
        return Ok(false);
    }
    let Some(today) = tribe.roster(db)? else { return Ok(true) };
    let mut readers = HashSet::new();
    for &generation in generations {
        for roster in tribe.rosters_of(db, vec![generation])? {
            readers.extend(present(&roster).map(|seat| seat.log.id()));
        }
    }
    Ok(!today.shares_history && present(&today).any(|seat| !readers.contains(&seat.log.id())))
}

/// The generation whose members someone who writes now has in mind. Of two heads, only one may seat them all.
pub(crate) fn generation_meant(db: &Db<'_>, tribe: &StoredPost) -> Result<Option<RecordId>> {
    let Some(open) = generation_to_write(&tribe.thread, &tribe.keys) else { return Ok(None) };
    for head in tribe.thread.heads() {
        if !has_newcomers_since(db, tribe, &[head])? {
            return Ok(Some(head));
        }
    }
    Ok(Some(open))
}

/// Whether what I write to the tribe must wait for its founder's next generation.
pub(crate) fn needs_new_key(tx: Tx<'_>, tribe: &StoredPost) -> Result<bool> {
    let Topic::Tribe(founder, id) = tribe.thread.topic else { return Ok(false) };
    if tx.db.head_of(tribe.thread.topic)? != tribe.thread.topic
        || !removed_elsewhere(tx.db, tribe.thread.topic)?.is_empty()
    {
        return Ok(true);
    }
    let heads = tribe.thread.heads();
    if !heads.iter().any(|&head| may_read_comments(&tribe.thread, &tribe.keys, head)) {
        let tags = tx.db.key_log(founder)?.map(|log| tx.keys().map(|keys| keys.seat_tags(&log, id))).transpose()?;
        return Ok(tags.unwrap_or_default().into_iter().any(|tag| tribe.thread.awaits(tag)));
    }
    let rosters = tribe.rosters(tx.db)?;
    if founder == tx.me() {
        // Without the roster, there is no telling whether it seats someone whom I have taken out.
        let Some(roster) = rosters.iter().cloned().reduce(Roster::merge) else { return Ok(true) };
        if !leavers(tx.db, id, &roster)?.is_empty() {
            return Ok(true);
        }
    }
    is_stale(tx.db, tribe, &rosters)
}

/// Whether a head may open for stolen or lost keys, or for someone whom another head has removed.
fn is_stale(db: &Db<'_>, tribe: &StoredPost, rosters: &[Roster]) -> Result<bool> {
    let heads = tribe.thread.heads();
    // The keys of the contested and the revoked are dead for good. Only a removal mends that, so nobody waits for it.
    for &head in &heads {
        if tribe.has_dead_signer(db, head)? && !is_in_doubt(db, tribe.thread.author)? {
            return Ok(true);
        }
    }
    for seat in rosters.iter().flat_map(present) {
        if db.is_dead_key(seat.log.id(), seat.key)? && !is_in_doubt(db, seat.log.id())? {
            return Ok(true);
        }
    }
    if heads.len() == 1 {
        return Ok(false);
    }
    let seats = db.seats(tribe.thread.topic)?;
    let removed: HashSet<_> = seats.iter().filter(|seat| seat.removed_in.is_some()).map(|seat| seat.person).collect();
    Ok(rosters.is_empty() || rosters.iter().flat_map(present).any(|seat| removed.contains(&seat.log.id())))
}

/// Whether a member of my tribe is to go, since I have removed or blocked them, or they are contested or revoked.
fn is_shut_out(db: &Db<'_>, id: TribeId, person: PersonaId) -> Result<bool> {
    Ok(is_removed(db, id, person)? || db.standing(person)? == Standing::Blocked || is_in_doubt(db, person)?)
}

/// Those of `people` who are shut out, have left my tribe or an earlier one, or were removed from such a one.
pub(crate) fn leavers_among(
    db: &Db<'_>,
    id: TribeId,
    people: impl Iterator<Item = PersonaId>,
) -> Result<Vec<PersonaId>> {
    let (tribe, mut leavers) = (Topic::Tribe(db.me()?, id), Vec::new());
    let mut going = [removed_elsewhere(db, tribe)?, left_elsewhere(db, tribe)?].concat();
    going.extend(db.open_wishes(id, false)?.into_iter().map(|(person, _)| person));
    for person in people {
        leavers.extend((going.contains(&person) || is_shut_out(db, id, person)?).then_some(person));
    }
    Ok(leavers)
}

pub(crate) fn is_leaving(db: &Db<'_>, id: TribeId, person: PersonaId) -> Result<bool> {
    Ok(!leavers_among(db, id, [person].into_iter())?.is_empty())
}

fn leavers(db: &Db<'_>, id: TribeId, roster: &Roster) -> Result<Vec<PersonaId>> {
    leavers_among(db, id, present(roster).map(|seat| seat.log.id()))
}

/// The heir may have taken the roster already, and would drop whoever came after that.
fn is_being_handed_over(db: &Db<'_>, tribe: &StoredPost) -> Result<bool> {
    for office in tribe.charter(db)?.0.offices.0.into_iter().filter(|it| it.rank == Rank::Heir) {
        if is_held(db, tribe.thread.topic, office)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A tribe that I have founded.
pub(crate) struct OwnTribe {
    pub id: TribeId,
    pub root: StoredPost,
    pub roster: Roster,
    pub leavers: Vec<PersonaId>,
    /// Each with the number of the wish that I have said yes to.
    pub joiners: Vec<(PersonaId, u32)>,
    /// Those of them who come by an open invite.
    pub passers: Vec<Passer>,
    /// The seats that the next generation takes over from an earlier tribe.
    pub inherited: Vec<SeatRow>,
}

impl OwnTribe {
    /// None while this device lacks a newest roster or its key, and once another tribe carries it on.
    pub fn load(tx: Tx<'_>, id: TribeId) -> Result<Option<Self>> {
        let topic = Topic::Tribe(tx.me(), id);
        if tx.db.head_of(topic)? == topic { Self::load_former(tx, id) } else { Ok(None) }
    }

    /// Whether or not it counts today.
    pub fn load_former(tx: Tx<'_>, id: TribeId) -> Result<Option<Self>> {
        let Some(root) = StoredPost::of_tribe(tx, Topic::Tribe(tx.me(), id))? else { return Ok(None) };
        let opens_all = root.thread.heads().iter().all(|&head| may_read_comments(&root.thread, &root.keys, head));
        let Some(roster) = root.roster(tx.db)?.filter(|_| opens_all) else { return Ok(None) };
        let (mut joiners, [mut passers, _]) = (Vec::new(), sort_passers(tx, id, &root)?);
        for (person, wish) in tx.db.open_wishes(id, true)? {
            let is_sound = matches!(as_member(tx.db, person)?, Recipient::Sound | Recipient::MustUpdate);
            let is_let_in = is_admitted(tx.db, id, person, wish)? || passers.iter().any(|it| it.person == person);
            joiners.extend((is_sound && is_let_in).then_some((person, wish)));
        }
        if !joiners.is_empty() && is_being_handed_over(tx.db, &root)? {
            joiners.clear();
        }
        let room = twohop_protocol::limits::ROSTER.saturating_sub(roster.seats.0.len());
        let is_listed = |person| roster.seats.0.iter().any(|seat| seat.log.id() == person);
        let (mut joiners, new): (Vec<_>, Vec<_>) = joiners.into_iter().partition(|&(person, _)| is_listed(person));
        joiners.extend(new.into_iter().take(room));
        passers.retain(|it| joiners.contains(&(it.person, it.wish)));
        let (leavers, inherited) = (leavers(tx.db, id, &roster)?, Vec::new());
        Ok(Some(Self { id, leavers, joiners, passers, inherited, root, roster }))
    }

    /// Whether anyone stays in the tribe from whom this device could catch up.
    pub fn has_carriers(&self, db: &Db<'_>) -> Result<bool> {
        for member in present(&self.roster).map(|seat| seat.log.id()) {
            let stays = member != self.root.thread.author && !self.leavers.contains(&member);
            if stays && as_member(db, member)? != Recipient::Recovering {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What this device knows of its peers is left to the caller.
    pub fn facts(&self, tx: Tx<'_>) -> Result<Facts> {
        let thread = &self.root.thread;
        let heads = thread.heads();
        // Any device mends a fork. If two have done so at once only one goes on, or they would never stop.
        let is_my_turn =
            !heads.iter().all(|&head| thread.is_merge(head)) || tx.db.was_written_here(self.root.row.seq, heads[0])?;
        Ok(Facts {
            has_leavers: !self.leavers.is_empty(),
            is_stale: is_stale(tx.db, &self.root, &self.root.rosters(tx.db)?)?,
            is_forked: heads.len() > 1 && is_my_turn,
            has_joiners: !self.joiners.is_empty(),
            has_better_slots: self.has_better_slots(tx)?,
            open_generations: thread.open_generations().len(),
            ..Facts::default()
        })
    }

    pub fn is_over_seat_keys(&self, tx: Tx<'_>) -> Result<bool> {
        let keys = tx.keys()?;
        let thread = &self.root.thread;
        let mut gates = thread.heads().into_iter().filter_map(|head| thread.gates(head)?.read.as_ref());
        Ok(gates.any(|gate| keys.is_over_seat_keys(gate, self.id)))
    }

    /// A generation that nothing else calls for leaves nobody waiting for a seat key.
    fn has_better_slots(&self, tx: Tx<'_>) -> Result<bool> {
        if !self.is_over_seat_keys(tx)? {
            return present(&self.roster)
                .try_fold(true, |all, seat| Ok(all && post_quantum_keys(tx.db, seat.log.id())?.is_some()));
        }
        for seat in present(&self.roster) {
            let person = seat.log.id();
            let Some(log) = tx.db.key_log(person)? else { continue };
            let is_better = match person == tx.me() {
                true => log.number_of(tx.keys()?.current().signer()) > log.number_of(seat.key),
                false => {
                    (seat.key == NO_KEY || is_ahead_of(&log, seat)) && as_member(tx.db, person)? == Recipient::Sound
                }
            };
            if is_better {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
