//! Both ends of accepting a friend's invite.

use crate::people::pending_invites;
use std::sync::Arc;

use twohop_protocol::{
    PersonaId,
    card::Card,
    invite::{Invite, InviteReply, Token},
    text::Name,
    wire::Request,
};

use crate::{
    Error, Node, Result,
    net::endpoint::PersonaEndpoint,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
    },
};

impl PersonaEndpoint {
    /// Returns the inviter, who is then a contact with whom vouches have been swapped, unless it `is_queued` and is given up.
    pub async fn accept_invite(
        self: Arc<Self>,
        pasted: String,
        name: Option<String>,
        is_queued: bool,
    ) -> Result<PersonaId> {
        let chosen = name.clone();
        let read = move |node: &Node| Ok((node.read_invite(&pasted, chosen.as_deref())?, node.whoami()?.name));
        let (Invite { card, token, expires_at_ms }, my_name) = blocking(&self.node, read).await?;
        let inviter = card.id();
        let (mut whole, mut reply) = (None, InviteReply::Unknown);
        let asking = async {
            let link = self.dial(inviter, card.address()).await?;
            let ask = async {
                if is_queued
                    && !blocking(&self.node, move |node| node.read(|db| pending_invites::is_queued(db, inviter)))
                        .await?
                {
                    return Ok(());
                }
                whole = link.whole_card(&card).await?;
                if whole.is_some() {
                    reply = link.request(&Request::Accept(token, my_name)).await?.receive().await?;
                }
                Ok(())
            };
            self.drive(&link, ask).await
        };
        let asked = asking.await;
        require_accepted(asked.map(|()| reply), card.name(), self.node.now_ms() >= expires_at_ms)?;
        let card = whole.ok_or(Error::InviteUnknown)?;
        let address = card.address.clone();
        blocking(&self.node, move |node| node.befriend(card, name.as_deref(), is_queued)).await?;
        // Both sides have decided by now, so if this fails the keys travel with the next sync.
        if let Err(cause) = self.sync_device(inviter, &address).await {
            tracing::warn!(%cause, "the first sync failed");
        }
        Ok(inviter)
    }
}

/// Turns any other answer, and the lack of one, into its error.
pub(super) fn require_accepted(answer: Outcome<InviteReply>, inviter: &Name, has_expired: bool) -> Result<()> {
    let name = inviter.clone();
    Err(match answer {
        Ok(InviteReply::Accepted) => return Ok(()),
        Ok(InviteReply::Used) => Error::InviteUsed,
        Ok(InviteReply::Expired) => Error::InviteExpired,
        Ok(InviteReply::Unknown) => Error::InviteUnknown,
        Err(Failure::Local(error)) => error,
        Err(_) if has_expired => Error::InviteExpired,
        Err(Failure::TheyMustUpdate(_)) => Error::InviterMustUpdate(name),
        Err(Failure::Unreachable) => Error::InviterOffline { name, cause: "no answer".into() },
        Err(failure) => Error::InviterOffline { name, cause: failure.to_string() },
    })
}

impl Link {
    pub async fn answer_invite(&self, token: Token, name: Name) -> Outcome<InviteReply> {
        let (guest, address) = (self.peer.persona, self.address());
        let redeem = move |node: &Node| match node.read(|db| Ok(db.key_log(guest)?))? {
            Some(log) => node.redeem(&token, Card::new(log, name, address)),
            None => Ok(InviteReply::Unknown),
        };
        Ok(blocking(&self.node, redeem).await?)
    }
}
