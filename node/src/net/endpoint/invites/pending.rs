//! Completing invites whose sender was away: with them once they are back, or through their keeper.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use tokio::{task::JoinSet, time::Instant};
use twohop_protocol::{
    PersonaId,
    card::{Address, Card},
    invite::Invite,
    wire::Request,
};

use crate::{
    Error, Node, Result,
    net::endpoint::PersonaEndpoint,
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
        let inviter = invite.card.id();
        let (directly, by_keeper) = tokio::join!(
            self.clone().accept_invite(queued.line.clone(), queued.name.clone(), true),
            self.ask_keepers(&invite)
        );
        let has_time = self.node.now_ms() < invite.expires_at_ms.saturating_add(GRACE_MS);
        match directly {
            Ok(_) => Ok(None),
            Err(_) if let Some(inviter) = by_keeper => {
                let befriended =
                    blocking(&self.node, move |node| node.befriend(inviter, queued.name.as_deref(), true)).await;
                Ok(befriended.err().map(|cause| (invite, cause)))
            }
            Err(Error::InviteExpired) if has_time && !invite.card.hints().is_empty() => Ok(None),
            Err(cause @ (Error::InviteUsed | Error::InviteExpired | Error::InviteUnknown | Error::Blocked(_))) => {
                let failed = Queued { error: Some(cause.to_string()), error_code: Some(cause.code().into()), ..queued };
                blocking(&self.node, move |node| node.fail_queued(inviter, &failed)).await?;
                Ok(Some((invite, cause)))
            }
            Err(cause) => Ok(Some((invite, cause))),
        }
    }

    /// Leaves my acceptance with the inviter's keepers. Returns their card if one says that they have taken it up.
    async fn ask_keepers(self: &Arc<Self>, invite: &Invite) -> Option<Card> {
        let ask = |(id, address)| self.clone().ask_keeper(id, address, invite.clone());
        let answers = invite.card.hints().into_iter().map(ask).collect::<JoinSet<_>>().join_all().await;
        answers.into_iter().find_map(|answer| answer.ok().flatten())
    }

    async fn ask_keeper(self: Arc<Self>, id: PersonaId, address: Address, invite: Invite) -> Outcome<Option<Card>> {
        let (link, mut vouching) = (self.dial(id, &address).await?, None);
        let leave = async {
            let Some(card) = link.whole_card(&invite.card).await? else { return Ok(()) };
            // Anyone can write a hint, so only the inviter's signed word makes this node their keeper.
            if card.keepers().iter().all(|keeper| keeper.id != id) {
                return Ok(());
            }
            let (inviter, token) = (card.clone(), invite.token.clone());
            let acceptance = blocking(&self.node, move |node| node.seal_acceptance(&inviter, &token)).await?;
            let request = Request::LeaveAcceptance(card.log.id(), acceptance);
            let is_vouched: bool = link.request(&request).await?.receive().await?;
            vouching = is_vouched.then_some(card);
            Ok(())
        };
        self.drive(&link, leave).await?;
        Ok(vouching)
    }

    /// For a running node. The inviter knows nothing of me yet, and so cannot dial when they are back.
    pub async fn keep_trying_invites(self: &Arc<Self>) {
        let mut changes = self.node.0.env.signal.subscribe();
        let (mut known, mut pause, mut due) = (BTreeSet::new(), FIRST_PAUSE, Instant::now());
        loop {
            let pending = blocking(&self.node, Node::pending_invites).await.unwrap_or_default();
            let founders = blocking(&self.node, Node::awaited_founders).await.unwrap_or_default();
            let inviters = pending.iter().filter(|it| it.error.is_none()).map(|it| (it.who.id, None));
            let waiting: BTreeSet<_> =
                inviters.chain(founders.iter().map(|(tribe, it)| (it.id, Some(tribe.0)))).collect();
            if !waiting.is_subset(&known) {
                (pause, due) = (FIRST_PAUSE, Instant::now());
            }
            known = waiting;
            if !known.is_empty() && Instant::now() >= due {
                let _ = tokio::join!(self.try_pending_invites(), self.fetch_founders_cards(None));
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
