//! Working out which tribe counts today, from the changes of founder that I have followed.

use std::collections::BTreeSet;

use twohop_protocol::{
    PersonaId,
    charter::{Rank, Succession},
    record::Topic,
};
use twohop_rules::succession::{Absence, Objection, Step, is_past_objection, origin, reachable, winners};
use twohop_storage::{Db, HeadRow, SeatRow};

use super::{INHERITED, is_held};
use crate::Result;

fn was_removed(db: &Db<'_>, tribe: Topic, person: PersonaId) -> Result<bool> {
    Ok(db.seat(tribe, person)?.is_some_and(|seat| seat.removed_in.is_some()))
}

/// None if there was none, or its generation is not here.
fn removal_ms(db: &Db<'_>, seat: SeatRow) -> Result<Option<u64>> {
    let generation = seat.removed_in.map(|it| db.record_with_id(it)).transpose()?.flatten();
    Ok(generation.map(|it| it.header().time_ms))
}

/// When the founder first ended an office of `person`, by another one or with their seat. None if nothing here says.
fn ended_ms(db: &Db<'_>, tribe: Topic, person: PersonaId) -> Result<Option<u64>> {
    let office = db.offices(tribe)?.into_iter().find(|it| it.person == person);
    let Some((office, seat)) = office.zip(db.seat(tribe, person)?).filter(|(office, seat)| office.wish == seat.wish)
    else {
        return Ok(None);
    };
    let lapsed_ms = Some(office.lapsed_ms).filter(|&it| it > 0);
    if seat.removed_in.is_none() {
        return Ok(lapsed_ms);
    }
    Ok(removal_ms(db, seat)?.map(|it| it.min(lapsed_ms.unwrap_or(u64::MAX))))
}

/// The number of the last entry in a key log that voids what earlier keys signed, or 0.
pub(crate) fn last_cut(db: &Db<'_>, person: PersonaId) -> Result<u32> {
    Ok(db.key_log(person)?.and_then(|log| log.cut().map(|it| it.number as u32)).unwrap_or(0))
}

/// Only what is here counts against a successor, so a device that lacks the earlier tribe follows too.
fn step_of(db: &Db<'_>, it: &Succession) -> Result<Step<Topic>> {
    let (from, to) = (Topic::Tribe(it.from.0, it.from.1), Topic::Tribe(it.to.0, it.to.1));
    let has_ended = match db.offices(from)?.into_iter().find(|office| office.person == to.owner()) {
        _ if was_removed(db, from, to.owner())? => true,
        Some(office) if office.counter == it.office => {
            office.rank == Rank::Member || (db.seat(from, office.person)?.is_some() && !is_held(db, from, office)?)
        }
        Some(office) => office.counter > it.office,
        // A thief may have made the appointment, which new keys have voided since.
        None => last_cut(db, from.owner())? > it.cut,
    };
    let is_void = has_ended
        && Objection {
            is_against_self: from.owner() == to.owner(),
            is_objector_removed: was_removed(db, to, from.owner())?,
            made_ms: ended_ms(db, from, to.owner())?,
            followed_ms: db.followed_ms(it)?,
        }
        .stands();
    Ok(Step { from, to, is_hand_over: it.is_hand_over, is_void })
}

pub(crate) fn steps(db: &Db<'_>) -> Result<Vec<Step<Topic>>> {
    db.successions()?.iter().map(|it| step_of(db, it)).collect()
}

/// Each tribe that a step names, with each person whom it has removed or demoted.
fn disowned(db: &Db<'_>, steps: &[Step<Topic>]) -> Result<BTreeSet<(Topic, PersonaId)>> {
    let mut out = BTreeSet::new();
    for tribe in BTreeSet::from_iter(steps.iter().flat_map(|it| [it.from, it.to])) {
        let removed = db.seats(tribe)?.into_iter().filter(|it| it.removed_in.is_some()).map(|it| it.person);
        let demoted = db.offices(tribe)?.into_iter().filter(|it| it.rank == Rank::Member).map(|it| it.person);
        out.extend(removed.chain(demoted).filter(|&it| it != tribe.owner()).map(|person| (tribe, person)));
    }
    Ok(out)
}

/// The removals from earlier tribes that my former `tribe` is to repeat, for a later founder who does not carry those.
pub(crate) fn removals_to_pass_on(db: &Db<'_>, tribe: Topic) -> Result<Vec<PersonaId>> {
    let mut removed = removed_elsewhere(db, tribe)?;
    if !removed.is_empty() {
        let steps = steps(db)?;
        let out = disowned(db, &steps)?;
        let line = winners(origin(tribe, &steps), &steps, |a, b| out.contains(&(a, b.owner())));
        // That of a successor would void their tribe, and one in a tribe that has lost could outlast its cause.
        removed.retain(|&person| line.contains(&tribe) && line.iter().all(|it| it.owner() != person));
    }
    Ok(removed)
}

/// For when a succession, a charter or a roster has come. Returns whether anything has changed.
pub(crate) fn relink(db: &Db<'_>) -> Result<bool> {
    let steps = steps(db)?;
    let (out, mut rows) = (disowned(db, &steps)?, Vec::new());
    for tribe in BTreeSet::from_iter(steps.iter().flat_map(|it| [it.from, it.to])) {
        let first = origin(tribe, &steps);
        let head = winners(first, &steps, |a, b| out.contains(&(a, b.owner()))).pop().unwrap_or(first);
        let is_disowned = !reachable(tribe, &steps).contains(&head) && out.contains(&(head, tribe.owner()));
        rows.push(HeadRow { tribe, head, is_void: is_disowned || !reachable(first, &steps).contains(&tribe) });
    }
    let has_changed = rows != db.tribe_heads()?;
    if has_changed {
        db.set_tribe_heads(&rows)?;
    }
    Ok(has_changed)
}

/// The tribes of other founders that carry `tribe` on, each with when it was founded. None once its own has it back.
/// The times are their founders', so that all members agree.
fn successors(db: &Db<'_>, tribe: Topic) -> Result<Vec<(Topic, u64)>> {
    let (later, mut found) = (db.later_tribes(tribe)?, Vec::new());
    let is_back = later.last().is_some_and(|head| head.owner() == tribe.owner());
    for other in later.into_iter().filter(|it| !is_back && it.owner() != tribe.owner()) {
        found.extend(db.tribe_root(other)?.map(|root| (other, root.record.header().time_ms)));
    }
    Ok(found)
}

/// When another founder first carried `tribe` on, if one has.
pub(crate) fn succeeded_ms(db: &Db<'_>, tribe: Topic) -> Result<Option<u64>> {
    Ok(successors(db, tribe)?.into_iter().map(|(_, founded_ms)| founded_ms).min())
}

/// Whether `tribe` had gone on without `person` for over a week at `time_ms`.
fn was_left_behind(db: &Db<'_>, tribe: Topic, person: PersonaId, time_ms: u64) -> Result<bool> {
    // A rival who has lost may have left out someone whom the winner has kept.
    if db.seat(db.head_of(tribe)?, person)?.is_some() {
        return Ok(false);
    }
    // This spares the search for the first words, for all that was written before.
    for (later, founded_ms) in successors(db, tribe)?.into_iter().filter(|it| is_past_objection(Some(it.1), time_ms)) {
        let (is_seated, first_words_ms) = (db.seat(later, person)?.is_some(), db.members_first_words_ms(later)?);
        if (Absence { succeeded_ms: Some(founded_ms), first_words_ms, is_seated }).ends_say_at(time_ms) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Those with an inherited seat in `head` who have told me that they leave an earlier tribe, and have not come back since.
pub(crate) fn left_elsewhere(db: &Db<'_>, head: Topic) -> Result<Vec<PersonaId>> {
    let mut left = Vec::new();
    for (tribe, person) in db.earlier_leavers(head)? {
        let mut has_returned = false;
        for later in db.later_tribes(tribe)? {
            has_returned |= db.seat(later, person)?.is_some_and(|it| it.wish != INHERITED);
        }
        left.extend((!has_returned).then_some(person));
    }
    Ok(left)
}

/// Someone removed from the tribe of today still has the key of the one before it.
pub(crate) fn is_written_after_removal(db: &Db<'_>, tribe: Topic, writer: PersonaId, time_ms: u64) -> Result<bool> {
    let head = db.head_of(tribe)?;
    if head == tribe {
        return Ok(false);
    }
    match db.seat(head, writer)? {
        Some(seat) => Ok(removal_ms(db, seat)?.is_some_and(|it| time_ms > it)),
        None => was_left_behind(db, tribe, writer, time_ms),
    }
}

/// Those with an inherited seat in `tribe` whom an earlier tribe or a rival has removed, perhaps unknown to its founder.
pub(crate) fn removed_elsewhere(db: &Db<'_>, tribe: Topic) -> Result<Vec<PersonaId>> {
    let ends = db.successions()?.into_iter().map(|it| [it.from, it.to].map(|(founder, id)| Topic::Tribe(founder, id)));
    removed_before(db, &Vec::from_iter(ends), tribe, &mut BTreeSet::new())
}

/// `ends` are those of each step, and `seen` the tribes that have been looked at.
fn removed_before(
    db: &Db<'_>,
    ends: &[[Topic; 2]],
    tribe: Topic,
    seen: &mut BTreeSet<Topic>,
) -> Result<Vec<PersonaId>> {
    let earlier = Vec::from_iter(ends.iter().filter(|[_, to]| *to == tribe).map(|[from, _]| *from));
    if earlier.is_empty() || !seen.insert(tribe) {
        return Ok(Vec::new());
    }
    let near = BTreeSet::from_iter(ends.iter().filter(|[from, _]| earlier.contains(from)).flatten().copied());
    let (heads, mut removed) = (db.tribe_heads()?, Vec::new());
    for other in near.into_iter().filter(|&it| it != tribe && !heads.iter().any(|row| row.tribe == it && row.is_void)) {
        if earlier.contains(&other) {
            removed.extend(removed_before(db, ends, other, seen)?);
        }
        if was_removed(db, tribe, other.owner())? || was_removed(db, db.head_of(tribe)?, other.owner())? {
            continue;
        }
        for gone in db.seats(other)?.into_iter().filter(|it| it.removed_in.is_some()) {
            let is_too_late = was_left_behind(db, other, other.owner(), removal_ms(db, gone)?.unwrap_or(0))?;
            removed.extend((!is_too_late).then_some(gone.person));
        }
    }
    let seats = db.seats(tribe)?;
    removed.retain(|&person| {
        seats.iter().any(|it| it.person == person && it.wish == INHERITED && it.removed_in.is_none())
    });
    Ok(removed)
}
