//! What a command needs the network for. A running node does it; without one, the home goes online just for that.

use serde::{Deserialize, Serialize};
use twohop_protocol::{FileId, PersonaId};

use super::{
    LOCK_RETRY, Network, Online, control,
    endpoint::{Role, file_search::Relays, report::SyncReport},
    link::blocking,
};
use crate::{Error, Node, Result, base::names::Who, home::Home, identity::unseen::Unseen, people::contacts::Contact};

/// A minute in which another process has the network and does not listen.
const MOST_TRIES: u32 = 3000;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum NetworkRequest {
    Sync(Option<PersonaId>),
    Accept { invite: String, name: Option<String> },
    Fetch(Vec<FileId>),
    Survey,
    TryInvites,
    AcceptKeeper(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum NetworkResponse {
    Synced(SyncReport),
    Accepted(PersonaId),
    Fetched,
    Tried,
    Surveyed(Unseen),
}

impl Online {
    pub(crate) async fn run(&self, persona: PersonaId, request: NetworkRequest) -> Result<NetworkResponse> {
        let endpoint = self.endpoint(persona).await?;
        if self.role == Role::OneShot {
            self.wake_housemates(&endpoint.node, &request).await?;
        }
        match request {
            NetworkRequest::Sync(with) => endpoint.sync(with).await.map(NetworkResponse::Synced),
            NetworkRequest::Accept { invite, name } => {
                endpoint.accept_invite(invite, name, false).await.map(NetworkResponse::Accepted)
            }
            NetworkRequest::AcceptKeeper(invite) => {
                endpoint.accept_keeper_invite(invite).await.map(NetworkResponse::Accepted)
            }
            NetworkRequest::Fetch(files) => {
                endpoint.fetch_files(files, Relays::Anyone).await.map(|()| NetworkResponse::Fetched)
            }
            NetworkRequest::TryInvites => endpoint.try_pending_invites().await.map(|_| NetworkResponse::Tried),
            NetworkRequest::Survey => endpoint.survey().await.map(NetworkResponse::Surveyed),
        }
    }

    /// Puts online those of this home's other personas that `node` is about to dial.
    async fn wake_housemates(&self, node: &Node, request: &NetworkRequest) -> Result<()> {
        let mut others = self.home.persona_ids()?;
        others.retain(|&id| id != node.id());
        let dialled = match request {
            _ if others.is_empty() => return Ok(()),
            NetworkRequest::Accept { invite, .. } => vec![node.read_invite(invite, None)?.card.id()],
            NetworkRequest::AcceptKeeper(invite) => vec![node.read_keeper_invite(invite)?.keeper.id],
            _ => {
                let with = if let NetworkRequest::Sync(with) = request { *with } else { None };
                let inviters = node.pending_invites()?.into_iter().map(|it| it.who.id);
                node.sync_targets(with).unwrap_or_default().into_iter().map(|(who, _)| who.id).chain(inviters).collect()
            }
        };
        for other in others.into_iter().filter(|other| dialled.contains(other)) {
            self.endpoint(other).await?;
        }
        Ok(())
    }
}

impl Home {
    async fn run(&self, node: &Node, request: NetworkRequest) -> Result<NetworkResponse> {
        let role = if matches!(request, NetworkRequest::Survey) { Role::Survey } else { Role::OneShot };
        let mut unanswered = 0;
        for _ in 0..MOST_TRIES {
            if let Some(network) = Network::try_take(self, role, false)? {
                let done = network.0.run(node.id(), request).await;
                network.stop().await;
                return done;
            }
            match control::run(self.dir(), node.id(), request.clone()).await? {
                Some(done) => return Ok(done),
                // Once may be a node that stopped as another started.
                None if unanswered == 3 => return Err(Error::OtherVersionRunning),
                None => unanswered = if self.is_running().await { unanswered + 1 } else { 0 },
            }
            tokio::time::sleep(LOCK_RETRY).await;
        }
        Err(Error::Suspended)
    }

    /// [`Network::sync`], whether or not a node is running.
    pub async fn sync(&self, node: &Node, with: Option<PersonaId>) -> Result<SyncReport> {
        let NetworkResponse::Synced(report) = self.run(node, NetworkRequest::Sync(with)).await? else {
            return Err(Error::OtherVersionRunning);
        };
        Ok(report)
    }

    /// Accepts the invite in `pasted`, whose sender must be online. `name` is what to call them.
    pub async fn accept_invite(&self, node: &Node, pasted: &str, name: Option<&str>) -> Result<Contact> {
        let request =
            NetworkRequest::Accept { invite: node.read_invite(pasted, name)?.to_line(), name: name.map(str::to_owned) };
        let NetworkResponse::Accepted(inviter) = self.run(node, request).await? else {
            return Err(Error::OtherVersionRunning);
        };
        blocking(node, move |node| node.contact(inviter)).await
    }

    /// [`Self::accept_invite`], but if its sender is away it waits among [`Node::pending_invites`], and this returns none.
    pub async fn accept_invite_or_queue(
        &self,
        node: &Node,
        pasted: &str,
        name: Option<&str>,
    ) -> Result<Option<Contact>> {
        let inviter = node.queue_invite(pasted, name)?.who.id;
        self.run(node, NetworkRequest::TryInvites).await?;
        match node.pending_invites()?.into_iter().find(|it| it.who.id == inviter).map(|it| it.failure()) {
            None => blocking(node, move |node| node.contact(inviter)).await.map(Some),
            Some(None) => Ok(None),
            Some(Some(cause)) => node.set_queued(inviter, None).and(Err(Error::Remote(cause))),
        }
    }

    /// Accepts the keeper's invite in `pasted`, names that keeper as mine and syncs with it. It must be online.
    pub async fn accept_keeper_invite(&self, node: &Node, pasted: &str) -> Result<Who> {
        let request = NetworkRequest::AcceptKeeper(node.read_keeper_invite(pasted)?.to_line());
        let NetworkResponse::Accepted(keeper) = self.run(node, request).await? else {
            return Err(Error::OtherVersionRunning);
        };
        blocking(node, move |node| node.resolve_keeper(&keeper.to_string())).await
    }

    /// Asks every peer who is online what it holds of `node`'s own that this device lacks, and stores none of it.
    pub async fn unseen(&self, node: &Node) -> Result<Unseen> {
        let NetworkResponse::Surveyed(unseen) = self.run(node, NetworkRequest::Survey).await? else {
            return Err(Error::OtherVersionRunning);
        };
        Ok(unseen)
    }

    /// Gets a file of a readable post from whichever peer has it, going on from where an earlier try stopped.
    pub async fn fetch_file(&self, node: &Node, file: FileId) -> Result<()> {
        self.fetch_files(node, &[file]).await
    }

    /// [`Self::fetch_file`] for many at once, which takes hardly longer than for one. If it fails, some may have come.
    pub async fn fetch_files(&self, node: &Node, files: &[FileId]) -> Result<()> {
        let lacking = Vec::from_iter(files.iter().copied().filter(|&file| !node.0.files.has(file)));
        if lacking.is_empty() { Ok(()) } else { self.run(node, NetworkRequest::Fetch(lacking)).await.map(drop) }
    }
}
