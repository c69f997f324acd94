//! Doing what the organisers of my tribes have asked for.

use twohop_protocol::{
    CommentId, PersonaId, TribeId,
    charter::{Deed, Order, Pass, Terms},
    choice::{Choice, Place, Sort},
    direct::Content,
    record::Topic,
    revision::Tombstone,
};
use twohop_storage::OrderRow;

use crate::{
    Result,
    audience::passes::holds_office,
    base::{stored_post::StoredPost, tribes::is_held},
    publish::Door,
};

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
