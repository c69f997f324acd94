//! Finding a file among my peers, for me or for a contact.

use std::{collections::BTreeSet, pin::Pin, sync::Arc, time::Duration};

use tokio::{sync::Mutex, task::JoinSet};
use twohop_protocol::{
    FileId, PersonaId,
    card::Address,
    wire::{Availability, FileName, FileReply, Request},
};
use twohop_storage::FileRow;

use super::PersonaEndpoint;
use crate::{
    Error, Node, Result,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{HEARTBEAT, Stream},
    },
};

/// Lets those who hold the file answer before someone else is asked to fetch it.
const HEAD_START: Duration = Duration::from_millis(300);

/// Who may be asked to fetch the file from further on.
#[derive(Clone, Copy)]
pub(crate) enum Relays {
    Anyone,
    Only(Option<PersonaId>),
}

/// One file being looked for.
struct Search {
    wanted: FileRow,
    relays: Relays,
    /// Held while one peer is tried.
    turn: Mutex<()>,
}

impl Node {
    /// A commenter may be four hops from a reader. Their file then goes through the post's author, and the friend who introduced them.
    fn next_relay(&self, file: FileId) -> Result<Option<PersonaId>> {
        self.read(|db| {
            Ok(match db.references_to(file)?.first().filter(|it| it.host != it.author) {
                Some(it) if it.host == self.id() => db.person(it.author)?.and_then(|writer| writer.introduced_by),
                other => other.map(|it| it.host),
            })
        })
    }

    /// The author and their keepers first. Nobody is dialled who is not dialled for a sync anyway.
    fn sources_of(&self, wanted: &FileRow) -> Result<Vec<(PersonaId, Address)>> {
        let mut targets = match self.sync_targets(None) {
            Err(Error::NoPeers) => Vec::new(),
            targets => targets?,
        };
        let (keepers, introducer) =
            self.read(|db| Ok((db.stand_ins(None)?, db.person(wanted.author)?.and_then(|it| it.introduced_by))))?;
        let keeps_for_author = |id| keepers.iter().any(|it| it.keeper.id == id && it.member == wanted.author);
        targets
            .sort_by_key(|(who, _)| (who.id != wanted.author, !keeps_for_author(who.id), Some(who.id) != introducer));
        Ok(targets
            .into_iter()
            .flat_map(|(who, devices)| devices.into_iter().map(move |address| (who.id, address)))
            .collect())
    }
}

impl PersonaEndpoint {
    /// Returns once the file of a readable post is on this device.
    pub fn fetch_file(
        self: Arc<Self>,
        file: FileId,
        relays: Relays,
    ) -> Pin<Box<dyn Future<Output = Result<()>> + Send>> {
        Box::pin(async move {
            let look_up = move |node: &Node| {
                let wanted = node.read(|db| Ok(db.references_to(file)?))?.into_iter().next();
                let wanted = wanted.ok_or(Error::NoAttachment(file))?;
                Ok((wanted, if node.0.files.has(file) { Vec::new() } else { node.sources_of(&wanted)? }))
            };
            let (wanted, sources) = blocking(&self.node, look_up).await?;
            let (search, mut asking) = (Arc::new(Search { wanted, relays, turn: Mutex::default() }), JoinSet::new());
            for (persona, address) in sources {
                asking.spawn(self.clone().try_source(persona, address, search.clone()));
            }
            let (mut trouble, mut outdated) = (Error::FileUnavailable, BTreeSet::new());
            while !self.node.0.files.has(file) {
                match asking.join_next().await {
                    None if outdated.is_empty() => return Err(trouble),
                    None => return Err(Error::FileAwaitsUpdate(Vec::from_iter(outdated).join(", "))),
                    Some(Ok(Err(Failure::TheyMustUpdate(peer)))) => drop(outdated.insert(peer.to_string())),
                    Some(Ok(Err(Failure::Local(error)))) => return Err(error),
                    Some(Ok(Err(Failure::BadChunk))) => trouble = Error::FileArrivedDamaged,
                    Some(_) => {}
                }
            }
            Ok(())
        })
    }

    async fn try_source(self: Arc<Self>, persona: PersonaId, address: Address, search: Arc<Search>) -> Outcome<()> {
        let (file, files) = (search.wanted.file, &self.node.0.files);
        let may_forward = !matches!(search.relays, Relays::Only(relay) if relay != Some(persona));
        loop {
            let link = self.dial(persona, &address).await?;
            let mut gained = false;
            let asking = async {
                match link.request(&Request::HasFile(link.name_of(file))).await?.receive().await? {
                    Availability::Held => {}
                    Availability::OnRequest if may_forward => tokio::time::sleep(HEAD_START).await,
                    _ => return Err(Failure::NoFile),
                }
                let _turn = search.turn.lock().await;
                let before = files.progress(file);
                let got = if files.has(file) {
                    Ok(())
                } else {
                    link.get_file(&self.transfers, &search.wanted, may_forward).await
                };
                gained = files.progress(file) > before;
                got
            };
            match self.drive(&link, asking).await {
                // A stranger's visit is cut short, so a large file takes several.
                Err(Failure::Broken | Failure::Stalled) if gained => {}
                outcome => return outcome,
            }
        }
    }
}

impl Link {
    /// Fetching for a contact is how a file travels its second hop, so that its reader need not meet its author.
    pub async fn answer_get_file(
        &self,
        endpoint: Arc<PersonaEndpoint>,
        name: FileName,
        may_forward: bool,
        mut stream: Stream,
    ) -> Outcome<()> {
        if self.is_last_call(name) {
            return self.answer_last_call(&endpoint.transfers, stream).await;
        }
        let Some((file, availability)) = self.availability(name).await? else {
            return stream.send(&FileReply::Missing).await;
        };
        if availability == Availability::OnRequest && may_forward {
            // Never back to whoever asked, so that no request goes round.
            let relay = blocking(&self.node, move |node| node.next_relay(file)).await?;
            let mut fetching = endpoint.fetch_file(file, Relays::Only(relay.filter(|&it| it != self.peer.persona)));
            while tokio::time::timeout(HEARTBEAT, &mut fetching).await.is_err() {
                stream.send(&FileReply::Working(self.node.0.files.progress(file))).await?;
            }
        }
        match self.node.0.files.open(file)? {
            Some(chunks) => {
                stream.send(&FileReply::Here).await?;
                self.send_file(chunks, &mut stream).await?;
                self.note_delivered(file).await
            }
            None => stream.send(&FileReply::Missing).await,
        }
    }
}
