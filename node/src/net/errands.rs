//! What a command needs the network for. A running node does it; without one, the home goes online just for that.

use serde::{Deserialize, Serialize};
use twohop_protocol::{FileId, PersonaId};

use super::{LOCK_RETRY, Network, Online, Port, Role, SyncReport, blocking, control};
use crate::{Contact, Error, Home, Node, Result, Unseen};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Errand {
    Sync(Option<PersonaId>),
    Accept { invite: String, name: Option<String> },
    Fetch(FileId),
    Survey,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Done {
    Synced(SyncReport),
    Accepted(PersonaId),
    Fetched,
    Surveyed(Unseen),
}

impl Online {
    pub(super) async fn run(&self, persona: PersonaId, errand: Errand) -> Result<Done> {
        let station = self.station(persona, Port::Kept).await?;
        match errand {
            Errand::Sync(with) => station.sync(with).await.map(Done::Synced),
            Errand::Accept { invite, name } => station.accept_invite(invite, name).await.map(Done::Accepted),
            Errand::Fetch(file) => station.fetch_file(file, true).await.map(|()| Done::Fetched),
            Errand::Survey => station.survey().await.map(Done::Surveyed),
        }
    }
}

fn misunderstood() -> Error {
    Error::Remote("the running node is another version of twohop; restart it".into())
}

impl Home {
    async fn run(&self, node: &Node, errand: Errand) -> Result<Done> {
        let role = if matches!(errand, Errand::Survey) { Role::Survey } else { Role::OneErrand };
        let mut unanswered = 0;
        loop {
            if let Some(network) = Network::try_take(self, role, false)? {
                let done = network.0.run(node.id(), errand).await;
                network.stop().await;
                return done;
            }
            match control::run(self.dir(), node.id(), errand.clone()).await {
                Some(done) => return done,
                // Once may be a node that stopped as another started.
                None if unanswered == 3 => return Err(misunderstood()),
                None => unanswered = if self.is_running().await { unanswered + 1 } else { 0 },
            }
            tokio::time::sleep(LOCK_RETRY).await;
        }
    }

    /// [`Network::sync`], whether or not a node is running.
    pub async fn sync(&self, node: &Node, with: Option<PersonaId>) -> Result<SyncReport> {
        let Done::Synced(report) = self.run(node, Errand::Sync(with)).await? else { return Err(misunderstood()) };
        Ok(report)
    }

    /// Accepts the invite in `pasted`, whose sender must be online. `name` is what to call them.
    pub async fn accept_invite(&self, node: &Node, pasted: &str, name: Option<&str>) -> Result<Contact> {
        let errand =
            Errand::Accept { invite: node.read_invite(pasted, name)?.to_line(), name: name.map(str::to_owned) };
        let Done::Accepted(inviter) = self.run(node, errand).await? else { return Err(misunderstood()) };
        blocking(node, move |node| node.contact(inviter)).await
    }

    /// Asks every peer who is online what it holds of `node`'s own that this device lacks, and stores none of it.
    pub async fn unseen(&self, node: &Node) -> Result<Unseen> {
        let Done::Surveyed(unseen) = self.run(node, Errand::Survey).await? else { return Err(misunderstood()) };
        Ok(unseen)
    }

    /// Gets a file of a readable post from whichever peer has it, going on from where an earlier try stopped.
    pub async fn fetch_file(&self, node: &Node, file: FileId) -> Result<()> {
        if node.0.files.has(file) { Ok(()) } else { self.run(node, Errand::Fetch(file)).await.map(drop) }
    }
}
