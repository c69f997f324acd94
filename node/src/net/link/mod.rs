//! A connection to a peer whose hello has been checked.

pub(crate) mod announced;
pub(crate) mod failure;
pub(crate) mod frames;
pub(crate) mod hello;
pub(crate) mod meter;
pub(crate) mod missed_files;
pub(crate) mod outdated;
pub(crate) mod peer_policy;

use std::{
    num::NonZeroUsize,
    sync::{Arc, OnceLock},
};

use iroh::{
    TransportAddr,
    endpoint::{Connection, ConnectionError},
};
use lru::LruCache;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use twohop_protocol::{
    DeviceId, PersonaId, RecordId, SignerKey,
    card::Address,
    record::Record,
    wire::{CLOSED_IN_STEP, Request},
};
use twohop_storage::Db;

use self::{
    announced::Announced,
    failure::Outcome,
    frames::{Stream, Traffic, promptly},
    missed_files::MissedFiles,
    peer_policy::PeerPolicy,
};
use crate::{Error, Node, Result, ingest::verify_all};

const REMEMBERED_FROM_PEER: NonZeroUsize = NonZeroUsize::new(512).unwrap();

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Peer {
    pub persona: PersonaId,
    pub device: DeviceId,
}

#[derive(Clone)]
pub(crate) struct Link {
    pub node: Node,
    pub peer: Peer,
    pub traffic: Arc<Traffic>,
    /// The key that the peer's hello was signed with.
    pub signer: SignerKey,
    pub is_with_my_keeper: bool,
    pub announced: Arc<Announced>,
    pub told_keeper: Arc<Mutex<ToldKeeper>>,
    pub missed: Arc<MissedFiles>,
    connection: Connection,
    /// Set once both sides have agreed to stay and push.
    live: Arc<OnceLock<()>>,
    /// What the peer sent or announced lately, so that it is not pushed straight back.
    from_peer: Arc<Mutex<LruCache<RecordId, ()>>>,
}

pub(crate) fn address_of(connection: &Connection) -> Address {
    let mut address =
        Address { device: DeviceId(*connection.remote_id().as_bytes()), sockets: Vec::new(), relay: None };
    for path in connection.paths().iter() {
        match path.remote_addr() {
            TransportAddr::Ip(socket) => address.sockets.push(*socket),
            TransportAddr::Relay(url) => address.relay = Some(url.to_string()),
            _ => {}
        }
    }
    address
}

/// What this connection has told the keeper, so that it is said again only when it changes.
#[derive(Default)]
pub(crate) struct ToldKeeper {
    pub policy_version: Option<u64>,
    pub is_full: bool,
    pub offered_letters: std::collections::HashSet<twohop_storage::Seq>,
    /// The members' keys that it has been asked for in this sync.
    pub asked_keys: std::collections::HashSet<SignerKey>,
}

/// How packets reach a peer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PathKind {
    Direct,
    Relayed,
}

impl std::fmt::Display for PathKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Direct { "direct" } else { "relayed" })
    }
}

/// Runs database and crypto work off the async threads.
pub(crate) async fn blocking<T: Send + 'static>(
    node: &Node,
    work: impl FnOnce(&Node) -> Result<T> + Send + 'static,
) -> Result<T> {
    let node = node.clone();
    match tokio::task::spawn_blocking(move || work(&node)).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => Err(Error::Stopping),
    }
}

impl Link {
    pub fn new(
        node: Node,
        connection: Connection,
        traffic: Arc<Traffic>,
        peer: Peer,
        signer: SignerKey,
        is_with_my_keeper: bool,
    ) -> Self {
        let from_peer = Arc::new(Mutex::new(LruCache::sparse(REMEMBERED_FROM_PEER)));
        let (announced, told_keeper, missed, live) = Default::default();
        Self {
            node,
            peer,
            traffic,
            signer,
            is_with_my_keeper,
            announced,
            told_keeper,
            missed,
            connection,
            live,
            from_peer,
        }
    }

    pub async fn request(&self, request: &Request) -> Outcome<Stream> {
        let mut stream = Stream::new(promptly(self.connection.open_bi()).await?, self.traffic.clone());
        stream.send(request).await?;
        Ok(stream)
    }

    pub fn close(&self, in_step: bool) {
        self.connection.close(if in_step { CLOSED_IN_STEP } else { 0 }.into(), b"");
    }

    pub async fn closed(&self) -> ConnectionError {
        self.connection.closed().await
    }

    pub fn is_closed(&self) -> bool {
        self.connection.close_reason().is_some()
    }

    /// The peer's next stream, or why there will be none.
    pub async fn next_stream(&self) -> std::result::Result<Stream, ConnectionError> {
        Ok(Stream::new(self.connection.accept_bi().await?, self.traffic.clone()))
    }

    pub fn address(&self) -> Address {
        address_of(&self.connection)
    }

    /// Tells this link from any other that is open.
    pub fn number(&self) -> usize {
        self.connection.stable_id()
    }

    /// By QUIC's own count, with its handshake, headers and acknowledgements.
    pub fn udp_bytes_received(&self) -> u64 {
        self.connection.stats().udp_rx.bytes
    }

    pub fn path(&self) -> Option<PathKind> {
        let paths = self.connection.paths();
        let in_use = paths.iter().max_by_key(|path| path.is_selected())?;
        Some(if in_use.is_relay() { PathKind::Relayed } else { PathKind::Direct })
    }

    /// Returns false if it was live already.
    pub fn set_live(&self) -> bool {
        self.live.set(()).is_ok()
    }

    pub fn is_live(&self) -> bool {
        self.live.get().is_some() && !self.is_closed()
    }

    /// Leaves out what fails. It blocks.
    pub fn verify(&self, records: impl IntoIterator<Item = ByteBuf>) -> Vec<Record> {
        verify_all(records.into_iter().map(ByteBuf::into_vec).collect(), &self.traffic.wariness)
    }

    pub fn note_from_peer(&self, ids: impl DoubleEndedIterator<Item = RecordId>) {
        let mut from_peer = self.from_peer.lock();
        ids.rev().take(REMEMBERED_FROM_PEER.get()).for_each(|id| _ = from_peer.put(id, ()));
    }

    pub fn came_from_peer(&self, id: RecordId) -> bool {
        self.from_peer.lock().contains(&id)
    }

    pub async fn is_welcome(&self) -> Outcome<bool> {
        self.with_policy(|_, _, policy| Ok(policy.is_welcome())).await
    }

    /// Reads the database, with today's policy for this peer.
    pub async fn with_policy<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self, &Db<'_>, &PeerPolicy) -> Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let (link, _turn) = (self.clone(), self.node.0.short_reads.acquire().await);
        Ok(blocking(&self.node, move |node| {
            node.read(|db| work(&link, db, &PeerPolicy::of(node, db, link.peer.persona)?))
        })
        .await?)
    }

    /// A connection must not outlive the key or the device that opened it.
    pub fn still_speaks(&self, db: &Db<'_>) -> Result<bool> {
        let is_live = db.key_log(self.peer.persona)?.is_none_or(|log| log.is_live(self.signer));
        Ok(is_live && !db.retired_devices(self.peer.persona)?.contains(&self.peer.device))
    }
}
