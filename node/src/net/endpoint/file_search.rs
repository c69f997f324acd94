//! Finding files among my peers, for me or for a contact.

use std::{collections::BTreeSet, pin::Pin, sync::Arc, time::Duration};

use tokio::{sync::Mutex, task::JoinSet, time::Instant};
use twohop_protocol::{FileId, PersonaId, card::Address, policy::Standing, wire::Availability};
use twohop_storage::{Db, FileRow};

use super::PersonaEndpoint;
use crate::{
    Error, Node, Result,
    net::link::{
        Link, Peer, blocking,
        failure::{Failure, Outcome},
    },
};

/// Lets those who hold the files answer before others are asked, or someone is asked to fetch them.
const HEAD_START: Duration = Duration::from_millis(300);
/// The same before everyone else is dialled, which costs a handshake for each who is away.
const BEFORE_DIALLING_ALL: Duration = Duration::from_millis(1500);

/// Who may be asked to fetch the files from further on.
#[derive(Clone, Copy)]
pub(crate) enum Relays {
    Anyone,
    Only(Option<PersonaId>),
}

struct Search {
    wanted: Vec<FileRow>,
    relays: Relays,
    /// Held while one peer fetches them for me.
    relaying: Mutex<()>,
}

struct Source {
    persona: PersonaId,
    address: Address,
    /// The author, their keeper, or whoever has brought their post.
    is_likely: bool,
}

/// The contact through whom shared posts of `author` have come, unless I know the author or none is shared.
/// The earliest share counts, so that two who have shared a post do not ask each other.
pub(super) fn way_of_shares(db: &Db<'_>, author: PersonaId) -> Result<Option<PersonaId>> {
    let (me, shares) = (db.me()?, db.shown_shares_of_author(author)?);
    let source = match db.standing(author)? {
        Standing::FriendOfFriend if !shares.is_empty() => Some(author),
        Standing::Stranger => shares.iter().map(|share| share.sharer).find(|&sharer| sharer != me),
        _ => None,
    };
    let source = source.map(|id| db.person(id)).transpose()?.flatten();
    Ok(source.and_then(|it| if it.standing.is_known() { Some(it.id) } else { it.introduced_by }))
}

impl Node {
    fn lacking_among(&self, files: &[FileId]) -> Result<Vec<FileRow>> {
        let lacking = files.iter().filter(|&&file| !self.0.files.has(file));
        self.read(|db| {
            lacking.map(|&file| db.references_to(file)?.first().copied().ok_or(Error::NoAttachment(file))).collect()
        })
    }

    /// Nobody is dialled who is not dialled for a sync anyway.
    fn sources_of(&self, wanted: &[FileRow]) -> Result<Vec<Source>> {
        let targets = match self.sync_targets(None) {
            Err(Error::NoPeers) => Vec::new(),
            targets => targets?,
        };
        let mut likely = BTreeSet::from_iter(wanted.iter().flat_map(|it| [it.author, it.host]));
        self.read(|db| {
            for person in likely.clone() {
                likely.extend(db.person(person)?.filter(|it| !it.standing.is_known()).and_then(|it| it.introduced_by));
                likely.extend(way_of_shares(db, person)?);
            }
            let keepers =
                db.stand_ins(None)?.into_iter().filter(|it| likely.contains(&it.member) || it.member == self.id());
            likely.extend(Vec::from_iter(keepers.map(|it| it.keeper.id)));
            Ok(())
        })?;
        let each = targets.into_iter().flat_map(|(who, devices)| devices.into_iter().map(move |it| (who.id, it)));
        Ok(each.map(|(persona, address)| Source { persona, address, is_likely: likely.contains(&persona) }).collect())
    }
}

impl PersonaEndpoint {
    /// Returns once the files of readable posts are on this device. It asks the likeliest peers first, then those
    /// who are connected, and only then dials the rest.
    pub fn fetch_files(
        self: Arc<Self>,
        files: Vec<FileId>,
        relays: Relays,
    ) -> Pin<Box<dyn Future<Output = Result<()>> + Send>> {
        Box::pin(async move {
            let look_up = move |node: &Node| {
                let wanted = node.lacking_among(&files)?;
                if wanted.is_empty() {
                    return Ok((wanted, Vec::new()));
                }
                node.spare_copies(&files)?;
                node.sources_of(&wanted).map(|sources| (wanted, sources))
            };
            let (wanted, sources) = blocking(&self.node, look_up).await?;
            let (likely, others): (Vec<_>, Vec<_>) = sources.into_iter().partition(|it| it.is_likely);
            let (connected, absent) = others.into_iter().partition(|it| self.link_to(it).is_some());
            let waves = [(Duration::ZERO, likely), (HEAD_START, connected), (BEFORE_DIALLING_ALL, absent)];
            self.search(Arc::new(Search { wanted, relays, relaying: Mutex::default() }), waves).await
        })
    }

    async fn search(self: &Arc<Self>, search: Arc<Search>, waves: [(Duration, Vec<Source>); 3]) -> Result<()> {
        let (files, store) = (Vec::from_iter(search.wanted.iter().map(|it| it.file)), &self.node.0.files);
        let (mut waves, mut asking, mut settled) =
            (waves.into_iter().peekable(), JoinSet::new(), self.transfers.settled.subscribe());
        let (mut trouble, mut outdated) = (Error::FileUnavailable, BTreeSet::new());
        let mut since = Instant::now();
        // Those who have delivered are left to say goodbye.
        while !files.iter().all(|&file| store.has(file)) || self.transfers.is_any_coming(&files) {
            let pause = waves.peek().map(|(pause, _)| if asking.is_empty() { Duration::ZERO } else { *pause });
            tokio::select! {
                Some(asked) = asking.join_next() => match asked {
                    Ok(Err(Failure::TheyMustUpdate(peer))) => drop(outdated.insert(peer.to_string())),
                    Ok(Err(Failure::Local(error))) => return Err(error),
                    Ok(Err(Failure::BadChunk)) => trouble = Error::FileArrivedDamaged,
                    _ => {}
                },
                () = tokio::time::sleep_until(since + pause.unwrap_or_default()), if pause.is_some() => {
                    since = Instant::now();
                    if asking.is_empty() || !self.transfers.is_any_coming(&files) {
                        for source in waves.next().into_iter().flat_map(|(_, sources)| sources) {
                            asking.spawn(self.clone().try_source(source, search.clone()));
                        }
                    }
                }
                _ = settled.changed(), if !asking.is_empty() => {}
                else => break,
            }
        }
        match outdated.is_empty() {
            _ if files.iter().all(|&file| store.has(file)) => Ok(()),
            true => Err(trouble),
            false => Err(Error::FileAwaitsUpdate(Vec::from_iter(outdated).join(", "))),
        }
    }

    fn link_to(&self, source: &Source) -> Option<Link> {
        self.peers.live_link(Peer { persona: source.persona, device: source.address.device })
    }

    async fn try_source(self: Arc<Self>, source: Source, search: Arc<Search>) -> Outcome<()> {
        let arrived = || search.wanted.iter().map(|it| self.node.0.files.progress(it.file)).sum::<u64>();
        loop {
            let (before, live) = (arrived(), self.link_to(&source));
            let outcome = match &live {
                Some(link) => self.ask(link, &search).await,
                None => {
                    let link = self.dial(source.persona, &source.address).await?;
                    self.drive(&link, self.ask(&link, &search)).await
                }
            };
            match outcome {
                // A stranger's visit is cut short, so a large file takes several.
                Err(Failure::Broken | Failure::Stalled) if arrived() > before => {}
                Err(Failure::Broken) if live.is_some_and(|link| link.is_closed()) => {}
                outcome => return outcome,
            }
        }
    }

    async fn ask(&self, link: &Link, Search { wanted, relays, relaying }: &Search) -> Outcome<()> {
        let peer = link.peer.persona;
        // Their author most likely has them, so asking first would only cost a round trip.
        if wanted.iter().all(|it| it.author == peer) {
            link.get_files(&self.transfers, wanted.clone(), false).await?;
        }
        let lacking = Vec::from_iter(wanted.iter().filter(|it| !self.node.0.files.has(it.file)).copied());
        let answers = link.ask_about(&Vec::from_iter(lacking.iter().map(|it| it.file))).await?;
        let those =
            |kind| Vec::from_iter(lacking.iter().zip(&answers).filter(|(_, it)| **it == kind).map(|(row, _)| *row));
        link.get_files(&self.transfers, those(Availability::Held), false).await?;
        let on_request = those(Availability::OnRequest);
        if on_request.is_empty() || matches!(relays, Relays::Only(relay) if *relay != Some(peer)) {
            return Ok(());
        }
        let (files, _turn) = (Vec::from_iter(on_request.iter().map(|it| it.file)), relaying.lock().await);
        tokio::time::sleep(HEAD_START).await;
        while self.transfers.is_any_coming(&files) {
            tokio::time::sleep(HEAD_START).await;
        }
        link.get_files(&self.transfers, on_request, true).await
    }
}
