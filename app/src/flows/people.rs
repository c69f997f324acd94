//! Adding, renaming, removing, blocking and muting people.

use twohop_node::{Contact, Error as NodeError, Gates, Node, PersonaId, Rotation, Who};

use super::{
    Done, Gravity, User,
    vouching::{AudienceChange, change_audience},
};
use crate::{
    Result,
    people::{as_contact, known_by_id},
    wording::{invites, people, vouching},
};

/// Adds someone by their card, or by their id if a sync has made them known.
pub fn add(user: &impl User, node: &Node, pasted: &str, name: Option<&str>) -> Result<Done<Contact>> {
    match node.card_warning(pasted) {
        Err(no_card @ NodeError::BadCard(_)) => {
            return add_by_id(user, node, known_by_id(node, pasted)?.ok_or(no_card)?, name);
        }
        Err(error) => return Err(error.into()),
        Ok(Some(warning)) => user.ask(Gravity::Usual, people::confirm_disputed_card(warning))?,
        Ok(None) => {}
    }
    added(node, node.add_contact(pasted, name)?, Vec::new())
}

/// No card backs the name, and there may be no address.
pub fn add_by_id(user: &impl User, node: &Node, id: PersonaId, name: Option<&str>) -> Result<Done<Contact>> {
    user.ask(Gravity::Explanation, people::confirm_add_by_id(&node.who(id)?))?;
    let contact = node.add_known_contact(id, name)?;
    let mut limits = vec![format!("No card backs this. {} {}", people::NAMES_ARE_CLAIMS, people::CHECK_THE_ID)];
    limits.push(format!("  {id}"));
    limits.extend(contact.synced_at_ms.is_none().then(|| people::ID_HAS_NO_ADDRESS.to_owned()));
    added(node, contact, limits)
}

fn added(node: &Node, contact: Contact, limits: Vec<String>) -> Result<Done<Contact>> {
    let fingerprint = invites::their_fingerprint(&node.fingerprint(contact.who.id)?);
    let said = people::added(&contact.who);
    Ok(Done::new(contact, said).details(limits).details([fingerprint]))
}

pub fn rename(node: &Node, id: PersonaId, name: &str) -> Result<Done<Contact>> {
    let contact = node.rename_contact(id, name)?;
    let said = people::renamed(&contact.who);
    Ok(Done::new(contact, said))
}

/// For a step that has also taken my vouch back, if there was one.
fn with_unvouch<T>(done: Done<T>, who: &Who, rotation: Option<Rotation>) -> Done<T> {
    let Some(rotation) = rotation else { return done };
    done.briefly_also(Some(vouching::unvouch_summary(rotation, Gates::Rotate)))
        .details([vouching::unvouched(who)])
        .details(vouching::unvouch_report(rotation, Gates::Rotate))
}

pub fn remove(user: &impl User, node: &Node, who: &Who) -> Result<Done<(Contact, Option<Rotation>)>> {
    user.ask(Gravity::Usual, people::confirm_remove(&as_contact(node, who.clone())?))?;
    let (contact, rotation) = node.remove_contact(who.id)?;
    with_unvouch(Done::new((contact, rotation), people::removed(who)), who, rotation).where_they_read(node, who)
}

/// What a block does about the circles that the person is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TheirCircles {
    /// While it lasts.
    LeaveOut,
    /// Those that are known now, as my lasting default.
    LeaveOutForGood,
    Keep,
}

pub struct Blocked {
    pub rotation: Option<Rotation>,
    /// The friends who are known to vouch for them.
    pub through: Vec<Who>,
}

pub fn block(user: &impl User, node: &Node, who: &Who, circles: TheirCircles) -> Result<Done<Blocked>> {
    let (mut through, left_out) = (node.reads_through(who.id)?, node.default_audience()?.left_out());
    through.retain(|friend| !left_out.contains(&friend.id));
    let keeps_circles = circles == TheirCircles::Keep;
    user.ask(Gravity::Usual, people::confirm_block(who, &through, keeps_circles))?;
    let block = if keeps_circles { Node::block_keeping_circles } else { Node::block };
    let rotation = user.wait_for("Blocking", || block(node, who.id))?;
    let barred = (!keeps_circles && !through.is_empty()).then(|| people::barred_circles(who, &through));
    let leave_out = through.iter().map(|friend| friend.id).collect();
    let lasting = (circles == TheirCircles::LeaveOutForGood)
        .then(|| change_audience(node, &AudienceChange { leave_out, ..AudienceChange::default() }))
        .transpose()?;
    let done = Done::new(Blocked { rotation, through }, people::blocked(who)).details(people::BLOCK_EFFECTS);
    let done = with_unvouch(done, who, rotation).briefly_also(barred.as_ref()).details(barred);
    done.details(lasting.map(|it| it.said.headline)).where_they_read(node, who)
}

pub fn unblock(node: &Node, who: &Who) -> Result<Done> {
    Ok(Done::new((), if node.unblock(who.id)? { people::unblocked(who) } else { format!("{who} was not blocked.") }))
}

pub fn set_muted(node: &Node, who: &Who, is_muted: bool) -> Result<Done> {
    let said = match (is_muted, node.set_muted(who.id, is_muted)?) {
        (true, _) => people::muted(who),
        (false, true) => people::unmuted(who),
        (false, false) => format!("{who} was not muted."),
    };
    Ok(Done::new((), said))
}
