//! Founding, joining, running and leaving a tribe.

use twohop_node::{HeldKind, Home, Node, Tribe, TribeId, TribeOffer, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
    held::noticing,
};
use crate::{
    Result,
    wording::{invites, tribes},
};

pub fn create(node: &Node, name: &str, history: bool) -> Result<Done<Tribe>> {
    let tribe = node.create_tribe(name, history)?;
    let said = tribes::founded(&tribe.name, history);
    Ok(Done::new(tribe, said))
}

pub fn ask_in(node: &Node, id: TribeId, who: &Who) -> Result<Done<Tribe>> {
    let ((), held) = noticing(node, HeldKind::Message, || node.add_to_tribe(id, who.id))?;
    Ok(Done::new(node.tribe(id)?, tribes::offered(who)).unless_held(held))
}

pub fn accept_offer(node: &Node, offer: &TribeOffer, name: Option<&str>) -> Result<Done<Tribe>> {
    let (tribe, held) = noticing(node, HeldKind::Request, || node.accept_tribe_offer(offer, name))?;
    let said = tribes::offer_accepted(&tribe);
    Ok(Done::new(tribe, said).unless_held(held).details([tribes::MEMBERS_SEE_YOU]))
}

pub fn ask_to_join(node: &Node, invite: &str, name: Option<&str>) -> Result<Done<Tribe>> {
    let (tribe, held) = noticing(node, HeldKind::Request, || node.join_tribe(invite, name))?;
    let said = tribes::asked_to_join(&tribe);
    Ok(Done::new(tribe, said)
        .briefly_also(Some(tribes::FOUNDER_MUST_BE_ONLINE))
        .unless_held(held)
        .details([tribes::MEMBERS_SEE_YOU]))
}

/// The tribe, after one sync if a change of its members waits for that.
fn settled(user: &impl User, home: &Home, node: &Node, id: TribeId, catch_up: CatchUp) -> Result<Tribe> {
    if node.tribe(id)?.is_change_owed {
        catch_up::sync_after(user, home, node, catch_up)?;
    }
    Ok(node.tribe(id)?)
}

fn is_member(tribe: &Tribe, who: &Who) -> bool {
    tribe.members.iter().any(|member| member.who.id == who.id)
}

pub fn approve(
    user: &impl User,
    home: &Home,
    node: &Node,
    id: TribeId,
    who: &Who,
    catch_up: CatchUp,
) -> Result<Done<Tribe>> {
    let tribe = node.tribe(id)?;
    let fingerprint = node.fingerprint(who.id)?;
    // A member may have asked again, with new keys.
    if !is_member(&tribe, who) || tribe.requests.iter().any(|asker| asker.id == who.id) {
        user.ask(Gravity::Usual, tribes::confirm_approve(who, &fingerprint))?;
        catch_up::or_later(user, node, catch_up)?.approve(id, who.id)?;
    }
    let tribe = settled(user, home, node, id, catch_up)?;
    let said = match is_member(&tribe, who) {
        true => tribes::approved(who),
        false => tribes::approved_but_not_in(who, tribe.is_change_owed),
    };
    Ok(Done::new(tribe, said).details([invites::their_fingerprint(&fingerprint)]))
}

/// Takes a member out, or turns a request down.
pub fn remove(
    user: &impl User,
    home: &Home,
    node: &Node,
    id: TribeId,
    who: &Who,
    catch_up: CatchUp,
) -> Result<Done<Tribe>> {
    user.ask(Gravity::Usual, tribes::confirm_remove(&node.tribe(id)?, who))?;
    catch_up::or_later(user, node, catch_up)?.remove_from_tribe(id, who.id)?;
    let tribe = settled(user, home, node, id, catch_up)?;
    let said = if is_member(&tribe, who) { tribes::removal_owed(who) } else { tribes::removed(who) };
    Ok(Done::new(tribe, said))
}

pub fn leave(user: &impl User, node: &Node, id: TribeId) -> Result<Done<Tribe>> {
    user.ask(Gravity::Usual, tribes::confirm_leave(&node.tribe(id)?))?;
    let ((), held) = noticing(node, HeldKind::Request, || node.leave_tribe(id))?;
    Ok(Done::new(node.tribe(id)?, tribes::LEFT).unless_held(held))
}
