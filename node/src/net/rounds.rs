//! Answering a peer's requests, and the rounds that make up a sync.

use std::{sync::Arc, time::Duration};

use iroh::endpoint::ConnectionError;
use tokio::task::JoinSet;
use twohop_protocol::wire::{Availability, CLOSED_IN_STEP, Fingerprint, List, Request, RoundReply};

use super::{
    blocking,
    failure::{Failure, Outcome},
    frames::{STALL, Stream},
    link::Link,
    offer::Offering,
    station::Station,
};

/// What arrives in one round can oblige a node to write, which takes another.
const MOST_ROUNDS: usize = 12;
pub(super) const HEARTBEAT: Duration = Duration::from_secs(STALL.as_secs() / 3);
pub(super) const MOST_IDLE_HEARTBEATS: usize = 12;

impl Link {
    /// Answers the peer's requests until the connection ends; a failed request ends it.
    /// Returns whether the peer finished a sync, which it says by closing in good order.
    pub async fn answer_requests(&self, station: &Arc<Station>, may_stay: bool, most_requests: usize) -> Outcome<bool> {
        let (mut answering, mut requests) = (JoinSet::new(), 0);
        loop {
            tokio::select! {
                Some(answered) = answering.join_next() => {
                    let answered = answered.unwrap_or(Err(Failure::Broken));
                    if answered.is_err() && !self.is_closed() {
                        self.close(false);
                        return answered.map(|()| false);
                    }
                }
                opened = self.next_stream() => match opened {
                    Ok(_) if requests == most_requests => return Err(Failure::Refused),
                    Ok(stream) => {
                        requests += 1;
                        answering.spawn(self.clone().answer(station.clone(), stream, may_stay));
                    }
                    Err(ending) => {
                        // What has arrived may still be on its way to the disk.
                        while answering.join_next().await.is_some() {}
                        return Ok(matches!(ending, ConnectionError::ApplicationClosed(close) if close.error_code == CLOSED_IN_STEP.into()));
                    }
                },
            }
        }
    }

    async fn answer(self, station: Arc<Station>, mut stream: Stream, may_stay: bool) -> Outcome<()> {
        let request = stream.receive().await?;
        if !self.on_terms(|link, db, _| link.still_speaks(db)).await? {
            return Err(Failure::Refused);
        }
        match request {
            Request::Pull(pull) => self.answer_pull(*pull, stream).await,
            Request::Push(List(records)) => stream.send(&self.take_push(records).await?).await,
            Request::Accept(token, name) => stream.send(&self.answer_invite(token, name).await?).await,
            Request::Entrust(List(people), tribes) => stream.send(&self.answer_entrust(people, tribes).await?).await,
            Request::ListFiles(List(files)) => stream.send(&self.answer_file_list(files).await?).await,
            Request::PassOn { members, walls } => stream.send(&self.answer_pass_on(members.0, walls.0).await?).await,
            Request::PutFile(file) => self.answer_put(&station, file, stream).await,
            Request::HasFile(file) => {
                stream
                    .send(&self.availability(file).await?.map_or(Availability::No, |(_, availability)| availability))
                    .await
            }
            Request::GetFile { file, may_forward } => self.answer_get(station, file, may_forward, stream).await,
            Request::Stay => {
                let told = self.cursor().await?;
                let stays = may_stay && self.is_welcome().await? && self.set_live();
                stream.send(&stays).await?;
                drop(stream);
                if stays {
                    tokio::select! {
                        kept_up = self.keep_up(told) => kept_up.map(|()| self.close(false))?,
                        never = self.follow_own_files(&station) => never,
                        _ = self.closed() => {}
                    }
                }
                Ok(())
            }
            Request::Round(their_offer) => {
                self.tell_of_removal().await?;
                let mut offer = self.my_offer().await?;
                let pulling = !self.has_settled(their_offer).await?;
                if !pulling && self.on_caught_up(false).await? {
                    offer = self.my_offer().await?;
                }
                self.linger_for_own_files(&station, pulling).await;
                stream.send(&RoundReply::Begun { offer, pulling }).await?;
                if pulling {
                    let _underway = self.node.0.syncs.enter();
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
        let settled =
            blocking(&self.node, move |node| node.read(|db| super::pull::settled_with(node, db, peer))).await?;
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
        self.tell_of_removal().await?;
        self.run_rounds().await?;
        // Only now, or a device that is behind would have a keeper drop what it holds for newer contacts.
        if self.brief_keeper().await? { self.run_rounds().await } else { Ok(()) }
    }

    async fn run_rounds(&self) -> Outcome<()> {
        let moved = || self.traffic.records_sent.get() + self.traffic.records_received.get();
        let (mut quiet_rounds, mut has_rotated) = (0, false);
        for _ in 0..MOST_ROUNDS {
            let (moved_before, underway) = (moved(), self.node.0.syncs.enter());
            let mut stream = self.request(&Request::Round(self.my_offer().await?)).await?;
            let RoundReply::Begun { offer, pulling: they_pull } = stream.receive().await? else {
                return Err(Failure::malformed("round"));
            };
            let i_pull = !self.has_settled(offer).await?;
            let mine = async { if i_pull { self.pull().await } else { Ok(()) } };
            let theirs = async { if they_pull { self.await_their_pull(&mut stream).await } else { Ok(()) } };
            let (theirs, mine) = match self.node.0.surroundings.randomness.is_simulated() {
                true => (theirs.await, mine.await),
                false => tokio::join!(theirs, mine),
            };
            mine.and(theirs)?;
            drop(underway);
            if !i_pull && self.on_caught_up(true).await? && !std::mem::replace(&mut has_rotated, true) {
                quiet_rounds = 0;
                continue;
            }
            if !i_pull && !they_pull {
                break;
            }
            // A peer that keeps no hints about me pulls every time, and finds nothing.
            quiet_rounds = if moved() == moved_before { quiet_rounds + 1 } else { 0 };
            if quiet_rounds == 3 {
                break;
            }
        }
        Ok(())
    }
}
