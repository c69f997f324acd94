//! Keeping connections to contacts: whom to dial, how many at once, and when to try again.

use std::{collections::HashMap, sync::Arc, time::Duration};

use tokio::{
    sync::{Notify, Semaphore},
    task::{AbortHandle, JoinSet},
    time::Instant,
};
use twohop_protocol::{RecordId, card::Address, policy::Standing, record::Topic, wire::Request};

use super::PersonaEndpoint;
use crate::{
    Error, Node, Result,
    base::names::Who,
    net::link::{
        Link, Peer, blocking,
        failure::{Failure, Outcome},
        peer_policy::PeerPolicy,
    },
};

/// Connections that this node opens and keeps. Further contacts are visited in turn.
const MOST_KEPT: usize = 64;
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(5 * 60);
/// For a friend who does not answer, and who will dial me on their return. A keeper would not.
const LONGEST_PAUSE_FOR_ABSENT: Duration = Duration::from_secs(60 * 60);
const PAUSE_PER_ABSENT: Duration = Duration::from_millis(500);
/// A connection that lasted this long was a success, whatever ended it.
const STEADY: Duration = Duration::from_secs(30);

/// What, when it changes, makes a peer worth dialling at once.
#[derive(PartialEq)]
struct Reason {
    standing: Standing,
    last_letter: Option<RecordId>,
    address: Address,
    must_update: bool,
}

struct Kept {
    reason: Reason,
    wake: Arc<Notify>,
    task: AbortHandle,
}

impl Node {
    fn peers_to_keep(&self) -> Result<Vec<(Peer, Reason)>> {
        let targets = match self.sync_targets(None) {
            Err(Error::NoPeers) => Vec::new(),
            targets => targets?,
        };
        self.read(|db| {
            let mut peers = Vec::new();
            for (Who { id: persona, .. }, devices) in targets {
                let (standing, last_letter) =
                    (PeerPolicy::of(self, db, persona)?.standing(), db.letters_to(persona, 1)?.pop());
                let known = db.devices(persona)?;
                peers.extend(devices.into_iter().map(|address| {
                    let must_update =
                        known.iter().any(|it| it.address.device == address.device && it.refused_ms.is_some());
                    (Peer { persona, device: address.device }, Reason { standing, last_letter, address, must_update })
                }));
            }
            // The closest get the first dials, and so the permits.
            peers.sort_by_key(|(_, reason)| std::cmp::Reverse(reason.standing));
            Ok(peers)
        })
    }
}

impl PersonaEndpoint {
    /// Runs one task for each device of each contact and keeper, and follows changes to that set.
    pub(crate) async fn keep_connections(self: Arc<Self>) -> Result<()> {
        let mut changes = self.node.0.env.signal.subscribe();
        let (mut tasks, mut kept, mut looked_at) = (JoinSet::new(), HashMap::<Peer, Kept>::new(), None);
        let permits = Arc::new(Semaphore::new(MOST_KEPT));
        loop {
            let version = |node: &Node| {
                node.read(|db| {
                    Ok((
                        db.policy_version()?,
                        db.devices_version()?,
                        db.topic(Topic::Mail(node.id()))?.map(|row| row.digest),
                    ))
                })
            };
            let now = Some(blocking(&self.node, version).await?);
            if std::mem::replace(&mut looked_at, now) != now {
                let mut stale = std::mem::take(&mut kept);
                for (peer, reason) in blocking(&self.node, Node::peers_to_keep).await? {
                    let (wake, task) = match stale.remove(&peer) {
                        Some(old) => {
                            if old.reason != reason {
                                old.wake.notify_one();
                            }
                            (old.wake, old.task)
                        }
                        None => {
                            let wake = Arc::new(Notify::new());
                            (wake.clone(), tasks.spawn(self.clone().keep(peer, permits.clone(), wake)))
                        }
                    };
                    kept.insert(peer, Kept { reason, wake, task });
                }
                stale.values().for_each(|gone| gone.task.abort());
                while tasks.try_join_next().is_some() {}
            }
            changes.next().await;
        }
    }

    async fn keep(self: Arc<Self>, peer: Peer, permits: Arc<Semaphore>, wake: Arc<Notify>) {
        let mut pause = FIRST_PAUSE;
        loop {
            let (began, discovered) = (Instant::now(), self.discovery.of(peer.device));
            let ended = match self.peers.live_link(peer) {
                Some(theirs) => {
                    theirs.closed().await;
                    Ok(())
                }
                None => self
                    .visit(peer, &permits)
                    .await
                    .inspect_err(|cause| tracing::debug!(%cause, "a kept connection ended")),
            };
            let was_out_of_reach = ended.as_ref().is_err_and(Failure::is_out_of_reach);
            let is_long_absent = matches!(ended, Err(Failure::Unreachable)) && pause * 2 > LONGEST_PAUSE;
            pause = match is_long_absent && !self.is_anyones_keeper(peer).await {
                true => LONGEST_PAUSE_FOR_ABSENT.min(pause * 4),
                false if began.elapsed() > STEADY && !was_out_of_reach => FIRST_PAUSE,
                false => LONGEST_PAUSE.min(pause * 2),
            };
            let waiting = async {
                let since = Instant::now();
                if was_out_of_reach {
                    // Dials that began together fail together, and are to be counted too.
                    tokio::time::sleep(FIRST_PAUSE).await;
                    // Whoever comes back dials me, so with many away it is enough to look for each now and then.
                    let spread = PAUSE_PER_ABSENT.saturating_mul(self.peers.unreached() as u32);
                    pause = pause.max(spread.min(LONGEST_PAUSE));
                }
                // Jittered, so that nodes which lost the network together do not return together.
                tokio::time::sleep_until(since + pause.mul_f32(rand::random_range(0.5..1.0))).await;
            };
            tokio::select! {
                            () = waiting => {}
                            () = wake.notified() => pause = FIRST_PAUSE,
                            () = discovered, if was_out_of_reach => {
             pause = pause.min(STEADY);
             tokio::time::sleep(FIRST_PAUSE).await
            }
                        }
        }
    }

    async fn is_anyones_keeper(&self, peer: Peer) -> bool {
        let look = move |node: &Node| node.read(|db| Ok(!db.stand_ins(Some(peer.persona))?.is_empty()));
        blocking(&self.node, look).await.unwrap_or(true)
    }

    /// If both sides have dialled, the lower device id keeps its connection. Two would bring each record twice.
    fn is_spare(&self, dialled: &Link) -> bool {
        self.node.device() > dialled.peer.device && self.peers.has_another_live_link(dialled)
    }

    async fn until_spare(&self, dialled: &Link) {
        let mut changes = self.node.0.env.signal.subscribe();
        while !self.is_spare(dialled) {
            changes.next().await;
        }
    }

    /// Syncs, and stays if there is room on both sides.
    async fn visit(self: &Arc<Self>, peer: Peer, permits: &Semaphore) -> Outcome<()> {
        let targets = blocking(&self.node, move |node| node.sync_targets(Some(peer.persona))).await?;
        let mut devices =
            targets.into_iter().filter(|(who, _)| who.id == peer.persona).flat_map(|(_, devices)| devices);
        let address = devices.find(|it| it.device == peer.device).ok_or(Failure::NoAddress)?;
        let link = self.dial(peer.persona, &address).await?;
        let staying = async {
            let turn = self.syncs.acquire().await;
            let told = link.cursor().await?;
            link.sync().await?;
            drop(turn);
            let permit = permits.try_acquire();
            if self.is_spare(&link) {
                return Ok(());
            }
            if (permit.is_err() && !link.is_with_my_keeper) || !link.request(&Request::Stay).await?.receive().await? {
                return link.exchange_files(&self.transfers).await;
            }
            link.set_live();
            // The peer pushes from the moment it agreed. This fetches what it stored just before.
            link.sync().await?;
            tokio::select! {
                kept_up = link.keep_up(told) => kept_up,
                never = link.follow_files(&self.transfers) => never,
                _ = link.closed() => Ok(()),
                () = self.until_spare(&link) => Ok(()),
            }
        };
        self.drive(&link, staying).await.inspect_err(|failure| {
            if matches!(failure, Failure::NotAMember) {
                self.peers.note_failure(peer.persona, failure);
            }
        })
    }
}
