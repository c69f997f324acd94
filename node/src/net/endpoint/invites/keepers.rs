//! Both ends of accepting a keeper's invite.

use std::sync::Arc;

use twohop_protocol::{
    PersonaId,
    card::Keeper,
    invite::{InviteReply, KeeperInvite, Token},
    text::Name,
    wire::Request,
};

use super::friends::require_accepted;
use crate::{
    Error, Node, Result,
    net::{
        endpoint::PersonaEndpoint,
        link::{Link, blocking, failure::Outcome},
    },
};

impl PersonaEndpoint {
    /// Returns the keeper, which then has me as a member and is named on my wall.
    pub async fn accept_keeper_invite(self: Arc<Self>, pasted: String) -> Result<PersonaId> {
        let read = move |node: &Node| Ok((node.read_keeper_invite(&pasted)?, node.whoami()?.name));
        let (KeeperInvite { keeper: short, token, expires_at_ms }, my_name) = blocking(&self.node, read).await?;
        let (mut name, mut reply) = (short.name.clone(), Some(InviteReply::Unknown));
        let asking = async {
            let link = self.dial(short.id, &short.address).await?;
            let ask = async {
                let Some(completed) = link.complete_card(&short).await? else { return Ok(()) };
                name = completed.card.name;
                reply = link.request(&Request::Enrol(token, my_name)).await?.receive().await?;
                Ok(())
            };
            self.drive(&link, ask).await
        };
        let asked = asking.await;
        let Some(reply) = reply else {
            return Err(Error::KeeperOffline { name, cause: "its node is not running as a keeper".into() });
        };
        require_accepted(asked.map(|()| reply), &name, self.node.now_ms() >= expires_at_ms).map_err(
            |error| match error {
                Error::InviterOffline { name, cause } => Error::KeeperOffline { name, cause },
                error => error,
            },
        )?;
        let keeper = Keeper { id: short.id, name, address: short.address.clone() };
        blocking(&self.node, move |node| node.name_keeper(keeper)).await?;
        // Both sides have decided by now, so if this fails my records go with the next sync.
        if let Err(cause) = self.sync_device(short.id, &short.address).await {
            tracing::warn!(%cause, "the first sync failed");
        }
        Ok(short.id)
    }
}

impl Link {
    /// None unless this node runs as a keeper.
    pub async fn answer_enrol(&self, token: Token, name: Name) -> Outcome<Option<InviteReply>> {
        let guest = self.peer.persona;
        let enrol = move |node: &Node| node.is_keeper().then(|| node.enrol(&token, guest, name)).transpose();
        Ok(blocking(&self.node, enrol).await?)
    }
}
