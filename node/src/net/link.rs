//! A connection to a peer whose hello has been checked, and the rounds that make up a sync.

use std::{sync::Arc, time::Duration};

use iroh::{
    TransportAddr,
    endpoint::{Connection, ConnectionError},
};
use tokio::task::JoinSet;
use twohop_protocol::{
    DeviceId, PersonaId,
    card::Address,
    key_log::KeyLog,
    limits,
    policy::Standing,
    wire::{Binding, CLOSED_IN_STEP, EXPORTER_LABEL, Fingerprint, Hello, HelloReply, Request, RoundReply},
};

use super::{
    blocking,
    failure::{Failure, Outcome},
    frames::{STALL, Stream, Traffic, promptly},
    offer::Offering,
};
use crate::{Node, Result};

/// What arrives in one round can oblige a node to write, which takes another.
const MOST_ROUNDS: usize = 8;
const HEARTBEAT: Duration = Duration::from_secs(STALL.as_secs() / 3);
const MOST_IDLE_HEARTBEATS: usize = 12;
/// Strangers whose key log, introduction and address are kept.
const MOST_STRANGERS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Peer {
    pub persona: PersonaId,
    pub device: DeviceId,
}

#[derive(Clone)]
pub(super) struct Link {
    pub node: Node,
    pub peer: Peer,
    pub traffic: Arc<Traffic>,
    connection: Connection,
}

/// A connection whose hellos are still to be exchanged.
struct Greeting {
    node: Node,
    connection: Connection,
    traffic: Arc<Traffic>,
    outward: Binding,
}

impl Greeting {
    fn new(node: &Node, connection: Connection) -> Outcome<Self> {
        let mut exporter = [0; 32];
        connection.export_keying_material(&mut exporter, EXPORTER_LABEL, &[]).map_err(|_| Failure::Broken)?;
        let outward =
            Binding { exporter, sender: node.device(), receiver: DeviceId(*connection.remote_id().as_bytes()) };
        Ok(Self { node: node.clone(), connection, traffic: Arc::default(), outward })
    }

    async fn my_hello(&self) -> Outcome<Hello> {
        let keys = blocking(&self.node, |node| node.read(|db| node.keys(db))).await?;
        Ok(Hello::new(&keys.log, keys.current.signer(), &self.outward))
    }

    fn check(&self, hello: Hello) -> Outcome<KeyLog> {
        Ok(hello.verify(&Binding { sender: self.outward.receiver, receiver: self.outward.sender, ..self.outward })?.0)
    }

    /// Notes who the peer is and where it was seen, unless it is not welcome.
    async fn admit(self, log: KeyLog) -> Outcome<Link> {
        let peer = Peer { persona: log.id(), device: self.outward.receiver };
        let mut seen_at = Address { device: peer.device, sockets: Vec::new(), relay: None };
        for path in self.connection.paths().iter() {
            match path.remote_addr() {
                TransportAddr::Ip(socket) => seen_at.sockets.push(*socket),
                TransportAddr::Relay(url) => seen_at.relay = Some(url.to_string()),
                _ => {}
            }
        }
        if !blocking(&self.node, move |node| node.meet(&log, &seen_at)).await? {
            return Err(Failure::Refused);
        }
        Ok(Link { node: self.node, peer, traffic: self.traffic, connection: self.connection })
    }
}

impl Node {
    /// Returns whether the peer may sync.
    fn meet(&self, log: &KeyLog, seen_at: &Address) -> Result<bool> {
        self.write(|writer| {
            if writer.db.standing(log.id())? == Standing::Blocked {
                return Ok(false);
            }
            if writer.db.key_log(log.id())?.is_none() {
                writer.db.keep_fewer_strangers_than(MOST_STRANGERS)?;
            }
            writer.learn_key_log(log)?;
            writer.wake_waiting()?;
            writer.db.merge_address(log.id(), seen_at)?;
            Ok(true)
        })
    }
}

impl Link {
    /// Greets the peer that I dialled, who must turn out to be `expected`.
    pub async fn dialled(node: &Node, connection: Connection, expected: PersonaId) -> Outcome<Self> {
        let greeting = Greeting::new(node, connection)?;
        let mut stream = Stream::new(promptly(greeting.connection.open_bi()).await?, greeting.traffic.clone());
        stream.send(&greeting.my_hello().await?).await?;
        let Some(HelloReply::Welcome(hello)) = stream.receive_within(limits::HELLO_BYTES).await? else {
            return Err(Failure::Refused);
        };
        let log = greeting.check(*hello)?;
        if log.id() != expected {
            return Err(Failure::WrongPersona);
        }
        greeting.admit(log).await
    }

    /// Greets a peer that dialled me.
    pub async fn accepted(node: &Node, connection: Connection) -> Outcome<Self> {
        let greeting = Greeting::new(node, connection)?;
        let mut stream = Stream::new(promptly(greeting.connection.accept_bi()).await?, greeting.traffic.clone());
        let log = greeting.check(stream.receive_within(limits::HELLO_BYTES).await?.ok_or(Failure::Broken)?)?;
        let hello = greeting.my_hello().await?;
        match greeting.admit(log).await {
            Ok(link) => stream.send(&HelloReply::Welcome(Box::new(hello))).await.map(|()| link),
            Err(failure) => {
                stream.send(&HelloReply::Refused).await?;
                stream.finish().await.and(Err(failure))
            }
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

    /// Answers the peer's requests until the connection ends; a failed request ends it.
    /// Returns whether the peer finished a sync, which it says by closing in good order.
    pub async fn answer_requests(&self) -> Outcome<bool> {
        let mut answering = JoinSet::new();
        loop {
            tokio::select! {
                Some(answered) = answering.join_next() => {
                    let answered = answered.unwrap_or(Err(Failure::Broken));
                    if answered.is_err() && self.connection.close_reason().is_none() {
                        self.close(false);
                        return answered.map(|()| false);
                    }
                }
                opened = self.connection.accept_bi() => match opened {
                    Ok(halves) => drop(answering.spawn(self.clone().answer(Stream::new(halves, self.traffic.clone())))),
                    Err(ending) => {
                        // What has arrived may still be on its way to the disk.
                        while answering.join_next().await.is_some() {}
                        return Ok(matches!(ending, ConnectionError::ApplicationClosed(close) if close.error_code == CLOSED_IN_STEP.into()));
                    }
                },
            }
        }
    }

    async fn answer(self, mut stream: Stream) -> Outcome<()> {
        match stream.receive().await? {
            Request::Pull(pull) => self.answer_pull(*pull, stream).await,
            Request::Round(their_offer) => {
                let offer = self.my_offer().await?;
                let pulling = !self.has_settled(their_offer).await?;
                stream.send(&RoundReply::Begun { offer, pulling }).await?;
                if pulling {
                    let mut pull = std::pin::pin!(self.pull());
                    while tokio::time::timeout(HEARTBEAT, &mut pull).await.ok().transpose()?.is_none() {
                        stream.send(&RoundReply::Working).await?;
                    }
                    stream.send(&RoundReply::Pulled).await?;
                }
                Ok(())
            }
        }
    }

    async fn my_offer(&self) -> Outcome<Fingerprint> {
        let peer = self.peer;
        let offering = blocking(&self.node, move |node| {
            node.catch_up_on_upkeep()?;
            node.read(|db| Offering::of(node, db, peer))
        });
        Ok(offering.await?.fingerprint)
    }

    async fn has_settled(&self, offer: Fingerprint) -> Outcome<bool> {
        let peer = self.peer;
        let settled = blocking(&self.node, move |node| node.read(|db| super::pull::settled_with(db, peer))).await?;
        Ok(settled.is_some_and(|settled| settled.offer == offer))
    }

    /// Their pull makes me send, so heartbeats alone cannot keep me waiting for ever.
    async fn await_their_pull(&self, stream: &mut Stream) -> Outcome<()> {
        let (mut sent, mut idle_beats) = (0, 0);
        while !matches!(stream.receive().await?, RoundReply::Pulled) {
            let before = std::mem::replace(&mut sent, self.traffic.bytes_sent.get());
            idle_beats = if sent == before { idle_beats + 1 } else { 0 };
            if idle_beats > MOST_IDLE_HEARTBEATS {
                return Err(Failure::Stalled);
            }
        }
        Ok(())
    }

    /// Runs rounds, in which both sides pull, until neither has anything left to fetch.
    pub async fn sync(&self) -> Outcome<()> {
        let moved = || self.traffic.records_sent.get() + self.traffic.records_received.get();
        let mut quiet_rounds = 0;
        for _ in 0..MOST_ROUNDS {
            let moved_before = moved();
            let mut stream = self.request(&Request::Round(self.my_offer().await?)).await?;
            let RoundReply::Begun { offer, pulling: they_pull } = stream.receive().await? else {
                return Err(Failure::malformed("round"));
            };
            let i_pull = !self.has_settled(offer).await?;
            if !i_pull && !they_pull {
                break;
            }
            let mine = async { if i_pull { self.pull().await } else { Ok(()) } };
            let theirs = async { if they_pull { self.await_their_pull(&mut stream).await } else { Ok(()) } };
            let (mine, theirs) = tokio::join!(mine, theirs);
            mine.and(theirs)?;
            // A peer that keeps no hints about me pulls every time, and finds nothing.
            quiet_rounds = if moved() == moved_before { quiet_rounds + 1 } else { 0 };
            if quiet_rounds == 3 {
                break;
            }
        }
        Ok(())
    }
}
