//! Running a tribe: what it says about itself, its open invites, its organisers, and a change of founder.

use twohop_node::{Error as NodeError, Node, OpenTerms, OpenTribeInvite, RecordId, Tribe, TribeId, TribeRole, Who};

use super::{Done, Gravity, User};
use crate::{Result, wording::organisers};

/// Fails before any question that would lead nowhere.
fn founded(node: &Node, id: TribeId) -> Result<Tribe> {
    Ok(Some(node.tribe(id)?).filter(|tribe| tribe.role == TribeRole::Founder).ok_or(NodeError::NotFounder)?)
}

pub fn rename(node: &Node, id: TribeId, name: &str) -> Result<Done<Tribe>> {
    node.rename_tribe(id, name)?;
    Ok(Done::new(node.tribe(id)?, format!("The tribe is called {} now, for its members too.", name.trim())))
}

pub fn describe(node: &Node, id: TribeId, description: &str) -> Result<Done<Tribe>> {
    node.describe_tribe(id, description)?;
    Ok(Done::new(node.tribe(id)?, "Saved. Only its members see it."))
}

pub fn open_invite(user: &impl User, node: &Node, id: TribeId, terms: OpenTerms) -> Result<(String, OpenTribeInvite)> {
    let tribe = Some(node.tribe(id)?).filter(Tribe::is_led_by_me).ok_or(NodeError::NotLeader)?;
    user.ask(Gravity::Explanation, organisers::confirm_open(&tribe, terms))?;
    // An organiser's link depends on the founder's keeper, and not on their own.
    if tribe.role == TribeRole::Founder && node.keepers()?.keepers.is_empty() {
        user.warn(crate::wording::tribes::WITHOUT_A_KEEPER.to_owned());
    }
    Ok(node.open_tribe_invite(id, terms)?)
}

/// Without `which`, all of them.
pub fn withdraw(node: &Node, id: TribeId, which: Option<&str>) -> Result<Done<usize>> {
    let number = node.withdraw_tribe_invites(id, which)?;
    Ok(Done::new(number, organisers::withdrawn(&node.tribe(id)?, number)))
}

pub fn appoint(user: &impl User, node: &Node, id: TribeId, who: &Who, is_organiser: bool) -> Result<Done<Tribe>> {
    if is_organiser {
        user.ask(Gravity::Usual, organisers::confirm_organiser(&founded(node, id)?, who))?;
    }
    node.set_organiser(id, who.id, is_organiser)?;
    Ok(Done::new(node.tribe(id)?, organisers::appointed(who, is_organiser))
        .details(is_organiser.then_some(organisers::WHAT_ORGANISERS_DO)))
}

pub fn hand_over(user: &impl User, node: &Node, id: TribeId, who: &Who) -> Result<Done<Tribe>> {
    user.ask(Gravity::Usual, organisers::confirm_hand_over(&founded(node, id)?, who))?;
    node.hand_over(id, who.id)?;
    Ok(Done::new(node.tribe(id)?, organisers::handed_over(who)))
}

pub fn take_over(user: &impl User, node: &Node, id: TribeId) -> Result<Done<Tribe>> {
    let tribe = Some(node.tribe(id)?).filter(|tribe| tribe.is_organiser).ok_or(NodeError::NotOrganiser)?;
    user.ask(Gravity::Usual, organisers::confirm_take_over(&tribe))?;
    let tribe = node.tribe(node.take_over(id)?)?;
    let said = organisers::taken_over(&tribe);
    Ok(Done::new(tribe, said).details([organisers::HISTORY_RESTARTS]))
}

pub fn pin(node: &Node, post: RecordId, is_pinned: bool) -> Result<Done> {
    node.pin(post, is_pinned)?;
    let is_done = node.show(post)?.in_tribe.is_pinned == is_pinned;
    Ok(Done::new(
        (),
        match (is_done, is_pinned) {
            (false, _) => "That is held until the tribe has its new key.",
            (true, true) => "Pinned for all members.",
            (true, false) => "It is no longer pinned.",
        },
    ))
}

pub fn put_away(node: &Node, id: TribeId, is_away: bool) -> Result<Done<Tribe>> {
    node.put_tribe_away(id, is_away)?;
    let said = if is_away {
        "Put away. Its posts are out of your feed, and none is deleted."
    } else {
        "It is back in your lists."
    };
    Ok(Done::new(node.tribe(id)?, said))
}
