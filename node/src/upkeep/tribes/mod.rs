//! Keeping my tribes in step with what I have chosen: the seats of those that I founded, and my wishes to be in others.

pub(crate) mod charters;
pub(crate) mod orders;
pub(crate) mod succession;

use std::collections::HashSet;

use twohop_protocol::{
    PersonaId, RecordId, TribeId,
    choice::Choice,
    direct::{Content, Note},
    limits,
    policy::Standing,
    record::Topic,
    tribe::{SeatOffer, Wish},
    wire::List,
};
use twohop_rules::{
    sealing::Recipient,
    tribes::{Facts, Next},
};
use twohop_storage::{GateCheck, Subject, TribeNews};

use super::joining::{self, Joining, Letter};
use crate::{
    Result,
    audience::{passes::sort_passers, recipients::as_member, stale_devices::Knowledge, tribes::OwnTribe},
    base::{stored_post::StoredPost, tribes::organisers, tx::Tx},
    publish::Door,
};

pub(super) fn tend(door: &mut Door<'_>, knowledge: Knowledge<'_>) -> Result<()> {
    succession::follow(door)?;
    orders::give_anew(door)?;
    for wish in door.db.own_wishes()?.into_iter().filter(|wish| wish.wants_in) {
        if wish.founder == door.me() {
            tend_own(door, wish.tribe, knowledge)?;
        } else if door.db.narrowed_since(wish.founder, &Choice::InTribe(wish.tribe, false))?.is_some()
            || succession::has_left_before(door.db, &wish)?
        {
            // I have left on a device that had not seen this wish, or before I heard of this founder.
            send_wish(door, Wish { wants_in: false, ..wish })?;
        } else {
            send_awaited_wish(door, &wish)?;
        }
    }
    succession::finish(door)
}

fn tend_own(door: &mut Door<'_>, id: TribeId, knowledge: Knowledge<'_>) -> Result<()> {
    let tx = door.tx();
    let topic = Topic::Tribe(tx.me(), id);
    if tx.db.head_of(topic)? != topic {
        tx.db.tribe_root(topic)?.map(|root| tx.db.set_gate_check(root.seq, None)).transpose()?;
        succession::make_owed_removals(door, id)?;
        succession::restate_office(door, id)?;
        return withdraw_offers(door, id);
    }
    orders::carry_out(door, id)?;
    let Some(tribe) = OwnTribe::load(tx, id)? else { return Ok(()) };
    let [_, refused] = sort_passers(tx, id, &tribe.root)?;
    for passer in refused.into_iter().filter(|it| !it.was_told) {
        tx.db.notify(passer.person, Subject::Tribe(id, TribeNews::Asked), tx.now_ms)?;
        tx.db.set_told_of_wish(id, passer.person)?;
    }
    let facts = Facts {
        knows_my_choices: tx.is_only_device()?,
        is_caught_up: knowledge.may_erase(tx, tribe.root.thread.topic, || tribe.has_carriers(tx.db))?,
        ..tribe.facts(tx)?
    };
    let next = facts.next_generation();
    tx.db.set_gate_check(tribe.root.row.seq, (next == Next::Owed).then_some(GateCheck::OwedFrom(0)))?;
    door.write_owed_seat_keys(&tribe)?;
    let root = match next {
        Next::Open | Next::Close => {
            door.start_generation(&tribe, next == Next::Close)?;
            tribe.passers.iter().try_for_each(|it| tx.db.use_pass(it.pass, it.person))?;
            StoredPost::of_tribe(tx, tribe.root.thread.topic)?.unwrap_or(tribe.root)
        }
        Next::Nothing | Next::Owed => tribe.root,
    };
    charters::tend(door, &root)
}

/// Also one that has been used, which another device may not know. Returns whether there was one.
pub(crate) fn withdraw_offer(door: &mut Door<'_>, id: TribeId, person: PersonaId) -> Result<bool> {
    let Some(offer) = door.db.seat_offer(door.me(), id, person)?.filter(|offer| offer.is_open) else {
        return Ok(false);
    };
    let is_unanswered = door.db.last_closed_wish(id, person)? == offer.after_wish;
    let closed = SeatOffer { counter: offer.counter.saturating_add(1), is_open: false, ..offer };
    if is_unanswered && door.db.standing(person)?.is_known() {
        door.request(person, Content::OfferClosed(closed.clone()))?;
    }
    door.note(Note::SeatOffer(person, closed)).map(|()| true)
}

/// For a tribe that I no longer run.
pub(crate) fn withdraw_offers(door: &mut Door<'_>, id: TribeId) -> Result<()> {
    for (founder, person, offer) in door.db.open_seat_offers()? {
        if (founder, offer.tribe) == (door.me(), id) {
            withdraw_offer(door, id, person)?;
        }
    }
    Ok(())
}

/// Tells the founder and my other devices. The wish gets the next number.
pub(crate) fn send_wish(door: &mut Door<'_>, wish: Wish) -> Result<()> {
    let last = door.db.own_wishes()?.into_iter().find(|last| last.tribe == wish.tribe);
    let wish = Wish { counter: last.map_or(0, |last| last.counter).saturating_add(1), ..wish };
    if wish.founder != door.me() {
        write_to_founder(door, &wish)?;
        if !wish.wants_in {
            tell_organisers(door, &wish)?;
        }
    }
    door.note(Note::Tribe(wish))
}

/// The founder may be gone for good, and whoever takes over would keep my seat.
fn tell_organisers(door: &mut Door<'_>, leaving: &Wish) -> Result<()> {
    let (tribe, name) = (Topic::Tribe(leaving.founder, leaving.tribe), door.node.profile(door.db)?.name);
    for office in organisers(door.db, tribe)? {
        if office.person != door.me()
            && door.db.standing(office.person)? != Standing::Blocked
            && as_member(door.db, office.person)? == Recipient::Sound
        {
            door.request(
                office.person,
                Content::Tribe(Wish { name: name.clone(), ..leaving.clone() }, List::default()),
            )?;
        }
    }
    Ok(())
}

/// Seals a wish that has waited for the founder's card, if that is here now.
pub(crate) fn send_awaited_wish(door: &mut Door<'_>, wish: &Wish) -> Result<()> {
    let is_awaited = Joining::of(door.db, wish.tribe)?.is_some_and(|it| it.awaits_letter());
    if is_awaited && door.db.standing(wish.founder)? != Standing::Blocked {
        write_to_founder(door, wish)
    } else {
        Ok(())
    }
}

/// The one place where the letter with a wish is written.
fn write_to_founder(door: &mut Door<'_>, wish: &Wish) -> Result<()> {
    let Letter::Write(pass) = joining::letter_for(door, wish)? else { return Ok(()) };
    let name = door.node.profile(door.db)?.name;
    let keeps =
        if wish.wants_in { Vec::new() } else { my_newest_records(door.tx(), Topic::Tribe(wish.founder, wish.tribe))? };
    let told = Wish { name, ..wish.clone() };
    let content = match pass {
        Some((token, _)) => Content::Pass(told, token),
        None => Content::Tribe(told, List(keeps)),
    };
    door.request(wish.founder, content).map(drop)
}

fn my_newest_records(tx: Tx<'_>, tribe: Topic) -> Result<Vec<RecordId>> {
    let Some(root) = StoredPost::of_tribe(tx, tribe)? else { return Ok(Vec::new()) };
    let open: HashSet<_> = root.thread.open_generations().into_iter().collect();
    let records = tx.db.comment_records(root.row.seq)?.into_iter().rev();
    let mine = records.filter(|it| it.writer == Some(tx.me()) && open.contains(&it.generation));
    Ok(mine.take(limits::KEPT_ON_LEAVING).map(|it| it.record).collect())
}
