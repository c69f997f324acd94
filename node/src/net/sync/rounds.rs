//! The rounds that make up a sync.

use std::sync::Arc;

use twohop_protocol::wire::{Fingerprint, Request, RoundReply};

use super::{caught_up::Side, offer::Offering, pull::settled_with};
use crate::net::{
    files::shared::Transfers,
    link::{
        Link, blocking,
        failure::{Failure, Outcome},
        frames::{HEARTBEAT, MOST_IDLE_HEARTBEATS, Stream},
    },
};

/// What arrives in one round can oblige a node to write, which takes another.
const MOST_ROUNDS: usize = 16;

impl Link {
    pub async fn answer_round(
        &self,
        transfers: &Arc<Transfers>,
        their_offer: Fingerprint,
        mut stream: Stream,
    ) -> Outcome<()> {
        self.tell_of_removal().await?;
        let pulling = !self.has_settled(their_offer).await?;
        // The peer has not pulled yet, and what I know may make it change a key.
        let is_first = self.traffic.rounds_answered.get() == 0;
        self.traffic.rounds_answered.add(1);
        if is_first {
            self.hand_over_retractions().await?;
        }
        if !pulling {
            self.on_caught_up(Side::Answering).await?;
            self.release(Side::Answering, true).await?;
        }
        let offer = self.my_offer().await?;
        self.linger_for_own_files(transfers, pulling).await;
        stream.send(&RoundReply::Begun { offer, pulling }).await?;
        if pulling {
            let mut pull = std::pin::pin!(async {
                let in_flight = self.node.0.syncs.enter();
                self.pull().await?;
                drop(in_flight);
                if is_first { Ok(false) } else { self.release(Side::Answering, false).await }
            });
            while tokio::time::timeout(HEARTBEAT, &mut pull).await.ok().transpose()?.is_none() {
                stream.send(&RoundReply::Working).await?;
            }
            stream.send(&RoundReply::Pulled).await?;
        }
        Ok(())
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
        let settled = blocking(&self.node, move |node| node.read(|db| settled_with(node, db, peer))).await?;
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
        self.hand_over_retractions().await?;
        self.run_rounds().await?;
        self.fetch_acceptances().await?;
        self.exchange_read_marks(true).await?;
        if self.collect_letters().await? | self.fetch_member_keys().await? {
            self.run_rounds().await?;
        }
        // Only now, or a device that is behind would have a keeper drop what it holds for newer contacts.
        if self.brief_keeper().await? {
            self.run_rounds().await?;
        }
        self.told_keeper.lock().offered_letters.clear();
        self.leave_letters().await
    }

    async fn run_rounds(&self) -> Outcome<()> {
        let moved = || self.traffic.records_moved();
        let (mut quiet_rounds, mut last_offers) = (0, None);
        for round in 0..MOST_ROUNDS {
            let (moved_before, in_flight) = (moved(), self.node.0.syncs.enter());
            let offered = self.my_offer().await?;
            let mut stream = self.request(&Request::Round(offered)).await?;
            let RoundReply::Begun { offer, pulling: they_pull } = stream.receive().await? else {
                return Err(Failure::malformed("round"));
            };
            let i_pull = !self.has_settled(offer).await?;
            // The two pulls take turns, so that what each side gets does not depend on a race.
            let theirs = if they_pull { self.await_their_pull(&mut stream).await } else { Ok(()) };
            let mine = if i_pull { self.pull().await } else { Ok(()) };
            mine.and(theirs)?;
            drop(in_flight);
            // A peer that keeps no hints about me pulls every time, and finds nothing.
            // Records also move on a link that the peer has dialled meanwhile, which shows only in the offers.
            let are_same = last_offers.replace((offered, offer)).is_none_or(|last| last == (offered, offer));
            quiet_rounds = if moved() == moved_before && are_same { quiet_rounds + 1 } else { 0 };
            let is_quiet = (!i_pull && !they_pull) || quiet_rounds == 3;
            let mut has_news = false;
            if is_quiet && !i_pull && self.on_caught_up(Side::Asking).await? {
                has_news = self.my_offer().await? != offered;
            }
            let has_had_its_turn = !they_pull || round > 0;
            if (has_had_its_turn && self.release(Side::Asking, is_quiet).await?) || has_news {
                quiet_rounds = 0;
            } else if is_quiet {
                break;
            }
        }
        Ok(())
    }
}
