//! Waiting for live members to reach a state, each time with a limit.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::time::{sleep, timeout_at};
use twohop_node::{Node, PeerState};

use super::{Cluster, Member, joined};
use crate::{Error, Result};

/// Traffic is sampled over this long, since nothing announces that it has ended.
const QUIET_WINDOW: Duration = Duration::from_millis(500);
/// What an idle connection's keep-alives may bring in one such window.
const IDLE_BYTES_PER_LINK: u64 = 200;

fn stalled(what: String, patience: Duration) -> Error {
    Error::Stalled { what, seconds: patience.as_secs() }
}

impl Member {
    /// When `condition` was first seen to hold, unless `deadline` came first. It is tried at each change of the home.
    pub fn until<F: Fn(&Node) -> Result<bool> + Send + Sync + 'static>(
        &self,
        deadline: Instant,
        condition: F,
    ) -> impl Future<Output = Result<Option<Instant>>> + use<F> {
        let (mut changes, shared) = (self.home.changes(), Arc::new((self.node.clone(), condition)));
        async move {
            loop {
                let shared = shared.clone();
                let look = move || Ok((shared.1)(&shared.0)?.then(Instant::now));
                let seen = joined(tokio::task::spawn_blocking(look).await)?;
                if seen.is_some() || Instant::now() >= deadline {
                    return Ok(seen);
                }
                timeout_at(deadline.into(), changes.next()).await.ok();
            }
        }
    }
}

impl Cluster {
    /// Until linked members who are online are connected and know of each other's newest keys, and traffic has ended.
    pub async fn until_settled(&self, patience: Duration) -> Result<()> {
        let deadline = Instant::now() + patience;
        for (number, member) in self.members.iter().enumerate().filter(|(_, member)| member.is_online()) {
            let friends: Vec<_> = self.linked_to(number).filter(|other| other.is_online()).collect();
            let mut changes = member.home.changes();
            while let Some(what) = unsettled(member, &friends).await? {
                if Instant::now() >= deadline {
                    return Err(stalled(what, patience));
                }
                timeout_at(deadline.into(), changes.next()).await.ok();
            }
        }
        self.until_quiet(patience).await
    }

    /// Until no record and next to no bytes arrive anywhere.
    pub async fn until_quiet(&self, patience: Duration) -> Result<()> {
        let deadline = Instant::now() + patience;
        while Instant::now() < deadline {
            let before = self.received();
            sleep(QUIET_WINDOW).await;
            let since = self.received() - before;
            if since.bodies == 0 && since.bytes <= IDLE_BYTES_PER_LINK * self.links.len() as u64 {
                return Ok(());
            }
        }
        Err(stalled("the nodes are still talking".into(), patience))
    }
}

/// The first thing that `member` still lacks.
async fn unsettled(member: &Member, friends: &[&Member]) -> Result<Option<String>> {
    let (peers, held) = (member.home.peers(&member.node).await?, member.node.vouches()?.received);
    for friend in friends {
        let (id, theirs) = (friend.node.id(), friend.node.vouches()?);
        if !peers.iter().any(|peer| peer.id == id && peer.state == PeerState::Verified) {
            return Ok(Some(format!("{} is not connected to {}", member.name, friend.name)));
        }
        let due = theirs.issued.iter().any(|who| who.id == member.node.id()).then_some(theirs.epoch);
        if held.iter().find(|key| key.who.id == id && !key.lapsed).map(|key| key.epoch) != due {
            return Ok(Some(format!("{} has not heard of the newest key of {}", member.name, friend.name)));
        }
    }
    Ok(None)
}
