//! One persona's endpoint: starting it, and dialling peers to sync.

use std::{sync::Arc, time::Duration};

use iroh::Endpoint;
use tokio::{
    sync::{Semaphore, broadcast},
    task::JoinSet,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use twohop_protocol::{PersonaId, card::Address, policy::Standing, wire::ALPN};

use super::{
    PeerReport, Port, Role, SyncReport, addresses, blocking,
    doorway::Doorway,
    endpoint,
    failure::{Failure, Outcome},
    frames::Traffic,
    link::Link,
    own_files::OwnFiles,
    peers::Peers,
    sightings::Sightings,
    transfer::Arrivals,
};
use crate::{Error, NetMode, Node, Result, Who, contacts::require_contact};

const MOST_DIALS_AT_ONCE: usize = 32;

pub(super) struct Station {
    pub node: Node,
    pub peers: Peers,
    pub role: Role,
    pub endpoint: Endpoint,
    pub sightings: Sightings,
    pub stopping: CancellationToken,
    pub dials: Semaphore,
    pub doorway: Doorway,
    pub arrivals: Arrivals,
    pub own_files: OwnFiles,
    /// Peers who dialled me and finished their sync, with what it moved.
    pub visits: broadcast::Sender<(PersonaId, Arc<Traffic>)>,
}

fn dial_timeout(mode: NetMode) -> Duration {
    Duration::from_secs(match mode {
        NetMode::Public => 15,
        NetMode::Lan => 8,
        NetMode::Loopback => 5,
    })
}

impl Station {
    pub async fn start(
        node: Node,
        port: Port,
        role: Role,
        tasks: TaskTracker,
        stopping: CancellationToken,
    ) -> Result<Arc<Self>> {
        let kept = blocking(&node, Node::port).await?;
        let (endpoint, sightings) =
            match (port, endpoint::bind(&node, if let Port::Set(port) = port { port } else { kept }).await) {
                // Dialling out works from any port.
                (Port::Kept, Err(_)) if !role.stays() => endpoint::bind(&node, 0).await?,
                (_, bound) => bound?,
            };
        if let (Port::Set(_), Some(socket)) =
            (port, endpoint.bound_sockets().into_iter().find(|socket| socket.is_ipv4()))
        {
            blocking(&node, move |node| node.write(|writer| Ok(writer.db.set_port(socket.port())?))).await?;
        }
        let visits = broadcast::Sender::new(MOST_DIALS_AT_ONCE);
        let station = Arc::new(Self {
            node,
            peers: Peers::default(),
            role,
            endpoint,
            stopping,
            dials: Semaphore::new(MOST_DIALS_AT_ONCE),
            sightings,
            doorway: Doorway::default(),
            arrivals: Arrivals::default(),
            own_files: OwnFiles::default(),
            visits,
        });
        tasks.spawn(station.clone().accept_all(tasks.clone()));
        if role == Role::Live {
            let (keeping, stopping) = (station.clone().keep_connections(), station.stopping.clone());
            tasks.spawn(async move {
                if let Some(Err(cause)) = stopping.run_until_cancelled(keeping).await {
                    tracing::error!(%cause, "no longer dialling contacts");
                }
            });
        }
        Ok(station)
    }

    pub async fn close(&self) {
        self.stopping.cancel();
        self.endpoint.close().await;
    }

    /// Syncs with one contact, or with all of them and my other devices.
    pub async fn sync(self: Arc<Self>, with: Option<PersonaId>) -> Result<SyncReport> {
        let targets = blocking(&self.node, move |node| node.sync_targets(with)).await?;
        let mut syncing = JoinSet::new();
        for (place, (who, devices)) in targets.into_iter().enumerate() {
            let station = self.clone();
            syncing.spawn(async move { (place, station.sync_persona(who, devices).await) });
        }
        let mut reports = syncing.join_all().await;
        reports.sort_by_key(|(place, _)| *place);
        Ok(SyncReport { peers: reports.into_iter().map(|(_, report)| report).collect() })
    }

    /// Reaching any one of a persona's devices counts as reaching them.
    pub async fn sync_persona(self: Arc<Self>, Who { id, name }: Who, devices: Vec<Address>) -> PeerReport {
        let _turn = self.dials.acquire().await;
        let mut visits = self.visits.subscribe();
        let mut syncing = JoinSet::new();
        for address in devices {
            let station = self.clone();
            syncing.spawn(async move { station.sync_device(id, &address).await });
        }
        let (mut moved, mut failure) = (Vec::new(), Failure::NoAddress);
        for outcome in syncing.join_all().await {
            match outcome {
                Ok(traffic) => moved.push(traffic),
                Err(Failure::NoAddress) => {}
                Err(cause) => failure = cause,
            }
        }
        // When both dial at once, their sync may have done the work, after which they went offline.
        while moved.is_empty()
            && let Ok((visitor, traffic)) = visits.try_recv()
        {
            moved.extend((visitor == id).then_some(traffic));
        }
        let total = |count: fn(&Traffic) -> u64| moved.iter().map(|traffic| count(traffic)).sum();
        PeerReport {
            ok: !moved.is_empty(),
            sent: total(|traffic| traffic.records_sent.get()),
            received: total(|traffic| traffic.records_received.get()),
            bytes_sent: total(|traffic| traffic.bytes_sent.get()),
            bytes_received: total(|traffic| traffic.bytes_received.get()),
            round_trips: total(|traffic| traffic.round_trips.get()),
            error: moved.is_empty().then(|| failure.to_string()),
            id,
            name,
        }
    }

    pub async fn sync_device(self: &Arc<Self>, persona: PersonaId, address: &Address) -> Outcome<Arc<Traffic>> {
        let link = self.dial(persona, address).await?;
        let syncing = async {
            link.sync().await?;
            let has_room = !link.is_with_my_keeper || link.deposit_changed_files().await?;
            link.exchange_own_files(self).await;
            if has_room { Ok(()) } else { Err(Failure::KeeperFull) }
        };
        self.drive(&link, syncing).await?;
        Ok(link.traffic)
    }

    pub async fn dial(&self, persona: PersonaId, address: &Address) -> Outcome<Link> {
        let _underway = self.node.0.dials.enter();
        self.connect(persona, address).await.inspect_err(|failure| {
            self.peers.note_failure(persona, failure);
            self.node.0.surroundings.bell.ring();
        })
    }

    async fn connect(&self, persona: PersonaId, address: &Address) -> Outcome<Link> {
        let mode = self.node.0.surroundings.config.net;
        // Only the other modes can look an address up.
        let target =
            addresses::dialable(mode, address).filter(|target| mode != NetMode::Loopback || !target.is_empty());
        // Friends who run a relay together reach each other there, whatever is known of the other's address.
        let own_relays = self.node.0.surroundings.config.relays.iter().filter(|_| mode == NetMode::Public);
        let target = target.map(|target| {
            own_relays.filter_map(|url| url.parse().ok()).fold(target, iroh::EndpointAddr::with_relay_url)
        });
        let dialling =
            tokio::time::timeout(dial_timeout(mode), self.endpoint.connect(target.ok_or(Failure::NoAddress)?, ALPN));
        let connection = dialling.await.ok().and_then(|dialled| dialled.ok()).ok_or(Failure::Unreachable)?;
        Link::dialled(&self.node, connection, persona).await
    }

    /// Runs `work` on a link that I dialled while answering the peer, and then closes the link.
    pub async fn drive(self: &Arc<Self>, link: &Link, work: impl Future<Output = Outcome<()>>) -> Outcome<()> {
        let _seat = self.peers.seat(link);
        let working = async {
            let done = work.await;
            link.close(done.is_ok());
            done
        };
        match tokio::join!(working, link.answer_requests(self, false, usize::MAX)) {
            (Err(Failure::Broken), Err(cause)) => Err(cause),
            (done, _) => done,
        }
    }
}

impl Node {
    /// One contact or keeper, or everyone. A contact's keepers come with them.
    pub(super) fn sync_targets(&self, with: Option<PersonaId>) -> Result<Vec<(Who, Vec<Address>)>> {
        self.read(|db| {
            let mut stand_ins = db.stand_ins(None)?;
            stand_ins
                .retain(|it| it.keeper.id != self.id() && with.is_none_or(|id| id == it.member || id == it.keeper.id));
            let fellows: std::collections::BTreeSet<_> =
                db.fellows(None)?.into_iter().map(|(_, person)| person).collect();

            let mut people = match with {
                Some(id) if fellows.contains(&id) => Vec::from_iter(db.person(id)?),
                Some(id) if id == self.id() => db.people(Standing::Myself, Standing::Myself)?,
                Some(id) if stand_ins.iter().any(|it| it.keeper.id == id) => Vec::new(),
                Some(id) => vec![require_contact(db, id)?],
                None => db.people(Standing::Contact, Standing::Myself)?,
            };
            for fellow in fellows.into_iter().filter(|_| with.is_none()) {
                people.extend(db.person(fellow)?.filter(|person| !person.standing.is_known()));
            }
            let mut targets: Vec<(Who, Vec<Address>)> = Vec::new();
            for person in people {
                let devices = db.devices(person.id)?.into_iter().map(|device| device.address);
                let others: Vec<_> = devices.filter(|address| address.device != self.device()).collect();
                if person.id != self.id() || !others.is_empty() {
                    targets.push((Who::of(&person), others));
                }
            }
            for stand_in in stand_ins {
                match targets.iter_mut().find(|(who, _)| who.id == stand_in.keeper.id) {
                    None => targets.push((Who::of_keeper(&stand_in), vec![stand_in.keeper.address])),
                    Some((_, known)) => match known.iter_mut().find(|it| it.device == stand_in.keeper.address.device) {
                        // Members may have named it at different times, and so at different addresses.
                        Some(address) => address.sockets.extend(stand_in.keeper.address.sockets),
                        None => known.push(stand_in.keeper.address),
                    },
                }
            }
            match with {
                _ if !targets.is_empty() => Ok(targets),
                Some(_) => Err(Error::Myself),
                None => Err(Error::NoPeers),
            }
        })
    }
}
