//! Dialling peers to sync with them.

use std::{sync::Arc, time::Duration};

use iroh::EndpointAddr;
use tokio::{
    task::JoinSet,
    time::{Instant, sleep_until, timeout},
};
use tokio_util::sync::CancellationToken;
use twohop_protocol::{PersonaId, card::Address, invite::Invite, wire::ALPN};

use super::{
    PersonaEndpoint,
    report::{PeerReport, SyncReport, tribes_left_out},
    transport::addresses::{dialable, finds_no_listener},
};
use crate::{
    Error, Node, Result,
    base::{names::Who, settings::config::NetMode},
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::Traffic,
    },
};

/// Once one device of a friend has synced, the others are given at least this long from the start to answer.
const OTHER_DEVICES_GRACE: Duration = Duration::from_millis(500);
/// Or this many times as long as that one took.
const SLOWER_DEVICE: u32 = 4;
/// Connections for one sync with one device.
const MOST_TRIES: usize = 3;

impl PersonaEndpoint {
    /// Syncs with one contact, or with all of them and my other devices.
    pub async fn sync(self: Arc<Self>, with: Option<PersonaId>) -> Result<SyncReport> {
        match with {
            Some(_) => self.sync_with_founders(with, self.clone().sync_contacts(with)).await,
            None => self.sync_with_founders(None, self.clone().sync_everyone()).await,
        }
    }

    async fn sync_everyone(self: Arc<Self>) -> Result<SyncReport> {
        // Side by side, so that no friend waits for an inviter who is away.
        let waited_for = blocking(&self.node, Node::pending_invites).await?;
        let (unreached, report) = tokio::join!(self.try_pending_invites(), self.clone().sync_contacts(None));
        let mut report = match report {
            Err(Error::NoPeers) if waited_for.iter().any(|it| it.error.is_none()) => SyncReport::default(),
            report => report?,
        };
        let (unreached, still_pending) = (unreached?, blocking(&self.node, Node::pending_invites).await?);
        for new in waited_for.iter().filter(|it| still_pending.iter().all(|other| other.who.id != it.who.id)) {
            report.include(self.clone().sync_contacts(Some(new.who.id)).await?);
        }
        let missed = |(invite, cause): (Invite, Error)| PeerReport {
            error_code: Some(cause.code().to_owned()),
            must_update: matches!(cause, Error::InviterMustUpdate(_)),
            ..PeerReport::missed(invite.card.id(), invite.card.name().clone(), cause.to_string())
        };
        report.include(SyncReport { peers: unreached.into_iter().map(missed).collect(), ..SyncReport::default() });
        Ok(report)
    }

    pub(super) async fn sync_contacts(self: Arc<Self>, with: Option<PersonaId>) -> Result<SyncReport> {
        let targets = blocking(&self.node, move |node| node.sync_targets(with)).await?;
        let mut syncing = JoinSet::new();
        for (place, (who, devices)) in targets.into_iter().enumerate() {
            let endpoint = self.clone();
            syncing.spawn(async move { (place, endpoint.sync_persona(who, devices).await) });
        }
        let mut reports = syncing.join_all().await;
        reports.sort_by_key(|(place, _)| *place);
        Ok(SyncReport { peers: reports.into_iter().map(|(_, report)| report).collect() })
    }

    /// Reaching any one of a persona's devices counts as reaching them.
    pub async fn sync_persona(self: Arc<Self>, Who { id, name }: Who, devices: Vec<Address>) -> PeerReport {
        let mut visits = self.visits.subscribe();
        let (mut syncing, started, stop_dialling) = (JoinSet::new(), Instant::now(), CancellationToken::new());
        for address in devices {
            let (endpoint, stop_dialling) = (self.clone(), stop_dialling.clone());
            syncing.spawn(async move {
                let dialled = stop_dialling.run_until_cancelled(endpoint.dial(id, &address)).await;
                let (link, took) = (dialled.ok_or(Failure::NoAddress)??, started.elapsed());
                endpoint.sync_resuming(link, &address).await.map(|traffic| (traffic, took))
            });
        }
        let (mut moved, mut failure, mut give_up_at) = (Vec::new(), Failure::NoAddress, None);
        let mut outdated = Vec::new();
        while !syncing.is_empty() {
            tokio::select! {
                Some(synced) = syncing.join_next() => match synced.unwrap_or(Err(Failure::Broken)) {
                    Ok((traffic, took)) => {
                        moved.push(traffic);
                        // Each of my own devices may hold what no other does.
                        if id != self.node.id() {
                            give_up_at.get_or_insert(started + OTHER_DEVICES_GRACE.max(took * SLOWER_DEVICE));
                        }
                    }
                    Err(Failure::NoAddress) => {}
                    Err(Failure::TheyMustUpdate(peer)) => outdated.push(peer.cause()),
                    Err(Failure::Unreachable) if id == self.node.id() => failure = Failure::MyDevicesUnreachable,
                    Err(cause) => failure = cause,
                },
                () = sleep_until(give_up_at.unwrap_or(started)), if give_up_at.is_some() && !stop_dialling.is_cancelled() => stop_dialling.cancel(),
            }
        }
        // When both dial at once, their sync may have done the work, after which they went offline.
        // A visit from before this sync was asked for does not count, even if the news of its end comes late.
        let asked_at = if self.role.stays() { started } else { self.started };
        while moved.is_empty()
            && let Ok(visit) = visits.try_recv()
        {
            moved.extend((visit.persona == id && visit.began >= asked_at).then_some(visit.traffic));
        }
        let total = |count: fn(&Traffic) -> u64| moved.iter().map(|traffic| count(traffic)).sum();
        // A friend's devices all go by one name.
        outdated.sort();
        outdated.dedup();
        let must_update = (!outdated.is_empty()).then(|| outdated.join("; "));
        let error_code = match &failure {
            Failure::Local(cause) if moved.is_empty() && must_update.is_none() => Some(cause.code().to_owned()),
            _ => None,
        };
        let (error, warning) = match must_update {
            cause if moved.is_empty() => (cause.or_else(|| Some(failure.to_string())), None),
            cause => (None, cause.or_else(|| moved.iter().find_map(|traffic| tribes_left_out(traffic)))),
        };
        PeerReport {
            ok: !moved.is_empty(),
            sent: total(|traffic| traffic.records_sent.get()),
            received: total(|traffic| traffic.records_received.get()),
            bytes_sent: total(|traffic| traffic.bytes_sent.get()),
            bytes_received: total(|traffic| traffic.bytes_received.get()),
            round_trips: total(|traffic| traffic.round_trips.get()),
            error,
            error_code,
            warning,
            must_update: !outdated.is_empty(),
            id,
            name,
        }
    }

    pub async fn sync_device(self: &Arc<Self>, persona: PersonaId, address: &Address) -> Outcome<Arc<Traffic>> {
        self.sync_resuming(self.dial(persona, address).await?, address).await
    }

    /// A record that a sync brings can withdraw an offer on either side, which ends the connection.
    async fn sync_resuming(self: &Arc<Self>, mut link: Link, address: &Address) -> Outcome<Arc<Traffic>> {
        let mut earlier = Vec::new();
        while let Err(failure) = self.sync_over(&link).await {
            let may_go_on = matches!(failure, Failure::Broken | Failure::PolicyChanged);
            if !may_go_on || link.traffic.records_moved() == 0 || earlier.len() + 1 == MOST_TRIES {
                return Err(failure);
            }
            let redialled = self.dial(link.peer.persona, address).await;
            earlier.push(link.traffic);
            link = redialled.map_err(|again| if again.is_out_of_reach() { failure } else { again })?;
        }
        earlier.iter().for_each(|traffic| link.traffic.include(traffic));
        Ok(link.traffic)
    }

    async fn sync_over(self: &Arc<Self>, link: &Link) -> Outcome<()> {
        let syncing = async {
            let turn = self.syncs.acquire().await;
            link.sync().await?;
            drop(turn);
            link.exchange_files(&self.transfers).await
        };
        self.drive(link, syncing).await
    }

    pub async fn dial(&self, persona: PersonaId, address: &Address) -> Outcome<Link> {
        let (_in_flight, _turn) = (self.node.0.dials.enter(), self.dials.acquire().await);
        self.connect(persona, address).await.inspect_err(|failure| {
            if self.peers.note_failure(persona, failure) {
                self.node.0.env.signal.notify();
            }
        })
    }

    async fn connect(&self, persona: PersonaId, address: &Address) -> Outcome<Link> {
        let mode = self.node.0.env.config.net;
        // Only the other modes can look an address up.
        let target = dialable(mode, address).filter(|target| mode != NetMode::Loopback || !target.is_empty());
        // Friends who run a relay together reach each other there, whatever is known of the other's address.
        let own_relays = self.node.0.env.config.relays.iter().filter(|_| mode == NetMode::Public);
        let target = target
            .map(|target| own_relays.filter_map(|url| url.parse().ok()).fold(target, EndpointAddr::with_relay_url));
        let target = target.ok_or(Failure::NoAddress)?;
        let connection = tokio::select! {
            biased;
            () = finds_no_listener(&self.node.0.env, &target) => None,
            dialled = timeout(self.node.0.env.pace.dial(mode), self.quic.connect(target.clone(), ALPN)) => dialled.ok().and_then(|it| it.ok()),
        };
        Link::dialled(&self.node, connection.ok_or_else(|| self.why_unanswered())?, persona).await
    }

    fn why_unanswered(&self) -> Failure {
        self.uplink().error.map_or(Failure::Unreachable, Failure::Offline)
    }

    /// Runs `work` on a link that I dialled while answering the peer, and then closes the link.
    pub async fn drive(self: &Arc<Self>, link: &Link, work: impl Future<Output = Outcome<()>>) -> Outcome<()> {
        let _registration = self.peers.register(link);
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
