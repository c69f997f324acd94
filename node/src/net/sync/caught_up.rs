//! The points in a sync at which this device has heard its peer: it may offer what it wrote, and write what it owes.

use std::time::Duration;

use twohop_protocol::{record::Topic, wire::TopicNamer};
use twohop_rules::{
    erasing::{self, CaughtUp, Circle, caught_up},
    unsent::{Pulled, Release},
};
use twohop_storage::Db;

use super::live_offer::LiveOffer;
use crate::{
    Result,
    audience::{
        public_records::{excerpt, public_records},
        stale_devices::{can_catch_me_up, has_wall_carriers, is_unvouched, may_be_stale},
    },
    base::tx::Tx,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
    upkeep::{healing, releasing::Offered},
};

/// A peer who is online answers within this. The absent are not waited for.
const WAIT_FOR_DIALS: Duration = Duration::from_secs(2);
/// Below the time after which the peer would give up.
const WAIT_FOR_SYNCS: Duration = Duration::from_secs(20);

/// Which end of a round this device is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Asking,
    /// The peer counts as a sync under way on its own side, and may be waiting for this one in turn.
    Answering,
}

impl Link {
    /// My wall, my mail and my tribes, as far as the peer keeps them up to date.
    fn carried_for_me(&self, tx: Tx<'_>, policy: &PeerPolicy) -> Result<Vec<Topic>> {
        let me = tx.me();
        let peer = self.peer.persona;
        let names = tx.db.their_names(peer, self.peer.device)?;
        let namer = TopicNamer::new(peer, me);
        let is_named = |topic| names.contains(&namer.name(topic));
        let carrier = erasing::Peer {
            asks_for_my_wall: policy.is_known() && is_named(Topic::Wall(me)),
            asks_for_my_mail: is_named(Topic::Mail(me)),
            is_unvouched: is_unvouched(tx.db, peer)?,
        };
        let circle = Circle {
            is_only_device: tx.is_only_device()?,
            has_mutual_friend: tx.db.has_mutual_friend()?,
            has_carriers: carrier.asks_for_my_wall || has_wall_carriers(tx)?,
            since_last_unvouch_ms: tx.db.last_shut_out_ms()?.map(|then_ms| then_ms.abs_diff(tx.now_ms)),
        };
        let mut topics = match caught_up(carrier, circle) {
            CaughtUp::No => Vec::new(),
            CaughtUp::OnWall => vec![Topic::Wall(me)],
            CaughtUp::OnWallAndMail => vec![Topic::Wall(me), Topic::Mail(me)],
        };
        for topic in tx.db.held_tribes(me)? {
            if policy.is_for_tribe(topic) && is_named(topic) && can_catch_me_up(tx.db, topic, peer)? {
                topics.push(topic);
            }
        }
        Ok(topics)
    }

    /// Whether a sync with this peer would let me write a generation that I owe.
    pub(super) fn is_worth_catching_up(&self, db: &Db<'_>, policy: &PeerPolicy) -> Result<bool> {
        let tx = Tx::new(&self.node, db);
        Ok(db.has_owed_gates(tx.now_ms)? && self.node.owes_rotations(tx, &self.carried_for_me(tx, policy)?)?)
    }

    /// For when I have all that the peer offers. Another peer may hold more, so other syncs go first.
    /// Returns whether I owed a generation.
    pub(super) async fn on_caught_up(&self, side: Side) -> Outcome<bool> {
        let load = |link: &Self, db: &Db<'_>, policy: &PeerPolicy| {
            let tx = Tx::new(&link.node, db);
            let topics = link.carried_for_me(tx, policy)?;
            let heals = topics.contains(&Topic::Mail(tx.me())) && healing::is_ready(tx)?;
            link.node.owes_rotations(tx, &topics).map(|owes| (topics, owes || heals))
        };
        let (topics, owes) = self.with_policy(load).await?;
        match side {
            Side::Asking if owes => self.wait_for_other_peers(side).await,
            Side::Answering if owes && self.node.0.syncs.is_busy() => return Ok(false),
            _ => {}
        }
        if owes || !topics.is_empty() {
            blocking(&self.node, move |node| node.on_caught_up(&topics)).await?;
        }
        Ok(owes)
    }

    /// Before letters go by another road than [`Self::release`].
    pub(super) async fn wait_unless_current(&self, side: Side) -> Outcome<()> {
        if self.with_policy(|link, db, _| may_be_stale(Tx::new(&link.node, db))).await? {
            self.wait_for_other_peers(side).await;
        }
        Ok(())
    }

    async fn wait_for_other_peers(&self, side: Side) {
        self.node.0.dials.wait_out(WAIT_FOR_DIALS).await;
        self.node.0.syncs.wait_out(if side == Side::Asking { WAIT_FOR_SYNCS } else { WAIT_FOR_DIALS }).await;
    }

    /// Of what is unsent, what this peer would get.
    pub(super) fn unsent_for_peer(&self, db: &Db<'_>, policy: &PeerPolicy) -> Result<Offered> {
        let (tx, unsent, mut offered) = (Tx::new(&self.node, db), db.unsent_topics()?, Offered::default());
        if unsent.is_empty() {
            return Ok(offered);
        }
        let mut offer = LiveOffer::of(&self.node, self.peer, db, policy)?;
        for topic in unsent {
            match topic {
                // Nobody takes mail unasked, and what stays here must stay open to a second look.
                Topic::Mail(_) if !offer.is_asked(topic) => {}
                _ if !offer.offers(topic, self.node.0.env.config.wall_open_to_strangers)? => {
                    offered.add_part(topic, &excerpt(tx, &offer.shares_in(topic)?)?)
                }
                _ if topic != Topic::Wall(tx.me()) || policy.gets_my_whole_wall(db)? => offered.topics.push(topic),
                _ => offered.add_part(topic, &public_records(tx)?),
            }
        }
        Ok(offered)
    }

    /// Offers what I have written, now that the peer has been heard. Returns whether there was anything.
    /// `is_quiet` says that the peer has nothing more to bring.
    pub(super) async fn release(&self, side: Side, is_quiet: bool) -> Outcome<bool> {
        let decide = move |link: &Self, db: &Db<'_>, policy: &PeerPolicy| {
            let has_any = db.has_unsent_letter_to(link.peer.persona)?
                || !link.unsent_for_peer(db, policy)?.is_empty()
                || (is_quiet && db.has_held_post()?);
            if !has_any {
                return Ok(None);
            }
            let may_be_stale = may_be_stale(Tx::new(&link.node, db))?;
            Ok(Some(Pulled { is_welcome: policy.is_welcome(), may_be_stale }.release()))
        };
        match self.with_policy(decide).await? {
            None | Some(Release::NotToThisPeer) => return Ok(false),
            Some(Release::AfterOtherSyncs) => self.wait_for_other_peers(side).await,
            Some(Release::Now) => {}
        }
        let link = self.clone();
        let offered = move |tx: Tx<'_>| {
            let policy = PeerPolicy::of(tx.node, tx.db, link.peer.persona)?;
            link.unsent_for_peer(tx.db, &policy)
        };
        let peer = self.peer.persona;
        Ok(blocking(&self.node, move |node| node.release(Some(peer), is_quiet, offered)).await?)
    }
}
