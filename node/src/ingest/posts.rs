//! Taking in posts: unlocking new ones in batches, and locked ones when a key arrives.

use std::collections::BTreeSet;

use twohop_protocol::{
    RecordId,
    audience::Audience,
    extras::{Extras, Role},
    gate::Gate,
    post::{Outcome, Post, PostBody, unlock_batch},
    record::{Kind, Record},
    revision::Tombstone,
    unlock::Keyring,
};
use twohop_storage::{Expiry, Happening, Seq, Subject};

use super::{Verdict, intake::Intake};
use crate::{Result, base::stored_post::StoredPost};

pub(super) struct Unlocked<'a> {
    post: Post<'a>,
    outcome: Outcome,
}

/// What a group of records has changed in one thread, so that the rest of it need not be looked at.
pub(super) struct Changed {
    post: RecordId,
    /// With new comments or a new secret, each with its place in the thread.
    generations: BTreeSet<(Option<usize>, RecordId)>,
    /// In a tribe, another roster may count now.
    pub roster: bool,
}

impl Changed {
    pub fn check(&mut self, held: &StoredPost, generation: RecordId) {
        self.generations.insert((held.thread.place(generation), generation));
    }
}

fn is_from_before(body: &PostBody) -> bool {
    Extras::more(body.extras.as_deref()).role == Role::Imported
}

impl Intake<'_> {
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
        if self.db.is_deleted(record.owner(), Tombstone::Post(record.id()))? {
            return self.store_erased(record);
        }
        if record.header().topic.is_tribe() {
            return self.take_tribe_root(record);
        }
        if let Some(edit) = record.replacing_edit()
            && let Some(verdict) = self.judge_replacement(record, &edit)?
        {
            return Ok(verdict);
        }
        self.arrived.push(record.id().0);
        let seq = self.store(record)?;
        let audience = match outcome {
            Outcome::Readable(body, _) => {
                self.note_opened(seq, record, body)?;
                Some(body.audience)
            }
            Outcome::Locked | Outcome::Broken => None,
        };
        self.db.insert_post(
            seq,
            record,
            audience,
            record.owner() != self.me() && !matches!(outcome, Outcome::Readable(body, _) if is_from_before(body)),
        )?;

        if audience == Some(Audience::Public) && !self.db.shown_shares_of(record.id())?.is_empty() {
            self.db.place_shared_post(record.id())?;
        }
        if let (Outcome::Locked, Some(gate)) = (outcome, &post.gates().read) {
            self.db.add_locked_gate(seq, &gate.context(record.owner()), gate.tags())?;
        }
        Ok(Verdict::Stored)
    }

    pub(crate) fn note_expiry(&self, post: &Record, body: &PostBody) -> Result<()> {
        let Some(at_ms) = body.extras.as_ref().and_then(|extras| extras.expires_at_ms) else { return Ok(()) };
        Ok(self.db.expire_at(Expiry { id: post.id(), owner: post.owner(), at_ms })?)
    }

    fn note_opened(&mut self, seq: Seq, post: &Record, body: &PostBody) -> Result<()> {
        let author = post.owner();
        self.db.add_attachments(seq, author, &body.attachments.0, body.extras.as_deref())?;
        self.note_expiry(post, body)?;
        if body.audience != Audience::Public || !self.db.is_shared_unseen(author, post.id())? {
            self.tell_watchers(Happening::Post(post.id()))?;
        }
        if body.extras.as_ref().is_some_and(|extras| extras.mentions(self.me()))
            && self.may_mention_me(author, body.audience)?
        {
            self.notify(author, Subject::Post(seq, post.id()), post.header().time_ms.min(self.now_ms))?;
        }
        Ok(())
    }

    pub(super) fn changes_of(&mut self, held: &StoredPost) -> &mut Changed {
        let none = Changed { post: held.thread.post, generations: BTreeSet::new(), roster: false };
        self.changed.entry(held.row.seq).or_insert(none)
    }

    /// `opened` are the generations whose secrets came with the rotation.
    pub(super) fn note_rotation(&mut self, held: &StoredPost, rotation: RecordId, opened: &[RecordId]) -> Result<()> {
        // Every key of a thread needs the first secret.
        if opened.contains(&held.thread.post) {
            self.to_reopen.insert(held.row.seq);
        }
        let changed = self.changes_of(held);
        changed.roster = held.thread.topic.is_tribe();
        opened.iter().for_each(|&generation| changed.check(held, generation));
        // A post has all its locked gates noted, or none, since any may hand over what is sealed.
        if self.db.has_locked_gates(held.row.seq)? {
            self.add_locked_gates(held, held.thread.locked_gates_of(rotation, &held.keys))?;
        }
        Ok(())
    }

    fn add_locked_gates<'g>(&self, held: &StoredPost, mut gates: impl Iterator<Item = &'g Gate>) -> Result<()> {
        let add = |gate: &Gate| self.db.add_locked_gate(held.row.seq, &gate.context(held.thread.author), gate.tags());
        Ok(gates.try_for_each(add)?)
    }

    pub(super) fn look_at_changes(&mut self) -> Result<()> {
        while let Some((seq, changed)) = self.changed.pop_first() {
            let held = if self.to_reopen.contains(&seq) { None } else { self.thread(changed.post)? };
            let Some(held) = held else { continue };
            self.tell_of_opened_edit(&held)?;
            let generations = if changed.roster && self.read_roster(&held)? {
                self.db.unchecked_generations(seq)?
            } else {
                changed.generations.into_iter().map(|(_, generation)| generation).collect()
            };
            if self.check_comments(&held, generations)?
                && !held.thread.topic.is_tribe()
                && !self.db.has_locked_gates(seq)?
            {
                self.add_locked_gates(&held, held.thread.locked_gates(&held.keys))?;
            }
        }
        Ok(())
    }

    /// Looks again at posts that have changed, and at locked ones that a new key may open.
    /// The scan tries just the keys that are new since the gates were last tried.
    pub(super) fn reopen_posts(&mut self) -> Result<()> {
        if !self.untried_keys.is_empty() {
            let new_keys = Keyring::new(&std::mem::take(&mut self.untried_keys));
            self.to_reopen.extend(self.db.scan_locked_gates(|context, tags| new_keys.may_open(context, tags))?);
        }
        if self.to_reopen.is_empty() {
            return Ok(());
        }
        let keys = self.keys()?;
        while let Some(seq) = self.to_reopen.pop_first() {
            let Some(row) = self.db.post_at(seq)? else { continue };
            let held = StoredPost::load(self.node, self.db, &keys, row)?;
            if held.thread.topic.is_tribe() {
                self.read_roster(&held)?;
                self.check_comments(&held, self.db.unchecked_generations(seq)?)?;
                continue;
            }
            if let (false, Some(body)) = (held.row.readable, &held.body) {
                self.db.set_readable(seq, body.audience)?;
                self.note_opened(seq, &held.row.record, body)?;
                if is_from_before(body) {
                    self.db.mark_post_read(held.thread.post)?;
                }
            }
            self.tell_of_opened_edit(&held)?;
            self.db.remove_locked_gates(seq)?;
            if self.check_comments(&held, self.db.unchecked_generations(seq)?)? || held.body.is_none() {
                self.add_locked_gates(&held, held.thread.locked_gates(&held.keys))?;
            }
        }
        Ok(())
    }
}
