//! The exchange of hellos that turns a connection into a link.

use std::sync::Arc;

use iroh::endpoint::Connection;
use twohop_protocol::{
    DeviceId, PersonaId,
    card::Address,
    key_log::UncheckedLog,
    limits,
    policy::Standing,
    record::{Kind, Record},
    trust::Source,
    wire::{Binding, EXPORTER_LABEL, Greeter, Hello, HelloReply, VERSION},
};
use twohop_rules::sealing::OwnKeys;

use super::{
    Link, Peer, address_of, blocking,
    failure::{Failure, Outcome},
    frames::{Stream, Traffic, promptly},
    outdated::OutdatedPeer,
    peer_policy::PeerPolicy,
};
use crate::{
    Error, Node, Result,
    base::{own_card::own_keepers, tx::Tx},
    publish::proofs,
};

/// Strangers whose key log, introduction and address are kept.
pub(crate) const MOST_STRANGERS: usize = 1000;

/// A connection whose hellos are still to be exchanged.
struct Handshake {
    node: Node,
    connection: Connection,
    traffic: Arc<Traffic>,
    outward: Binding,
}

impl Handshake {
    fn new(node: &Node, connection: Connection) -> Outcome<Self> {
        let mut exporter = [0; 32];
        connection.export_keying_material(&mut exporter, EXPORTER_LABEL, &[]).map_err(|_| Failure::Broken)?;
        let outward =
            Binding { exporter, sender: node.device(), receiver: DeviceId(*connection.remote_id().as_bytes()) };
        Ok(Self { node: node.clone(), connection, traffic: Arc::default(), outward })
    }

    async fn my_hello(&self, to: PersonaId) -> Outcome<Hello> {
        let binding = self.outward;
        let greet = move |tx: Tx<'_>| {
            let keys = tx.keys()?;
            match keys.state() {
                _ if keys.is_cut_off() => return Err(Error::CutOff),
                OwnKeys::Retired => return Err(Error::Retired),
                _ => {}
            }
            // A contact gets them with my wall.
            let has_wall = tx.db.standing(to)?.is_known() && tx.db.devices(to)?.iter().any(|it| it.synced_ms.is_some());
            let post_quantum = tx.db.post_quantum_keys(tx.me(), keys.current().signer())?.filter(|_| !has_wall);
            Ok(proofs::hello(tx, &binding)?.with(tx.now_ms, post_quantum).to(to, &binding))
        };
        Ok(blocking(&self.node, move |node| node.look(greet)).await?)
    }

    fn check(&self, hello: Hello) -> Outcome<Greeter> {
        Ok(hello.verify(&Binding { sender: self.outward.receiver, receiver: self.outward.sender, ..self.outward })?)
    }

    /// Notes who the peer is and where it was seen, unless it is not welcome.
    async fn admit(self, greeter: Greeter) -> Outcome<Link> {
        let (peer, signer) = (Peer { persona: greeter.log.id(), device: self.outward.receiver }, greeter.signer);
        let seen_at = address_of(&self.connection);
        let meet = move |node: &Node| {
            let is_my_keeper = node.read(own_keepers)?.iter().any(|keeper| keeper.id == peer.persona);
            Ok(node.meet(greeter, &seen_at)?.map(|()| is_my_keeper))
        };
        let is_with_my_keeper = blocking(&self.node, meet).await??;

        Ok(Link::new(self.node, self.connection, self.traffic, peer, signer, is_with_my_keeper))
    }
}

impl Node {
    /// Learns what the hello says, also from a peer that may not sync.
    fn meet(&self, greeter: Greeter, seen_at: &Address) -> Result<Outcome<()>> {
        let Greeter { version, log, signer, announcement, now_ms, post_quantum } = greeter;
        self.take_in(|intake| {
            if intake.db.standing(log.id())? == Standing::Blocked {
                return Ok(Err(Failure::Refused));
            }
            if intake.db.key_log(log.id())?.is_none() {
                intake.db.keep_fewer_strangers_than(MOST_STRANGERS)?;
            }
            // No record is taken from an older version. Its key log still counts, since that may cut a thief off.
            let is_outdated = version < VERSION;
            // The record first, so that a fork is stored as news and travels on.
            intake.ingest(Vec::from_iter(announcement.filter(|_| !is_outdated)))?;
            intake.learn_key_log(&log, Source::Hello)?;
            intake.wake_waiting()?;
            let known = intake.db.key_log(log.id())?.unwrap_or(log);
            match known.number_of(signer).filter(|_| known.is_live(signer)) {
                Some(_) if let Some(notice) = intake.db.retirement(known.id(), seen_at.device)? => {
                    Ok(Err(Failure::TheyAreRetired(Box::new((known, notice)))))
                }
                Some(number) => {
                    intake.db.merge_address(known.id(), seen_at, number)?;
                    post_quantum.iter().try_for_each(|keys| intake.take_post_quantum_keys(known.id(), signer, keys))?;
                    if let Some(theirs) = now_ms
                        && PeerPolicy::of(self, intake.db, known.id())?.is_welcome()
                    {
                        *self.0.last_hello.lock() = Some((theirs, std::time::Instant::now()));
                        if intake.clocks()?.agree() {
                            intake.db.confirm_arrival_times(intake.now_ms)?;
                        }
                    }
                    intake.db.set_refused(known.id(), seen_at.device, is_outdated.then_some(intake.now_ms))?;
                    if is_outdated {
                        let peer = OutdatedPeer::look_up(self, intake.db, known.id(), seen_at.device, intake.now_ms)?;
                        return Ok(Err(Failure::TheyMustUpdate(Box::new(peer))));
                    }
                    Ok(Ok(()))
                }
                None => Ok(Err(Failure::TheirKeyOutdated(Box::new(known)))),
            }
        })
    }

    /// A peer says that this device is retired. Only a notice of my own proves it.
    fn hear_of_retirement(&self, log: UncheckedLog, notice: Vec<u8>) -> Result<Failure> {
        self.take_in(|intake| {
            let log = log.check().ok().filter(|log| log.id() == self.id());
            log.map(|log| intake.learn_key_log(&log, Source::Hello)).transpose()?;
            let is_mine = |it: &Record| it.owner() == self.id() && it.header().kind == Kind::DEVICE;
            intake.ingest(Vec::from_iter(Record::verify(notice).ok().filter(is_mine)))?;
            Ok(if intake.keys()?.state() == OwnKeys::Retired { Error::Retired.into() } else { Failure::Refused })
        })
    }

    /// A peer does not take this device's key, and shows the log that it goes by.
    fn hear_of_my_keys(&self, log: UncheckedLog) -> Result<Failure> {
        self.take_in(|intake| {
            let log = log.check().ok().filter(|log| log.id() == self.id());
            let mine = &intake.keys()?.log;
            if log.as_ref().is_some_and(|log| mine.recovery_forking_from(log).is_some()) {
                return Ok(Error::MyRecoveryIsStale.into());
            }
            log.map(|log| intake.learn_key_log(&log, Source::Hello)).transpose()?;
            intake.wake_waiting()?;
            Ok(if intake.keys()?.is_cut_off() { Error::CutOff.into() } else { Failure::MyKeyUnknown })
        })
    }
}

impl Link {
    /// Greets the peer that I dialled, who must turn out to be `expected`.
    pub async fn dialled(node: &Node, connection: Connection, expected: PersonaId) -> Outcome<Self> {
        let handshake = Handshake::new(node, connection)?;
        let mut stream = Stream::new(promptly(handshake.connection.open_bi()).await?, handshake.traffic.clone());
        stream.send(&handshake.my_hello(expected).await?).await?;
        let greeter = match stream.receive_within(limits::HELLO_BYTES).await? {
            Some(HelloReply::Welcome(hello)) => handshake.check(*hello)?,
            Some(HelloReply::OutdatedKey(log)) => {
                return Err(blocking(node, move |node| node.hear_of_my_keys(log)).await?);
            }
            Some(HelloReply::Retired(log, notice)) => {
                return Err(blocking(node, move |node| node.hear_of_retirement(log, notice.into_vec())).await?);
            }
            Some(HelloReply::WrongPersona) => return Err(Failure::WrongPersona),
            Some(HelloReply::OutdatedVersion(_)) => return Err(Failure::IMustUpdate),
            Some(HelloReply::Refused) | None => return Err(Failure::Refused),
        };
        if greeter.log.id() != expected {
            return Err(Failure::WrongPersona);
        }
        handshake.admit(greeter).await
    }

    /// Greets a peer that dialled me.
    pub async fn accepted(node: &Node, connection: Connection) -> Outcome<Self> {
        let handshake = Handshake::new(node, connection)?;
        let mut stream = Stream::new(promptly(handshake.connection.accept_bi()).await?, handshake.traffic.clone());
        let theirs: Hello = stream.receive_within(limits::HELLO_BYTES).await?.ok_or(Failure::Broken)?;
        if !theirs.is_to(node.id(), &handshake.outward) {
            stream.send(&HelloReply::WrongPersona).await?;
            return stream.finish().await.and(Err(Failure::Refused));
        }
        let greeter = handshake.check(theirs)?;
        let hello = handshake.my_hello(greeter.log.id()).await?;
        let is_outdated = greeter.version < VERSION;
        match handshake.admit(greeter).await {
            Ok(link) => stream.send(&HelloReply::Welcome(Box::new(hello))).await.map(|()| link),
            Err(failure) => {
                let reply = match &failure {
                    // It has not shown that it knows whom it greets, so it must not learn whether I know it.
                    _ if is_outdated => HelloReply::OutdatedVersion(VERSION),
                    Failure::TheirKeyOutdated(log) => HelloReply::OutdatedKey(log.to_wire()),
                    Failure::TheyAreRetired(proof) => {
                        HelloReply::Retired(proof.0.to_wire(), proof.1.bytes().to_vec().into())
                    }
                    _ => HelloReply::Refused,
                };
                stream.send(&reply).await?;
                stream.finish().await.and(Err(failure))
            }
        }
    }
}
