//! Taking in posts: unlocking new ones in batches, and locked ones when a key arrives.

use twohop_protocol::{
    post::{Outcome, Post, unlock_batch},
    record::{Kind, Record},
    unlock::Keyring,
};
use twohop_storage::Seq;

use super::{Verdict, Writer};
use crate::Result;

/// Locked posts loaded at once during a rescan.
const RESCAN_BATCH: usize = 512;

pub(super) struct Unlocked<'a> {
    post: Post<'a>,
    outcome: Outcome,
}

impl Writer<'_> {
    /// One entry for each record: what the keyring made of it, if it is a well-formed post.
    pub(super) fn unlock_posts<'r>(&self, records: &'r [Record]) -> Result<Vec<Option<Unlocked<'r>>>> {
        let parse =
            |record: &'r Record| (record.header().kind == Kind::POST).then(|| Post::parse(record).ok()).flatten();
        let (places, posts): (Vec<_>, Vec<_>) =
            records.iter().enumerate().filter_map(|(at, record)| Some((at, parse(record)?))).unzip();
        let outcomes = unlock_batch(&posts, &self.keys()?.keyring, &self.node.0.unlock_cache);
        let mut unlocked: Vec<_> = records.iter().map(|_| None).collect();
        for (at, (post, outcome)) in places.into_iter().zip(posts.into_iter().zip(outcomes)) {
            unlocked[at] = Some(Unlocked { post, outcome });
        }
        Ok(unlocked)
    }

    pub(super) fn take_post(&mut self, Unlocked { post, outcome }: &Unlocked<'_>) -> Result<Verdict> {
        let record = post.record();
        let seq = self.store(record)?;
        let audience = match outcome {
            Outcome::Readable(body, _) => Some(body.audience),
            Outcome::Locked | Outcome::Broken => None,
        };
        self.db.insert_post(seq, record, self.now_ms, audience, record.owner() != self.me())?;
        if let (Outcome::Locked, Some(gate)) = (outcome, &post.gates().read) {
            self.db.add_locked_gate(seq, &gate.context(record.owner()), gate.tags())?;
        }
        Ok(Verdict::Stored)
    }

    /// Tries the locked gates against just the keys that are new since they were last tried.
    pub(super) fn rescan_locked(&mut self) -> Result<()> {
        if self.untried_keys.is_empty() {
            return Ok(());
        }
        let new_keys = Keyring::new(&std::mem::take(&mut self.untried_keys));
        let candidates = self.db.scan_locked_gates(|context, tags| new_keys.may_open(context, tags))?;
        candidates.chunks(RESCAN_BATCH).try_for_each(|batch| self.retry(batch))
    }

    fn retry(&self, posts: &[Seq]) -> Result<()> {
        let mut held = (Vec::new(), Vec::new());
        for &seq in posts {
            held.extend(self.db.record(seq)?.map(|record| (seq, record)));
        }
        let (seqs, records) = held;
        for (seq, unlocked) in seqs.into_iter().zip(self.unlock_posts(&records)?) {
            match unlocked.map(|unlocked| unlocked.outcome) {
                Some(Outcome::Locked) => continue,
                Some(Outcome::Readable(body, _)) => self.db.set_readable(seq, body.audience)?,
                Some(Outcome::Broken) | None => {}
            }
            self.db.remove_locked_gates(seq)?;
        }
        Ok(())
    }
}
