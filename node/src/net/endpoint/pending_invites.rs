//! Completing invites whose sender was away: with them once they are back, or through their keeper.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use tokio::{task::JoinSet, time::Instant};
use twohop_protocol::{PersonaId, invite::Invite, wire::Request};

use super::PersonaEndpoint;
use crate::{
    Error, Node, Result,
    net::link::{blocking, failure::Outcome},
    people::pending_invites::Queued,
};

const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A keeper may have passed an acceptance on just in time, so it is asked for this much longer.
const GRACE_MS: u64 = 7 * 24 * 60 * 60 * 1000;

impl PersonaEndpoint {
    /// Tries each once, and returns those who were not reached, each with the cause.
    pub async fn try_pending_invites(self: &Arc<Self>) -> Result<Vec<(Invite, Error)>> {
        let waiting = blocking(&self.node, Node::invites_to_try).await?.into_iter();
        let tries: JoinSet<_> = waiting.map(|(invite, queued)| self.clone().try_pending(invite, queued)).collect();
        tries.join_all().await.into_iter().filter_map(Result::transpose).collect()
    }

    async fn try_pending(self: Arc<Self>, invite: Invite, queued: Queued) -> Result<Option<(Invite, Error)>> {
        let inviter = invite.card.log.id();
        let (directly, by_keeper) = tokio::join!(
            self.clone().accept_invite(queued.line.clone(), queued.name.clone(), true),
            self.ask_keepers(&invite)
        );
        let has_time = self.node.now_ms() < invite.expires_at_ms.saturating_add(GRACE_MS);
        match directly {
            Ok(_) => Ok(None),
            Err(_) if by_keeper => {
                let inviter = invite.card.clone();
                let befriended =
                    blocking(&self.node, move |node| node.befriend(inviter, queued.name.as_deref(), true)).await;
                Ok(befriended.err().map(|cause| (invite, cause)))
            }
            Err(Error::InviteExpired) if has_time && !invite.card.keepers().is_empty() => Ok(None),
            Err(cause @ (Error::InviteUsed | Error::InviteExpired | Error::InviteUnknown | Error::Blocked(_))) => {
                let failed = Queued { error: Some(cause.to_string()), error_code: Some(cause.code().into()), ..queued };
                blocking(&self.node, move |node| node.fail_queued(inviter, &failed)).await?;
                Ok(Some((invite, cause)))
            }
            Err(cause) => Ok(Some((invite, cause))),
        }
    }

    /// Leaves my acceptance with the inviter's keepers. Returns whether one says that they have taken it up.
    async fn ask_keepers(self: &Arc<Self>, invite: &Invite) -> bool {
        let ask = |keeper: twohop_protocol::card::Keeper| {
            let (endpoint, invite) = (self.clone(), invite.clone());
            async move {
                let (member, mut is_vouched) = (invite.card.log.id(), false);
                let acceptance = blocking(&endpoint.node, move |node| node.seal_acceptance(&invite)).await?;
                let link = endpoint.dial(keeper.id, &keeper.address).await?;
                let leave = async {
                    is_vouched = link.request(&Request::LeaveAcceptance(member, acceptance)).await?.receive().await?;
                    Ok(())
                };
                endpoint.drive(&link, leave).await?;
                Outcome::Ok(is_vouched)
            }
        };
        let answers = invite.card.keepers().into_iter().map(ask).collect::<JoinSet<_>>().join_all().await;
        answers.into_iter().any(|answer| answer.unwrap_or(false))
    }

    /// For a running node. The inviter knows nothing of me yet, and so cannot dial when they are back.
    pub(super) async fn keep_trying_invites(self: &Arc<Self>) {
        let mut changes = self.node.0.env.signal.subscribe();
        let (mut known, mut pause, mut due) = (BTreeSet::<PersonaId>::new(), FIRST_PAUSE, Instant::now());
        loop {
            let pending = blocking(&self.node, Node::pending_invites).await.unwrap_or_default();
            let waiting: BTreeSet<_> = pending.iter().filter(|it| it.error.is_none()).map(|it| it.who.id).collect();
            if !waiting.is_subset(&known) {
                (pause, due) = (FIRST_PAUSE, Instant::now());
            }
            known = waiting;
            if !known.is_empty() && Instant::now() >= due {
                self.try_pending_invites().await.ok();
                (due, pause) = (Instant::now() + pause, LONGEST_PAUSE.min(pause * 2));
            }
            // Changes come by the hundred in a sync, and none is urgent.
            tokio::time::sleep(FIRST_PAUSE / 2).await;
            if known.is_empty() {
                changes.next().await;
            }
        }
    }
}
