//! Keeping my tribes in step with what I have chosen: the seats of those that I founded, and my wishes to be in others.

use std::collections::HashSet;

use twohop_protocol::{
    RecordId, TribeId,
    choice::Choice,
    direct::{Content, Note},
    limits,
    policy::Standing,
    record::Topic,
    tribe::Wish,
    wire::List,
};
use twohop_rules::tribes::{Facts, Next};
use twohop_storage::GateCheck;

use super::joining::{self, Joining, Letter};
use crate::{
    Result,
    audience::{stale_devices::Knowledge, tribes::OwnTribe},
    base::{stored_post::StoredPost, tx::Tx},
    publish::Door,
};

pub(super) fn tend(door: &mut Door<'_>, knowledge: Knowledge<'_>) -> Result<()> {
    for wish in door.db.own_wishes()?.into_iter().filter(|wish| wish.wants_in) {
        if wish.founder == door.me() {
            tend_own(door, wish.tribe, knowledge)?;
        } else if door.db.narrowed_since(wish.founder, &Choice::InTribe(wish.tribe, false))?.is_some() {
            // I have left on a device that had not seen this wish.
            send_wish(door, Wish { wants_in: false, ..wish })?;
        } else {
            send_awaited_wish(door, &wish)?;
        }
    }
    Ok(())
}

fn tend_own(door: &mut Door<'_>, id: TribeId, knowledge: Knowledge<'_>) -> Result<()> {
    let tx = door.tx();
    let Some(tribe) = OwnTribe::load(tx, id)? else { return Ok(()) };
    let facts = Facts {
        knows_my_choices: tx.is_only_device()?,
        is_caught_up: knowledge.may_erase(tx, tribe.root.thread.topic, || tribe.has_carriers(tx.db))?,
        ..tribe.facts(tx)?
    };
    let next = facts.next_generation();
    tx.db.set_gate_check(tribe.root.row.seq, matches!(next, Next::Owed { .. }).then_some(GateCheck::OwedFrom(0)))?;
    door.write_owed_seat_keys(&tribe)?;
    let root = match next {
        Next::Open | Next::Close => {
            door.start_generation(&tribe, next == Next::Close)?;
            StoredPost::of_tribe(tx, tribe.root.thread.topic)?.unwrap_or(tribe.root)
        }
        Next::Nothing | Next::Owed { .. } => tribe.root,
    };
    super::charters::tend(door, &root)
}

/// Tells the founder and my other devices. The wish gets the next number.
pub(crate) fn send_wish(door: &mut Door<'_>, wish: Wish) -> Result<()> {
    let last = door.db.own_wishes()?.into_iter().find(|last| last.tribe == wish.tribe);
    let wish = Wish { counter: last.map_or(0, |last| last.counter).saturating_add(1), ..wish };
    if wish.founder != door.me() {
        write_to_founder(door, &wish)?;
    }
    door.note(Note::Tribe(wish))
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
    let Letter::Write(_pass) = joining::letter_for(door, wish)? else { return Ok(()) };
    let name = door.node.profile(door.db)?.name;
    let keeps =
        if wish.wants_in { Vec::new() } else { my_newest_records(door.tx(), Topic::Tribe(wish.founder, wish.tribe))? };
    door.request(wish.founder, Content::Tribe(Wish { name, ..wish.clone() }, List(keeps))).map(drop)
}

fn my_newest_records(tx: Tx<'_>, tribe: Topic) -> Result<Vec<RecordId>> {
    let Some(root) = StoredPost::of_tribe(tx, tribe)? else { return Ok(Vec::new()) };
    let open: HashSet<_> = root.thread.open_generations().into_iter().collect();
    let records = tx.db.comment_records(root.row.seq)?.into_iter().rev();
    let mine = records.filter(|it| it.writer == Some(tx.me()) && open.contains(&it.generation));
    Ok(mine.take(limits::KEPT_ON_LEAVING).map(|it| it.record).collect())
}
