//! What organisers ask of a founder's node: giving those orders, and carrying them out.

use rand::RngExt;
use twohop_protocol::{
    CommentId, PersonaId, TribeId,
    charter::{Deed, Office, Order, Pass, Terms},
    choice::{Choice, Place, Sort},
    direct::Content,
    record::Topic,
    revision::Tombstone,
};
use twohop_storage::{Db, OrderRow};

use crate::{
    Error, Result,
    audience::passes::holds_office,
    base::{
        standing::{is_removed, is_seated},
        stored_post::StoredPost,
        tribes::{INHERITED, is_held, office_of},
    },
    publish::Door,
};

/// Those that my office of today stands behind, oldest first, each with whether it is done.
pub(crate) fn my_deeds(db: &Db<'_>, tribe: Topic) -> Result<Vec<(Deed, bool)>> {
    let Some(office) = office_of(db, tribe, db.me()?)? else { return Ok(Vec::new()) };
    let orders = db.orders(true)?.into_iter();
    let mine = orders.filter(|it| Topic::Tribe(it.peer, it.order.tribe) == tribe && it.order.office == office.counter);
    Ok(mine.map(|it| (it.order.deed, it.is_done)).collect())
}

pub(crate) fn require_office(db: &Db<'_>, tribe: Topic) -> Result<Office> {
    let is_in = is_seated(db, tribe)?;
    office_of(db, tribe, db.me()?)?.filter(|_| is_in).ok_or(Error::NotOrganiser)
}

/// Asks the founder's node, unless I have already.
pub(crate) fn give_order(door: &mut Door<'_>, tribe: Topic, deed: Deed) -> Result<()> {
    let (office, Topic::Tribe(founder, id)) = (require_office(door.db, tribe)?.counter, tribe) else { return Ok(()) };
    if !my_deeds(door.db, tribe)?.contains(&(deed, false)) {
        door.request(founder, Content::Order(Order { id: door.node.rng().random(), tribe: id, office, deed }))?;
    }
    Ok(())
}

/// The removals and deletions that an earlier founder has left undone go to the one of today, who may be me.
pub(super) fn give_anew(door: &mut Door<'_>) -> Result<()> {
    let (db, me) = (door.db, door.me());
    for row in db.tribe_heads()?.into_iter().filter(|it| it.head != it.tribe) {
        let Topic::Tribe(founder, id) = row.head else { continue };
        for (deed, _) in my_deeds(db, row.tribe)?.into_iter().filter(|(_, is_done)| !is_done) {
            let deed = match deed {
                Deed::Remove(person, wish)
                    if db.seat(row.tribe, person)?.is_some_and(|it| it.wish == wish)
                        && db
                            .seat(row.head, person)?
                            .is_some_and(|it| (it.wish, it.removed_in) == (INHERITED, None))
                        && !is_removed(db, id, person)? =>
                {
                    Deed::Remove(person, INHERITED)
                }
                Deed::Delete(comment) if db.has_comment(comment)? => deed,
                _ => continue,
            };
            if founder == me {
                let Some(tribe) = StoredPost::of_tribe(door.tx(), row.head)? else { continue };
                obey(door, &tribe, me, Order { id: [0; 16], tribe: id, office: 0, deed })?;
            } else if is_seated(db, row.head)?
                && office_of(db, row.head, me)?.is_some()
                && my_deeds(db, row.head)?.iter().all(|(given, _)| *given != deed)
            {
                give_order(door, row.head, deed)?;
            }
        }
    }
    Ok(())
}

/// One whose office this device has not heard of stays as it is.
pub(super) fn carry_out(door: &mut Door<'_>, id: TribeId) -> Result<()> {
    let mut orders = door.db.orders(false)?;
    orders.retain(|it| !it.is_done && it.order.tribe == id);
    if orders.is_empty() {
        return Ok(());
    }
    let Some(tribe) = StoredPost::of_tribe(door.tx(), Topic::Tribe(door.me(), id))? else { return Ok(()) };
    for OrderRow { order, peer, .. } in orders {
        if holds_office(door.tx(), &tribe, (peer, order.office))? && obey(door, &tribe, peer, order)? {
            door.request(peer, Content::Done(order.id))?;
        }
    }
    Ok(())
}

/// Returns false if it must wait.
fn obey(door: &mut Door<'_>, tribe: &StoredPost, organiser: PersonaId, order: Order) -> Result<bool> {
    let topic = tribe.thread.topic;
    let pass_at = |digest| door.db.choice(Place::new(digest, Sort::Pass));
    match order.deed {
        Deed::Remove(person, wish) => {
            let office = tribe.charter(door.db)?.0.office_of(person);
            let leads = person == door.me() || office.map_or(Ok(false), |it| is_held(door.db, topic, it))?;
            if !leads && door.db.seat(topic, person)?.is_some_and(|it| it.wish == wish && it.removed_in.is_none()) {
                door.choose(person.0, [Choice::Seat(order.tribe, None)])?;
            }
        }
        Deed::Delete(comment) if !door.db.has_comment(comment)? => {
            return Ok(door.db.was_comment_shown(comment)?);
        }
        Deed::Delete(comment) if is_said_in(door, topic, comment)? => door.delete(Tombstone::Comment(comment))?,
        Deed::Delete(_) => {}
        Deed::Open(digest, terms) if pass_at(digest)?.is_none() => {
            let terms = Terms { made_ms: terms.made_ms.min(door.now_ms), ..terms };
            let pass =
                Pass { tribe: order.tribe, terms, maker: Some((organiser, order.office)), device: door.node.device() };
            door.choose(digest, [Choice::Pass(pass, true)])?;
        }
        Deed::Open(..) => {}
        Deed::Withdraw(digest) => match pass_at(digest)? {
            Some(Choice::Pass(pass, true)) if pass.tribe == order.tribe => {
                door.choose(digest, [Choice::Pass(pass, false)])?
            }
            Some(_) => {}
            None => return Ok(false),
        },
    }
    Ok(true)
}

/// My tombstone would also take a comment off my wall, or a charter.
fn is_said_in(door: &Door<'_>, tribe: Topic, comment: CommentId) -> Result<bool> {
    let versions = door.db.comment_versions(comment)?;
    let Some(root) = versions.first().map(|it| StoredPost::at(door.tx(), it.post)).transpose()?.flatten() else {
        return Ok(false);
    };
    let is_words = root.open_comments(&versions).pop().is_some_and(|it| it.inside.remark.is_words());
    Ok(is_words && door.db.head_of(root.thread.topic)? == tribe)
}
