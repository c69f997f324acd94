//! Founding, joining, running and leaving a tribe.

use twohop_node::{Home, Node, Tribe, TribeId, TribeOffer, Who};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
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
    node.add_to_tribe(id, who.id)?;
    Ok(Done::new(node.tribe(id)?, tribes::offered(who)))
}

pub fn accept_offer(node: &Node, offer: &TribeOffer, name: Option<&str>) -> Result<Done<Tribe>> {
    let tribe = node.accept_tribe_offer(offer, name)?;
    let said = tribes::offer_accepted(&tribe);
    Ok(Done::new(tribe, said).details([tribes::MEMBERS_SEE_YOU]))
}

pub fn ask_to_join(node: &Node, invite: &str, name: Option<&str>) -> Result<Done<Tribe>> {
    let tribe = node.join_tribe(invite, name)?;
    let said = tribes::asked_to_join(&tribe);
    Ok(Done::new(tribe, said).briefly_also(Some(tribes::FOUNDER_MUST_BE_ONLINE)).details([tribes::MEMBERS_SEE_YOU]))
}

pub fn approve(
    user: &impl User,
    home: &Home,
    node: &Node,
    id: TribeId,
    who: &Who,
    catch_up: CatchUp,
) -> Result<Done<Tribe>> {
    let is_in_and_has_not_asked_again = || -> Result<bool> {
        let tribe = node.tribe(id)?;
        let has_asked = tribe.requests.iter().any(|asker| asker.id == who.id);
        Ok(tribe.members.iter().any(|member| member.who.id == who.id) && !has_asked)
    };
    let fingerprint = node.fingerprint(who.id)?;
    if !is_in_and_has_not_asked_again()? {
        user.ask(Gravity::Usual, tribes::confirm_approve(who, &fingerprint))?;
        let node = catch_up::to_rotate(user, home, node, catch_up)?;
        // The sync may have shown that another device has let them in.
        if !is_in_and_has_not_asked_again()? {
            node.approve(id, who.id)?;
        }
    }
    Ok(Done::new(node.tribe(id)?, tribes::approved(who)).details([invites::their_fingerprint(&fingerprint)]))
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
    catch_up::to_rotate(user, home, node, catch_up)?.remove_from_tribe(id, who.id)?;
    Ok(Done::new(node.tribe(id)?, tribes::removed(who)))
}

pub fn leave(user: &impl User, node: &Node, id: TribeId) -> Result<Done<Tribe>> {
    user.ask(Gravity::Usual, tribes::confirm_leave(&node.tribe(id)?))?;
    node.leave_tribe(id)?;
    Ok(Done::new(node.tribe(id)?, tribes::LEFT))
}
