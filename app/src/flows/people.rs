//! Adding, renaming, removing, blocking and muting people.

use twohop_node::{Contact, Error as NodeError, Gates, Node, PersonaId, Rotation, Who};

use super::{Done, Gravity, User};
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
    Ok(with_unvouch(Done::new((contact, rotation), people::removed(who)), who, rotation))
}

pub struct Blocked {
    pub rotation: Option<Rotation>,
    /// The friends through whose circles they are known to read on. The front end offers to leave those out.
    pub through: Vec<Who>,
}

pub fn block(user: &impl User, node: &Node, who: &Who) -> Result<Done<Blocked>> {
    user.ask(Gravity::Usual, people::confirm_block(who))?;
    // The block drops the records that show this.
    let mut through = node.reads_through(who.id)?;
    let left_out = node.default_audience()?.left_out();
    through.retain(|friend| !left_out.contains(&friend.id));
    let rotation = user.wait_for("Blocking", || node.block(who.id))?;
    let done = Done::new(Blocked { rotation, through }, people::blocked(who)).details(people::BLOCK_EFFECTS);
    Ok(with_unvouch(done, who, rotation))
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
