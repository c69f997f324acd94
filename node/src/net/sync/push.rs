//! A connection that stays open, over which each side tells the other of new records as they come.
//!
//! A record goes out whole from the device that wrote it. Everyone else only announces it, so it arrives once.

use std::{
    collections::{BTreeMap, HashSet},
    time::Duration,
};

use serde_bytes::ByteBuf;
use tokio::time::Instant;
use twohop_protocol::{
    RecordId,
    policy::Exchange,
    record::{Kind, Record, Topic},
    wire::{ANNOUNCED_AT_ONCE, List, Request},
};
use twohop_storage::{Arrival, Db, Seq};

use super::{caught_up::Side, fetch::Bearer, live_offer::LiveOffer, offer::last_letter_for};
use crate::{
    Result,
    net::link::{Link, blocking, failure::Outcome, peer_policy::PeerPolicy},
};

/// Past either of these, records are announced.
const MOST_PUSHED_RECORDS: usize = 64;
const MOST_PUSHED_BYTES: usize = 1 << 20;
/// A sync now and then mends whatever a push missed, and checks the peer's key log again.
const RESYNC: Duration = Duration::from_secs(15 * 60);
/// A new connection brings new transport keys.
const LIFETIME: Duration = Duration::from_secs(23 * 60 * 60);

/// How far the peer has been told.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cursor {
    seq: Seq,
    policy_version: u64,
}

impl Cursor {
    fn now(db: &Db<'_>, policy: &PeerPolicy) -> Result<Self> {
        Ok(Self { seq: db.last_seq()?, policy_version: policy.version(db)? })
    }
}

#[derive(Default)]
struct News {
    pushed: Vec<ByteBuf>,
    announced: BTreeMap<Topic, Vec<RecordId>>,
    /// More was stored than one announcement holds.
    has_more: bool,
}

enum Due {
    Tell(News),
    /// I have written something, and the peer has told me all that it knows as it came.
    Release,
    Sync,
    /// The peer is no longer a contact.
    Farewell,
}

impl Link {
    pub async fn cursor(&self) -> Outcome<Cursor> {
        self.with_policy(|_, db, policy| Cursor::now(db, policy)).await
    }

    /// Keeps the peer up to date with all that is stored after `told`, and gets what it announces, until it is time to part.
    pub async fn keep_up(&self, told: Cursor) -> Outcome<()> {
        tokio::select! { ended = self.keep_telling(told) => ended, failed = self.follow_announcements() => failed }
    }

    async fn keep_telling(&self, mut told: Cursor) -> Outcome<()> {
        let mut changes = self.node.0.env.signal.subscribe();
        let (parting, mut resync) = (Instant::now() + LIFETIME, Instant::now() + RESYNC);
        let (mut looked, mut stranded) = ((Instant::now(), self.node.now_ms()), 0);
        let mut last_letter = 0;
        while Instant::now() < parting {
            // After a sleep, the link may seem alive while the peer's news has yet to come.
            let (then, then_ms) = std::mem::replace(&mut looked, (Instant::now(), self.node.now_ms()));
            let has_slept = looked.1.abs_diff(then_ms + then.elapsed().as_millis() as u64) > twohop_rules::MINUTE_MS;
            let is_sync_due = has_slept || Instant::now() >= resync;
            // In one read, since every commit wakes every link.
            let look = move |link: &Self, db: &Db<'_>, policy: &PeerPolicy| {
                let (has_letters, waiting) =
                    (!link.letters_to_leave(db)?.is_empty(), link.stranded_for_peer(db)?.len());
                Ok((link.due_since(db, policy, told, is_sync_due)?, has_letters, waiting))
            };
            let (due, has_letters, waiting);
            ((told, due), has_letters, waiting) = self.with_policy(look).await?;
            match due {
                Due::Farewell => return self.tell_of_removal().await,
                Due::Tell(news) => {
                    let has_more = news.has_more;
                    self.tell(news).await?;
                    if has_more {
                        continue;
                    }
                    self.exchange_read_marks(false).await?;
                }
                Due::Release => {
                    self.release(Side::Asking, true).await?;
                    continue;
                }
                Due::Sync => {
                    self.sync().await?;
                    resync = Instant::now() + RESYNC;
                }
            }
            self.tell_of_letters(&mut last_letter).await?;
            if has_letters {
                self.leave_letters().await?;
            }
            if std::mem::replace(&mut stranded, waiting) < waiting {
                self.hand_over_retractions().await?;
            }
            tokio::time::timeout_at(resync, changes.next()).await.ok();
        }
        Ok(())
    }

    /// What to do next, and how far the peer has been told after that.
    fn due_since(&self, db: &Db<'_>, policy: &PeerPolicy, told: Cursor, is_sync_due: bool) -> Result<(Cursor, Due)> {
        let now = Cursor::now(db, policy)?;
        if !policy.is_welcome() || !self.still_speaks(db)? {
            return Ok((now, Due::Farewell));
        }
        if is_sync_due || now.policy_version != told.policy_version || self.is_worth_catching_up(db, policy)? {
            return Ok((now, Due::Sync));
        }
        let unsent = self.unsent_for_peer(db, policy)?;
        if !unsent.records.is_empty() {
            return Ok((now, Due::Sync));
        }
        for &topic in &unsent.topics {
            // The peer would never be told of what lies before the cursor.
            if db.sent_up_to(topic)? < told.seq {
                return Ok((now, Due::Sync));
            }
        }
        if !unsent.is_empty() || db.has_unsent_letter_to(self.peer.persona)? {
            return Ok((told, Due::Release));
        }
        if now == told {
            return Ok((now, Due::Tell(News::default())));
        }
        let arrivals = db.arrivals_after(told.seq, ANNOUNCED_AT_ONCE)?;
        let last = arrivals.last().filter(|_| arrivals.len() == ANNOUNCED_AT_ONCE).map(|arrival| arrival.seq);
        Ok(match self.news_among(db, policy, arrivals)? {
            Some(news) => {
                (Cursor { seq: last.unwrap_or(now.seq), ..now }, Due::Tell(News { has_more: last.is_some(), ..news }))
            }
            None => (now, Due::Sync),
        })
    }

    /// None if one of them can reach the peer only by a sync.
    fn news_among(&self, db: &Db<'_>, policy: &PeerPolicy, arrivals: Vec<Arrival>) -> Result<Option<News>> {
        // A letter to or from someone who is not a contact travels in an introduction.
        let has_all_mail = policy.is_known() && self.peer.persona != self.node.id();
        let letter = if has_all_mail { None } else { last_letter_for(db, self.peer.persona)? };
        let (mut offer, mut offered) = (LiveOffer::of(&self.node, self.peer, db, policy)?, Vec::new());
        if self.changes_an_excerpt(db, &mut offer, &arrivals)? {
            return Ok(None);
        }
        for arrival in arrivals {
            if letter == Some(arrival.id) {
                return Ok(None);
            }
            offered.extend((offer.covers(arrival.topic)? && !self.came_from_peer(arrival.id)).then_some(arrival));
        }
        let (mut news, mut room) =
            (News::default(), if offered.len() <= MOST_PUSHED_RECORDS { MOST_PUSHED_BYTES } else { 0 });
        let replaced = db.about_to_be_replaced()?;
        for Arrival { seq, id, topic, is_local } in offered {
            // Once one is announced, so are those that may build on it.
            let goes_whole = room > 0 && is_local && !replaced.contains(&seq) && !news.announced.contains_key(&topic);
            match goes_whole.then(|| db.record(seq)).transpose()?.flatten().filter(|it| it.bytes().len() <= room) {
                Some(record) => {
                    room -= record.bytes().len();
                    news.pushed.push(record.into_bytes().into());
                }
                None => news.announced.entry(topic).or_default().push(id),
            }
        }
        Ok(Some(news))
    }

    /// A former member is offered the tribe no longer, so this is how they learn of it: the generation without them.
    pub async fn tell_of_removal(&self) -> Outcome<()> {
        let rotations = self.with_policy(|link, db, _| {
            let mut rotations = Vec::new();
            for (tribe, generation) in db.untold_removals(link.peer.persona)? {
                let all = db
                    .tribe_root(tribe)?
                    .map(|root| db.post_parts(root.seq, Kind::ROTATION))
                    .transpose()?
                    .unwrap_or_default();
                let mut size = 0;
                let up_to_it =
                    all.into_iter().rev().skip_while(|record| record.id() != generation).take(MOST_PUSHED_RECORDS);
                rotations.push(Vec::from_iter(up_to_it.map(|record| ByteBuf::from(record.into_bytes())).take_while(
                    |bytes| {
                        size += bytes.len();
                        size <= twohop_protocol::limits::RECORD_BYTES
                    },
                )));
            }
            Ok(rotations)
        });
        for rotations in rotations.await? {
            self.request(&Request::Push(List(rotations))).await?.receive::<bool>().await?;
            let peer = self.peer.persona;
            blocking(&self.node, move |node| node.write_quietly(|db| Ok(db.set_told_of_removal(peer)?))).await?;
        }
        Ok(())
    }

    /// Returns once the peer has committed what is pushed, and has heard of the rest.
    async fn tell(&self, News { pushed, announced, .. }: News) -> Outcome<()> {
        self.traffic.records_sent.add(pushed.len());
        let mine = self.own_among(pushed.iter().filter_map(|bytes| Record::claimed_place(bytes)));
        let push = (!pushed.is_empty()).then(|| Request::Push(List(pushed)));
        // Letters from my other device. Only a sync shows this one that they have arrived.
        let relays_my_mail =
            self.peer.persona != self.node.id() && announced.contains_key(&Topic::Mail(self.node.id()));
        let announced: Vec<_> = announced.into_iter().map(|(topic, ids)| (topic, List(ids))).collect();
        let have = (!announced.is_empty()).then(|| Request::Have(List(announced)));
        for request in push.into_iter().chain(have) {
            // What the peer does not carry yet, it takes only from an offer.
            if !self.request(&request).await?.receive::<bool>().await? {
                return self.sync().await;
            }
        }
        self.note_as_holder(mine);
        if relays_my_mail { self.sync().await } else { Ok(()) }
    }

    /// Stores the pushed records of topics that I ask this peer for. Returns whether that was all of them.
    pub(crate) async fn take_push(&self, pushed: Vec<ByteBuf>) -> Outcome<bool> {
        self.traffic.records_received.add(pushed.len());
        let link = self.clone();
        let take = move |node: &crate::Node| {
            let policy = node.read(|db| PeerPolicy::of(node, db, link.peer.persona))?;
            if !policy.is_welcome() {
                return Ok(false);
            }
            // Hashing is cheap, so a signature is checked only for what is wanted and new.
            let (mut new, mut wanted, mut is_all_wanted) = (Vec::new(), HashSet::<Topic>::new(), true);
            node.read(|db| {
                for bytes in pushed {
                    match Record::claimed_place(&bytes) {
                        Some((id, topic)) if wanted.contains(&topic) || policy.allow(db, topic, Exchange::asked)? => {
                            wanted.insert(topic);
                            link.note_from_peer([id].into_iter());
                            new.extend((!db.lacking_in(topic, &[id])?.is_empty()).then_some(bytes));
                        }
                        _ => is_all_wanted = false,
                    }
                }
                Ok(())
            })?;
            if new.is_empty() {
                return Ok(is_all_wanted);
            }
            // So that an announcement of these does not have them fetched while they are being stored.
            let claim = node.0.claims.claim(wanted.into_iter().map(|topic| (topic, Instant::now())));
            let (count, records) = (new.len(), link.verify(new));
            let all_taken = is_all_wanted & (records.len() == count) & link.take(Bearer::Welcome, records)?;
            drop(claim);
            node.catch_up_on_upkeep().map(|()| all_taken)
        };
        Ok(blocking(&self.node, take).await?)
    }
}
