//! Making, accepting and giving up on invites.

use twohop_node::{Contact, Error as NodeError, Home, NewInvite, Node, PendingInvite, Who};

use super::{Done, Gravity, User};
use crate::{
    Result,
    wording::{invites, vouching},
};

/// A fresh one opens only what is written from now on.
pub fn make(node: &Node, is_fresh: bool) -> Result<NewInvite> {
    if is_fresh {
        node.rotate()?;
    }
    Ok(node.invite()?)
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
    name: Option<&str>,
    may_wait: bool,
) -> Result<Done<Accepted>> {
    let (inviter, fingerprint) = node.inviter(pasted)?;
    user.ask(Gravity::Explanation, invites::confirm_accept(&inviter, &fingerprint))?;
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
