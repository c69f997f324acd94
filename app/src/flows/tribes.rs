//! Founding, joining, running and leaving a tribe.

use twohop_node::{HeldKind, Home, Node, OpenTerms, Tribe, TribeId, TribeOffer, TribeRole, Who, input};

use super::{
    Done, Gravity, User,
    catch_up::{self, CatchUp},
    held::noticing,
};
use crate::{
    Result,
    wording::{invites, organisers, tribes},
};

pub fn create(node: &Node, name: &str, history: bool) -> Result<Done<Tribe>> {
    let tribe = node.create_tribe(name, history)?;
    let said = tribes::founded(&tribe.name, history);
    Ok(Done::new(tribe, said))
}

pub fn ask_in(node: &Node, id: TribeId, who: &Who) -> Result<Done<Tribe>> {
    let tribe = node.tribe(id)?;
    // Only a founder can offer a seat.
    if tribe.is_organiser && !is_member(&tribe, who) {
        crate::people::as_contact(node, who.clone())?;
        let (invite, _) = node.open_tribe_invite(id, OpenTerms { uses: 1, ..OpenTerms::default() })?;
        let sent = node.send_message(who.id, &organisers::open_message(&tribe.name, &invite))?;
        let said = format!("You sent {who} an invite that lets one person in.");
        return Ok(Done::new(node.tribe(id)?, said).unless_held(node.find_held(sent)?));
    }
    let ((), held) = noticing(node, HeldKind::Message, || node.add_to_tribe(id, who.id))?;
    Ok(Done::new(node.tribe(id)?, tribes::offered(who)).unless_held(held))
}

pub fn accept_offer(node: &Node, offer: &TribeOffer, name: Option<&str>) -> Result<Done<Tribe>> {
    let (tribe, held) = noticing(node, HeldKind::Request, || node.accept_tribe_offer(offer, name))?;
    let said = tribes::offer_accepted(&tribe);
    Ok(Done::new(tribe, said).unless_held(held).details([tribes::MEMBERS_SEE_YOU]))
}

pub fn decline_offer(node: &Node, offer: &TribeOffer) -> Result<Done> {
    node.decline_tribe_offer(offer)?;
    Ok(Done::new((), format!("You said no to {}, and {} is told.", offer.name, offer.founder)))
}

pub fn ask_to_join(node: &Node, invite: &str, name: Option<&str>) -> Result<Done<Tribe>> {
    let (tribe, held) = noticing(node, HeldKind::Request, || node.join_tribe(invite, name))?;
    if matches!(tribe.role, TribeRole::Member | TribeRole::Founder) {
        return Ok(Done::new(tribe, "You are in that tribe already."));
    }
    let said = tribes::asked_to_join(&tribe, input::is_open_tribe_invite(invite, node.now_ms()));
    Ok(Done::new(tribe, said)
        .briefly_also(Some(tribes::REQUEST_WAITS))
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
    let tribe = node.tribe(id)?;
    if tribe.is_organiser {
        user.ask(Gravity::Usual, organisers::confirm_asking_to_remove(&tribe, who))?;
        let ((), held) = noticing(node, HeldKind::Request, || node.remove_from_tribe(id, who.id))?;
        return Ok(Done::new(node.tribe(id)?, organisers::asked_to(format_args!("remove {who}"))).unless_held(held));
    }
    user.ask(Gravity::Usual, tribes::confirm_remove(&tribe, who))?;
    catch_up::or_later(user, node, catch_up)?.remove_from_tribe(id, who.id)?;
    let tribe = settled(user, home, node, id, catch_up)?;
    // The sync may have brought word of another founder.
    if tribe.role != TribeRole::Founder {
        return Err(twohop_node::Error::NotFounder.into());
    }
    let said = if is_member(&tribe, who) { tribes::removal_owed(who) } else { tribes::removed(who) };
    Ok(Done::new(tribe, said))
}

pub fn leave(user: &impl User, node: &Node, id: TribeId) -> Result<Done<Tribe>> {
    user.ask(Gravity::Usual, tribes::confirm_leave(&node.tribe(id)?))?;
    let ((), held) = noticing(node, HeldKind::Request, || node.leave_tribe(id))?;
    Ok(Done::new(node.tribe(id)?, tribes::LEFT).unless_held(held))
}
