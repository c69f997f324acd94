//! The one road for records, whether written here, synced or read from a file:
//! verify, judge, store and project, unlock. All but the first share one transaction,
//! so a crash cannot leave a key stored and the posts that it opens locked.

mod choices;
pub(crate) mod comments;
mod expiry;
pub(crate) mod intake;
pub(crate) mod keys;
pub(crate) mod letters;
mod loaded_threads;
mod news;
mod notes;
mod posts;
mod profiles;
mod replay;
pub(crate) mod revisions;
pub(crate) mod room;
mod shares;
mod threads;
mod tribes;
pub(crate) mod withdrawing;

use std::{collections::BTreeSet, sync::LazyLock};

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId, Wariness,
    comment::Retraction,
    policy::Standing,
    record::{Kind, Record, Topic},
    wall::Notice,
};

use self::{
    intake::{Intake, Origin},
    posts::Unlocked,
};
use crate::{Result, base::keys::Keys};

/// What became of some records.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    pub accepted: usize,
    pub known: usize,
    /// Kept aside until their key or parent arrives.
    pub waiting: usize,
    pub refused: usize,
    /// Sound, but of topics that this persona does not carry.
    pub skipped: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, more: Self) {
        self.accepted += more.accepted;
        self.known += more.known;
        self.waiting += more.waiting;
        self.refused += more.refused;
        self.skipped += more.skipped;
    }
}

/// The accept rule's answer for one record.
enum Verdict {
    Stored,
    /// Until the record or signing key with this name is known.
    Waits([u8; 32]),
    /// Until this post, generation or comment is known, unless the post is deleted first.
    WaitsOn(RecordId, [u8; 32]),
    Refused,
}

/// Checks signatures on every core, and leaves out what fails.
pub(crate) fn verify_all(records: Vec<Vec<u8>>, wariness: &Wariness) -> Vec<Record> {
    // In the common pool, the one thread that stores would queue behind them to unlock.
    static VERIFIERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());
    match &*VERIFIERS {
        _ if records.len() == 1 => Vec::from_iter(records.into_iter().filter_map(|bytes| Record::verify(bytes).ok())),
        Some(pool) => pool.install(|| Record::verify_from(records, wariness)),
        None => Record::verify_from(records, wariness),
    }
}

/// Within a batch, what others depend on goes first, so that little has to wait.
pub(crate) fn precedence(kind: Kind) -> u8 {
    match kind {
        Kind::KEY_LOG => 0,
        Kind::DIRECT => 1,
        Kind::POST => 3,
        Kind::ROTATION => 4,
        Kind::EDIT | Kind::ROSTER | Kind::COMMENT => 5,
        Kind::RETRACTION => 6,
        _ => 2,
    }
}

impl Intake<'_> {
    /// Takes in `records`, and then any that were waiting for them.
    pub(crate) fn ingest(&mut self, records: Vec<Record>) -> Result<Tally> {
        let tally = self.ingest_batch(records)?;
        self.wake_waiting()?;
        Ok(tally)
    }

    pub(crate) fn wake_waiting(&mut self) -> Result<()> {
        self.coming_from(Origin::Peer, Self::judge_woken)
    }

    fn judge_woken(&mut self) -> Result<()> {
        while !self.arrived.is_empty() || !self.cuts_due.is_empty() {
            while let Some((owner, has_lost_keys)) = self.cuts_due.pop_first() {
                self.apply_cut(owner, has_lost_keys)?;
            }
            self.reopen_posts()?;
            let names: BTreeSet<_> = self.arrived.drain(..).collect();
            if !self.db.has_waiting()? {
                break;
            }
            let mut woken = self.db.take_no_longer_waiting()?;
            for name in names {
                woken.extend(self.db.take_waiting(name)?);
            }
            self.judge_all(woken)?;
        }
        self.node.0.threads.trim();
        Ok(())
    }

    pub(crate) fn ingest_batch(&mut self, records: Vec<Record>) -> Result<Tally> {
        if matches!(self.origin, Origin::Peer | Origin::Stranger) && !records.is_empty() && !self.clocks()?.agree() {
            self.db.doubt_arrival_times()?;
        }
        let (tally, crowded) = self.judge_all(records)?;
        crowded.into_iter().try_for_each(|owner| self.db.trim_waiting(owner))?;
        Ok(tally)
    }

    /// Also returns the owners of the records that wait.
    fn judge_all(&mut self, mut records: Vec<Record>) -> Result<(Tally, BTreeSet<PersonaId>)> {
        let (mut tally, mut crowded) = (Tally::default(), BTreeSet::new());
        // A retraction of what is here makes room for the comment that takes its place.
        let makes_room = |record: &Record| {
            let is_held = |(_, id)| self.db.has_comment(id).unwrap_or(false);
            record.header().kind == Kind::RETRACTION && Retraction::parse(record).is_ok_and(is_held)
        };
        records.sort_by_cached_key(|it| precedence(if makes_room(it) { Kind::TOMBSTONE } else { it.header().kind }));
        for group in records.chunk_by(|a, b| precedence(a.header().kind) == precedence(b.header().kind)) {
            let (mut unlocked, mine) = (self.unlock_posts(group)?.into_iter(), self.keys()?);
            for record in group {
                let post = unlocked.next().flatten();
                if !self.is_replaying() && self.db.knows(record.id())? {
                    // A copy of this home has sent it, so it is too late to seal it again.
                    if !self.is_own()
                        && self.db.release_record(record.header().topic, record.id())? > 0
                        && let Some((seq, _)) = self.db.locate(record.id())?
                    {
                        self.erase_replaced_by(seq)?;
                    }
                    tally.known += 1;
                    continue;
                }
                let verdict = self.judge(record, post, &mine)?;
                if self.is_replaying() {
                    self.settle_replayed(record.id(), &verdict)?;
                }
                let keeps_waiting = self.origin != Origin::Stranger;
                let mut wait = |needs, post| {
                    crowded.insert(record.owner());
                    self.db.wait_for(needs, post, record).map(|()| 1)
                };
                match verdict {
                    Verdict::Stored => tally.accepted += 1,
                    Verdict::Waits(needs) if keeps_waiting => tally.waiting += wait(needs, None)?,
                    Verdict::WaitsOn(post, needs) if keeps_waiting => tally.waiting += wait(needs, Some(post))?,
                    _ => tally.refused += 1,
                }
            }
            self.look_at_changes()?;
            self.put_threads_away()?;
            self.reopen_letters()?;
            self.reopen_posts()?;
        }
        Ok((tally, crowded))
    }

    /// Of the blocked I take only what a tribe needs: its topic, and its founder's wall. What is here stays.
    fn is_barred(&mut self, record: &Record) -> Result<bool> {
        let (topic, owner) = (record.header().topic, record.owner());
        if self.owner(owner)?.standing != Standing::Blocked || self.is_replaying() {
            return Ok(false);
        }
        let is_founder = self.db.own_wishes()?.iter().any(|wish| wish.founder == owner && wish.wants_in);
        Ok(record.header().kind != Kind::RETRACTION && (topic == Topic::Mail(owner) || !is_founder))
    }

    /// The accept rule.
    fn judge(&mut self, record: &Record, post: Option<Unlocked<'_>>, mine: &Keys) -> Result<Verdict> {
        let header = record.header();
        let in_its_place = match header.topic {
            Topic::Wall(_) => ![Kind::DIRECT, Kind::ROSTER, Kind::SEAT_KEY].contains(&header.kind),
            Topic::Tribe(..) => {
                [Kind::POST, Kind::ROTATION, Kind::ROSTER, Kind::SEAT_KEY, Kind::COMMENT, Kind::RETRACTION]
                    .contains(&header.kind)
                    || !header.kind.is_known()
            }
            Topic::Mail(_) => header.kind == Kind::DIRECT || !header.kind.is_known(),
        };
        if !in_its_place || self.is_barred(record)? {
            return Ok(Verdict::Refused);
        }
        if !self.has_room_for(record, mine)? {
            return self.decline(record);
        }
        // These three are not signed by a known key of the topic's owner.
        match header.kind {
            Kind::KEY_LOG => return self.take_key_log(record),
            Kind::COMMENT => return self.take_comment(record),
            Kind::RETRACTION => return self.take_retraction(record),
            _ => {}
        }
        let log = self.owner(record.owner())?.log.clone();
        let Some((log, signed_with)) = log.and_then(|log| log.keys_of(header.signer).map(|keys| (log, keys))) else {
            return Ok(Verdict::Waits(header.signer.0));
        };
        if !self.is_replaying()
            && log.is_void(header.signer)
            && let Some(verdict) = self.judge_void(record, &log)?
        {
            return Ok(verdict);
        }
        if header.kind == Kind::KEPT {
            self.cuts_due.entry(record.owner()).or_default();
        }
        match header.kind {
            Kind::DIRECT => self.take_direct(record, signed_with, mine),
            Kind::PARCEL => self.take_parcel(record, signed_with, mine),
            Kind::POST => post.map_or(Ok(Verdict::Refused), |post| self.take_post(&post)),
            Kind::ROTATION => self.take_rotation(record),
            Kind::EDIT => self.take_edit(record),
            Kind::ROSTER => self.take_roster(record),
            Kind::SEAT_KEY => self.take_seat_key(record),
            Kind::DOCUMENT => self.take_document(record),
            Kind::SHARE => self.take_share(record),
            Kind::TOMBSTONE => self.take_tombstone(record),
            kind if Notice::KINDS.contains(&kind) => {
                self.take_notice(record, log.number_of(header.signer).unwrap_or(0))
            }
            // A list of kept records, or a kind from a later version: carried, but not shown.
            _ => self.store(record).map(|_| Verdict::Stored),
        }
    }
}
