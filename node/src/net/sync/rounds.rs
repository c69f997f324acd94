//! The rounds that make up a sync.

use std::sync::Arc;

use twohop_protocol::wire::{Fingerprint, Glance, Pulling, Request, Round, RoundReply, Seen, Telling};

use super::{caught_up::Side, offer::Offering, pull::settled_with};
use crate::Node;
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

/// My part of a round.
struct Mine {
    offer: Fingerprint,
    seen: Option<Seen>,
    glance: Option<Box<Glance>>,
}

impl Link {
    pub async fn answer_round(
        &self,
        transfers: &Arc<Transfers>,
        Round { offer: their_offer, seen: theirs, telling }: Round,
        mut stream: Stream,
    ) -> Outcome<()> {
        self.tell_of_removal().await?;
        let (is_announced, glance) = match telling {
            Telling::Glance(glance) => (false, Some(glance)),
            other => (matches!(other, Telling::Later), None),
        };
        let is_behind = !self.settles(their_offer, glance).await?;
        // The peer has not pulled yet, and what I know may make it change a key.
        let is_first = self.traffic.rounds_answered.get() == 0;
        self.traffic.rounds_answered.add(1);
        if is_first {
            self.hand_over_retractions().await?;
        }
        if !is_behind {
            self.on_caught_up(Side::Answering).await?;
            self.release(Side::Answering, true).await?;
        }
        let Mine { offer, seen, glance } = self.my_side(theirs).await?;
        let pulling = match is_behind {
            true if is_announced && seen.is_some() => Pulling::Later,
            true => Pulling::Now,
            false => Pulling::No,
        };
        self.linger_for_own_files(transfers, is_behind).await;
        self.count_as_sent(glance.as_deref());
        stream.send(&RoundReply::Begun { offer, pulling, seen, glance }).await?;
        if pulling == Pulling::Now {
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

    /// `theirs` is what the peer has seen of my offers.
    async fn my_side(&self, theirs: Option<Seen>) -> Outcome<Mine> {
        let link = self.clone();
        let look = move |node: &Node| {
            node.catch_up_on_upkeep()?;
            node.read(|db| {
                let offering = Offering::of(node, db, link.peer)?;
                let (seen, glance) = (link.seen(db, &offering)?, link.glance(db, &offering, theirs)?);
                Ok(Mine { offer: offering.fingerprint, seen, glance })
            })
        };
        Ok(blocking(&self.node, look).await?)
    }

    /// Whether I have all that I want of `offer`, perhaps thanks to `glance`.
    async fn settles(&self, offer: Fingerprint, glance: Option<Box<Glance>>) -> Outcome<bool> {
        if let Some(glance) = glance {
            let _in_flight = self.node.0.syncs.enter();
            self.take_glance(glance).await?;
        }
        self.has_settled(offer).await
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
        let (mut quiet_rounds, mut last_offers, mut they_have_seen) = (0, None, None);
        for round in 0..MOST_ROUNDS {
            let (moved_before, in_flight) = (moved(), self.node.0.syncs.enter());
            let Mine { offer: offered, seen, glance } = self.my_side(they_have_seen).await?;
            self.count_as_sent(glance.as_deref());
            let telling = glance.map_or(if round == 0 { Telling::Later } else { Telling::Pull }, Telling::Glance);
            let mut stream = self.request(&Request::Round(Round { offer: offered, seen, telling })).await?;
            let RoundReply::Begun { offer, pulling, seen, glance } = stream.receive().await? else {
                return Err(Failure::malformed("round"));
            };
            they_have_seen = seen.filter(|_| pulling != Pulling::Now);
            let (they_pull, has_glanced) = (pulling != Pulling::No, glance.is_some());
            // The two pulls take turns, so that what each side gets does not depend on a race.
            let theirs = if pulling == Pulling::Now { self.await_their_pull(&mut stream).await } else { Ok(()) };
            let i_pull = !self.settles(offer, glance).await?;
            let mine = if i_pull { self.pull().await } else { Ok(()) };
            mine.and(theirs)?;
            drop(in_flight);
            // A peer that keeps no hints about me pulls every time, and finds nothing.
            // Records also move on a link that the peer has dialled meanwhile, which shows only in the offers.
            let are_same = last_offers.replace((offered, offer)).is_none_or(|last| last == (offered, offer));
            quiet_rounds = if moved() == moved_before && are_same { quiet_rounds + 1 } else { 0 };
            let has_changed = has_glanced && !i_pull && !they_pull && self.my_side(None).await?.offer != offered;
            let is_quiet = (!i_pull && !they_pull && !has_changed) || quiet_rounds == 3;
            let mut has_news = false;
            if is_quiet && !i_pull && self.on_caught_up(Side::Asking).await? {
                has_news = self.my_side(None).await?.offer != offered;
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
