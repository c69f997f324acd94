//! Making, accepting and giving up on invites.

use std::time::Duration;
use twohop_node::{Contact, Error as NodeError, Home, LineKind, NewInvite, Node, PendingInvite, Who};

use super::{Done, Gravity, User};
use crate::{
    Result,
    wording::{invites, vouching},
};

/// A fresh one opens only what is written from now on.
pub fn make(node: &Node, is_fresh: bool, life: Option<Duration>) -> Result<NewInvite> {
    life.map(twohop_node::input::check_life).transpose()?;
    if is_fresh {
        node.rotate()?;
    }
    Ok(life.map_or_else(|| node.invite(), |life| node.invite_for(life))?)
}

pub fn withdraw(node: &Node, id: &str) -> Result<Done> {
    node.withdraw_invite(id)?;
    Ok(Done::new((), "That invite no longer works."))
}

/// What `pasted` is meant as. A reply often quotes my own invite, which then gives way to any other line.
/// With no line that can be used here, accepting it as a friend's invite says what is wrong.
pub fn kind_to_accept(node: &Node, pasted: &str) -> LineKind {
    match node.inviter(pasted) {
        Err(
            NodeError::OwnInvite
            | NodeError::CardForInvite
            | NodeError::MisplacedTribeInvite
            | NodeError::MisplacedKeeperInvite,
        ) => {
            let others = [LineKind::Card, LineKind::TribeInvite, LineKind::KeeperInvite];
            others.into_iter().find(|kind| kind.is_in(pasted)).unwrap_or(LineKind::Invite)
        }
        _ => LineKind::Invite,
    }
}

/// How an invite is accepted.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub name: Option<&'a str>,
    pub may_wait: bool,
    /// Its sender reads only what I write from now on.
    pub is_fresh: bool,
}

/// For an acceptance that is under way.
pub fn cancel(node: &Node, pasted: &str) -> Result<Done> {
    let (inviter, _) = node.inviter(pasted)?;
    node.forget_invite(inviter.id)?;
    Ok(Done::new(
        (),
        match node.contacts()?.into_iter().find(|it| it.vouched && it.who.id == inviter.id) {
            Some(friend) => {
                format!("That came too late: you vouch for {} already. You can stop on their page.", friend.who)
            }
            None => format!("Cancelled. You do not vouch for {inviter}."),
        },
    ))
}

pub enum Accepted {
    Now(Contact),
    /// Its sender is away.
    Later(PendingInvite),
}

/// Fails if the sender is away, unless it `may_wait` for them.
pub fn accept(
    user: &impl User,
    home: &Home,
    node: &Node,
    pasted: &str,
    Terms { name, may_wait, is_fresh }: Terms<'_>,
) -> Result<Done<Accepted>> {
    let (inviter, fingerprint) = node.inviter(pasted)?;
    user.ask(Gravity::Explanation, invites::confirm_accept(&inviter, &fingerprint))?;
    if is_fresh {
        node.rotate()?;
    }
    let accepting = async {
        match may_wait {
            true => home.accept_invite_or_queue(node, pasted, name).await,
            false => home.accept_invite(node, pasted, name).await.map(Some),
        }
    };
    let contact = match user.online("Calling", home, accepting)? {
        Some(contact) => contact,
        None => match node.pending_invites()?.into_iter().find(|it| it.who.id == inviter.id) {
            Some(waiting) => {
                let said = invites::pending(&waiting);
                return Ok(Done::new(Accepted::Later(waiting), said));
            }
            // A running node has got through since.
            None => {
                let contact = node.contacts()?.into_iter().find(|it| it.who.id == inviter.id);
                contact.ok_or(NodeError::NotAContact(inviter.name))?
            }
        },
    };
    let said = vouching::invite_accepted(&contact.who);
    Ok(Done::new(Accepted::Now(contact), said).details([vouching::MUTUAL_VOUCH]))
}

pub fn give_up(node: &Node, inviter: &Who) -> Result<Done> {
    node.forget_invite(inviter.id)?;
    Ok(Done::new((), format!("The invite of {inviter} no longer waits, and you will not vouch for them."))
        .details(["If their keeper has your answer already, they may still vouch for you."]))
}
