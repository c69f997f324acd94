//! Carrying a tribe on under another founder: as that founder, and as a member who follows.

use std::collections::HashSet;

use rand::RngExt;
use twohop_protocol::{
    RecordId, TribeId,
    charter::{Charter, Claim, Office, Rank, Succession},
    choice::Choice,
    direct::Note,
    extras::{Extras, Role},
    policy::Standing,
    record::Topic,
    tribe::{Roster, Wish},
    wire::List,
};
use twohop_rules::succession::{Claimant, Claiming, Heritage};
use twohop_storage::{Db, Fence, HeldRow, Words};

use super::{charters::post_charter, send_wish};
use crate::{
    Error, Result,
    audience::tribes::{OwnTribe, leavers_among, present},
    base::{
        own_card::own_keepers,
        standing::{is_in_doubt, is_removed},
        stored_post::StoredPost,
        tribes::{
            INHERITED, alias_of, given_name, is_held,
            lineage::{is_written_after_removal, last_cut, removals_to_pass_on, steps},
            office_of, own_wish, pinned, seated_topic, topic,
        },
    },
    publish::{Door, remarks::NewRemark},
};

/// Follows each claim that is sound by now.
pub(super) fn follow(door: &mut Door<'_>) -> Result<()> {
    door.intake.relink_tribes()?;
    let me = door.me();
    for (old, founder, claim) in door.db.claims()? {
        let (Some(wish), Topic::Tribe(owner, id)) = (own_wish(door.db, old)?, old) else { continue };
        let (from, to, wishes) = ((owner, id), (founder, claim.tribe), door.db.own_wishes()?);
        let office = office_of(door.db, old, founder)?.filter(|it| it.counter == claim.office);
        let by = match office {
            _ if founder == owner => Claimant::Founder,
            Some(_) => Claimant::Officer { are_keys_in_doubt: is_in_doubt(door.db, founder)? },
            None => Claimant::Other,
        };
        let claiming = Claiming {
            by,
            is_my_seat_there: door.db.seat(old, me)?.is_some_and(|it| it.removed_in.is_none()),
            names_anothers_tribe: wishes.iter().any(|it| it.tribe == claim.tribe && it.founder != founder),
        };
        let is_new = id != claim.tribe && door.db.successions()?.iter().all(|it| (it.from, it.to) != (from, to));
        if !is_new || !claiming.is_followed() {
            continue;
        }
        if claim.seated.0.contains(&me) && wishes.iter().all(|it| it.tribe != claim.tribe) {
            // If the claim is mine, this is the wish that another device has written, and that has yet to come.
            let (name, counter) = (given_name(door.db, &wish)?, if founder == me { 1 } else { INHERITED });
            door.note(Note::Tribe(Wish { founder, tribe: claim.tribe, counter, wants_in: true, name }))?;
            carry_choices_over(door, &wish, claim.tribe)?;
        }
        let is_hand_over = office.is_none_or(|it| it.rank == Rank::Heir);
        let cut = last_cut(door.db, owner)?;
        door.note(Note::Succession(Succession { from, to, office: claim.office, is_hand_over, cut }))?;
    }
    for wish in door.db.own_wishes()?.into_iter().filter(|it| it.wants_in) {
        if let Some(office) = office_of(door.db, topic(&wish), me)?.filter(|it| it.rank == Rank::Heir)
            && door.db.head_of(topic(&wish))? == topic(&wish)
            && let Some(old) = StoredPost::of_tribe(door.tx(), topic(&wish))?
            && old.roster(door.db)?.is_some()
        {
            carry_on(door, &wish, &old, office)?;
        }
    }
    Ok(())
}

/// Whether `wish` is for a seat that I have inherited from a tribe which I had left.
pub(super) fn has_left_before(db: &Db<'_>, wish: &Wish) -> Result<bool> {
    if wish.counter != INHERITED || db.seat(topic(wish), db.me()?)?.is_none() {
        return Ok(false);
    }
    let (steps, wishes) = (db.successions()?, db.own_wishes()?);
    let mut earlier = steps.iter().filter(|it| it.to.1 == wish.tribe);
    Ok(earlier.any(|step| wishes.iter().any(|it| it.tribe == step.from.1 && !it.wants_in)))
}

fn carry_choices_over(door: &mut Door<'_>, old: &Wish, new: TribeId) -> Result<()> {
    let quiet = door.db.is_quiet(old.tribe)?.then_some(Choice::Quiet(true));
    door.choose(new.0, quiet.into_iter().chain([Choice::TribeName(alias_of(door.db, old)?)]))
}

/// Whoever was on their way out of my tribe when it was carried on leaves it all the same, and so loses their inherited seat.
pub(super) fn make_owed_removals(door: &mut Door<'_>, id: TribeId) -> Result<()> {
    let (db, me) = (door.db, door.me());
    // A rival who has lost has no step from their tribe until the winner has taken it in.
    let step = db.successions()?.into_iter().find(|it| it.from == (me, id));
    let (followed_ms, mut leavers) = (step.map(|it| db.followed_ms(&it)).transpose()?, Vec::new());
    let mut going = removals_to_pass_on(db, Topic::Tribe(me, id))?;
    going.extend(db.open_wishes(id, false)?.into_iter().map(|(person, _)| person));
    for seat in db.seats(Topic::Tribe(me, id))?.into_iter().filter(|it| it.removed_in.is_none()) {
        // Only a device that has not followed takes a seat away. A block from before may not have known of the seat.
        let block = db.narrowed_since(seat.person, &Choice::Block(true))?;
        let was_blocked = block.is_some_and(|it| Some(it.time_ms) <= followed_ms);
        if was_blocked || is_removed(db, id, seat.person)? || going.contains(&seat.person) {
            leavers.push(seat.person);
        }
    }
    if !leavers.is_empty()
        && let Some(tribe) = OwnTribe::load_former(door.tx(), id)?
    {
        // It erases nothing, so it need not wait for a sync.
        door.start_generation(&OwnTribe { leavers, joiners: Vec::new(), ..tribe }, false)?;
    }
    Ok(())
}

/// A generation by a stale device of mine may have erased the charter with my successor's office.
/// A member who never saw that would not follow.
pub(super) fn restate_office(door: &mut Door<'_>, id: TribeId) -> Result<()> {
    let (db, from) = (door.db, (door.me(), id));
    let topic = Topic::Tribe(from.0, id);
    if is_written_after_removal(db, topic, from.0, door.now_ms)? {
        return Ok(());
    }
    for (step, succession) in steps(db)?.into_iter().zip(db.successions()?).filter(|(_, it)| it.from == from) {
        let (person, counter) = (succession.to.0, succession.office);
        let is_stated = db.offices(topic)?.iter().any(|it| it.person == person && it.counter >= counter);
        if !step.is_void
            && !is_stated
            && person != from.0
            && let Some(seat) = db.seat(topic, person)?.filter(|it| it.removed_in.is_none())
            && let Some(old) = StoredPost::of_tribe(door.tx(), topic)?
        {
            let rank = if succession.is_hand_over { Rank::Heir } else { Rank::Organiser };
            let offices = List(vec![Office { person, wish: seat.wish, counter, rank, lapsed_ms: 0 }]);
            door.tell_of_successor(&old, Role::Charter(Box::new(Charter { offices, ..Charter::default() })))?;
        }
    }
    Ok(())
}

/// Founds a tribe with the members of `old`, and tells them.
pub(crate) fn carry_on(door: &mut Door<'_>, wish: &Wish, old: &StoredPost, office: Office) -> Result<TribeId> {
    let history = old.roster(door.db)?.ok_or(Error::RosterBehind)?.shares_history;
    let (id, name) = (TribeId(door.node.rng().random()), given_name(door.db, wish)?);
    send_wish(door, Wish { founder: door.me(), tribe: id, counter: 0, wants_in: true, name: name.clone() })?;
    door.found_tribe(id, name, history)?;
    carry_choices_over(door, wish, id)?;
    take_in(door, old, id, Some(office)).map(|()| id)
}

/// Brings the members, the charter and the pins of `old` into my tribe. Without an office, `old` is mine too.
fn take_in(door: &mut Door<'_>, old: &StoredPost, id: TribeId, office: Option<Office>) -> Result<()> {
    let (tx, from) = (door.tx(), old.thread.topic);
    let (Some(mut mine), Topic::Tribe(founder, old_id)) = (OwnTribe::load(tx, id)?, from) else { return Ok(()) };
    let is_hand_over = office.is_none_or(|it| it.rank == Rank::Heir);
    for seat in tx.db.seats(from)?.into_iter().filter(|it| it.removed_in.is_none()) {
        let heritage = Heritage {
            is_its_founder: seat.person == founder,
            is_blocked: tx.db.standing(seat.person)? == Standing::Blocked,
            are_keys_in_doubt: is_in_doubt(tx.db, seat.person)?,
        };
        mine.inherited.extend(heritage.keeps_seat(is_hand_over).then_some(seat));
    }
    // Whoever comes or goes for another reason does so by the usual rules.
    (mine.joiners, mine.leavers) = Default::default();
    door.start_generation(&mine, false)?;
    let office = office.map_or(0, |it| it.counter);
    let cut = last_cut(tx.db, founder)?;
    door.note(Note::Succession(Succession { from: (founder, old_id), to: (tx.me(), id), office, is_hand_over, cut }))?;

    let new = StoredPost::of_tribe(tx, mine.root.thread.topic)?.ok_or(Error::RosterBehind)?;
    let ((theirs, their_picture), (own, own_picture)) = (old.charter(tx.db)?, new.charter(tx.db)?);
    let mut offices = Vec::new();
    for office in theirs.offices.0.iter().copied() {
        let rank = if is_held(tx.db, from, office)? { Rank::Organiser } else { Rank::Member };
        offices.push(Office { wish: INHERITED, rank, lapsed_ms: 0, ..office });
    }
    post_charter(door, &new, own.merge(Charter { offices: List(offices), ..theirs }), own_picture.or(their_picture))?;
    for post in pinned(tx.db, from)?.into_iter().rev() {
        let extras = Some(Extras::in_role(None, Role::Pin(true), &mut tx.node.rng()));
        door.remark(&new, vec![NewRemark { under: Some(post), extras, ..NewRemark::default() }])?;
    }
    Ok(())
}

/// For after my own tribes have been tended.
pub(super) fn finish(door: &mut Door<'_>) -> Result<()> {
    if door.db.successions()?.is_empty() {
        return Ok(());
    }
    take_in_rivals(door)?;
    dismiss_from_void_tribes(door)?;
    make_claims(door)?;
    move_held_words(door)
}

/// Those who joined a rival that has lost know of no other tribe, so the winner carries that one on too.
fn take_in_rivals(door: &mut Door<'_>) -> Result<()> {
    let (me, steps) = (door.me(), steps(door.db)?);
    for row in
        door.db.tribe_heads()?.into_iter().filter(|it| it.head.owner() == me && it.head != it.tribe && !it.is_void)
    {
        let office = office_of(door.db, row.tribe, me)?;
        if let Topic::Tribe(_, id) = row.head
            && steps.iter().all(|it| it.from != row.tribe || it.is_void)
            && (office.is_some() || row.tribe.owner() == me)
            && let Some(rival) = StoredPost::of_tribe(door.tx(), row.tribe)?
            && rival.roster(door.db)?.is_some()
        {
            take_in(door, &rival, id, office)?;
        }
    }
    Ok(())
}

/// Those who joined a tribe that I had no right to know of no other, and would go on writing to nobody.
fn dismiss_from_void_tribes(door: &mut Door<'_>) -> Result<()> {
    let me = door.me();
    for row in door.db.tribe_heads()?.into_iter().filter(|it| it.is_void && it.tribe.owner() == me) {
        let Topic::Tribe(_, id) = row.tribe else { continue };
        let Some(mut tribe) = OwnTribe::load_former(door.tx(), id)? else { continue };
        let newcomers = present(&tribe.roster).filter(|it| it.wish != INHERITED).map(|it| it.log.id());
        (tribe.leavers, tribe.joiners) = (newcomers.filter(|&it| it != me).collect(), Vec::new());
        if !tribe.leavers.is_empty() {
            door.start_generation(&tribe, true)?;
        }
    }
    Ok(())
}

/// Also again, since a generation from a founder who had not heard of one erases it, and for a new keeper.
fn make_claims(door: &mut Door<'_>) -> Result<()> {
    let (me, claims, keepers) = (door.me(), door.db.claims()?, own_keepers(door.db)?);
    let names_my_keepers =
        |claim: &Claim| keepers.iter().all(|it| claim.keepers.0.iter().any(|named| named.id == it.id));
    for (step, succession) in steps(door.db)?.into_iter().zip(door.db.successions()?) {
        let (tribe, office) = (succession.to.1, succession.office);
        let is_made = claims
            .iter()
            .any(|(at, by, claim)| (*at, *by, claim.tribe) == (step.from, me, tribe) && names_my_keepers(claim));
        if step.to.owner() != me || step.is_void || is_made {
            continue;
        }
        let earlier = HashSet::<_>::from_iter(door.db.seats(step.from)?.iter().map(|it| it.person));
        // Whoever is on their way out would wait for a roster that never comes.
        let (seats, leavers) = (door.db.seats(step.to)?, leavers_among(door.db, tribe, earlier.iter().copied())?);
        let staying = seats.iter().filter(|it| it.removed_in.is_none() && !leavers.contains(&it.person));
        let seated = List(staying.map(|it| it.person).filter(|it| earlier.contains(it)).collect());
        // A device that lacks my roster would name nobody.
        let has_roster = seats.len() > 1 || earlier.len() <= 2;
        if let Some(old) = StoredPost::of_tribe(door.tx(), step.from)?.filter(|_| has_roster) {
            door.tell_of_successor(
                &old,
                Role::Succession(Claim { tribe, office, seated, keepers: List(keepers.clone()) }),
            )?;
        }
    }
    Ok(())
}

/// It says nothing in a tribe that no longer counts.
fn is_business(held: &HeldRow) -> bool {
    matches!(&held.words, Words::Remark { remark, .. } if matches!(remark.role(), Role::Charter(_) | Role::Succession(_)))
}

/// What I wrote for an earlier tribe goes to the one of today, through the same check.
fn move_held_words(door: &mut Door<'_>) -> Result<()> {
    let tx = door.tx();
    for row in tx.db.tribe_heads()?.into_iter().filter(|it| it.head != it.tribe) {
        let Some(old) = tx.db.tribe_root(row.tribe)?.map(|root| root.record.id()) else { continue };
        let (business, held): (Vec<_>, Vec<_>) = tx.db.held_at(old.0)?.into_iter().partition(is_business);
        business.iter().try_for_each(|it| tx.db.unhold(it.id).map(drop))?;
        // Whom a void tribe has removed is in the one of today, so its words stay.
        if held.is_empty() || row.is_void || seated_topic(tx.db, row.tribe)? != row.head {
            continue;
        }
        let Some(new) = StoredPost::of_tribe(tx, row.head)? else { continue };
        let (post, ids) = (new.thread.post, HashSet::<_>::from_iter(held.iter().map(|it| it.id.0)));
        // Its first members are those of the earlier one.
        let is_first = |rosters: Vec<Roster>| {
            rosters
                .iter()
                .any(|it| it.seats.0.len() > 1 && it.seats.0.iter().filter(|seat| seat.wish != INHERITED).count() == 1)
        };
        let mut fence = Fence::Generation(post);
        for (generation, _) in new.thread.generations() {
            if is_first(new.rosters_of(tx.db, vec![generation])?) {
                fence = Fence::Generation(generation);
                break;
            }
        }
        for HeldRow { id, words, since_ms, .. } in held {
            let Words::Remark { remark, .. } = words else { continue };
            // It would get another id, so an edit, and an answer to what is itself held, stay where I can see them.
            if remark.revision > 0 || remark.origin.under.is_some_and(|under| ids.contains(&under.0)) {
                continue;
            }
            let (new_id, words) = (RecordId(remark.id(post).0), Words::Remark { post, remark });
            tx.db.hold(&HeldRow { id: new_id, words, since_ms, fence: Some(fence) })?;
            tx.db.unhold(id)?;
        }
    }
    Ok(())
}
