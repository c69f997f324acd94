//! Taking in comments: the carrier's check on arrival, and the reader's once a key allows.

use crate::base::tribes::{is_post_deleted, lineage::is_written_after_removal};

use rayon::prelude::*;
use twohop_protocol::{
    PersonaId, RecordId,
    choice::{Choice, Vouch},
    comment::{Comment, Inside, Remark, Retraction, may_read_comments},
    extras::Role,
    limits,
    policy::Standing,
    post::Replies,
    record::Record,
    revision::Tombstone,
    thread::Admission,
};
use twohop_storage::{Db, Expiry, Happening, Seq};

use super::{Verdict, intake::Intake, news::Arrived};
use crate::{Result, base::stored_post::StoredPost};

const CHECKED_AT_ONCE: usize = 512;

/// For a post that anyone may answer. The limit per post holds against a flood of made-up personas.
pub(crate) fn is_over_quota(db: &Db<'_>, held: &StoredPost, writer: PersonaId) -> Result<bool> {
    let load = db.comment_load(held.row.seq, writer)?;
    let is_full = load.records >= limits::OPEN_COMMENTS_PER_POST || load.bytes >= limits::OPEN_COMMENT_BYTES_PER_POST;
    let over =
        load.by_writer >= limits::OPEN_COMMENTS_PER_WRITER || (is_full && db.standing(writer)? <= Standing::Stranger);
    Ok(over && writer != held.thread.author)
}

impl Intake<'_> {
    pub(super) fn take_comment(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(comment) = Comment::parse(record) else { return Ok(Verdict::Refused) };
        for host in self.db.hosts_of(record.header().topic)? {
            if self.db.is_deleted(host, Tombstone::Comment(comment.id()))? {
                return Ok(Verdict::Refused);
            }
        }
        let held = match self.parent_of(record, comment.post)? {
            Ok(held) => held,
            Err(verdict) => return Ok(verdict),
        };
        match comment.admission(record, &held.thread) {
            Admission::Yes => {}
            Admission::NotYet => return Ok(Verdict::WaitsOn(comment.post, comment.generation.0)),
            Admission::No => return Ok(Verdict::Refused),
        }
        // With no write key to check, the writer's own signature and a quota stand in for it.
        let mut verified = None;
        if *held.thread.replies() == Replies::Anyone {
            let Ok((writer, inside)) = comment.verify(record, &held.thread, &held.keys) else {
                return Ok(Verdict::Refused);
            };
            if !self.is_replaying() && is_over_quota(self.db, &held, writer)? {
                self.db.decline_for_now(record.header().topic, record.id(), held.row.seq)?;
                return Ok(Verdict::Refused);
            }
            verified = Some((writer, inside));
        }
        let is_first = !self.db.has_comment(comment.id())?;
        if is_first {
            self.arrived.push(comment.id().0);
        }
        let seq = self.store(record)?;
        self.db.insert_comment(seq, held.row.seq, &comment)?;
        match verified {
            Some(_) => self.note_checked(&held, seq, verified)?,
            None => self.changes_of(&held).check(&held, comment.generation),
        }
        if !is_first {
            self.erase_replaced_by(seq)?;
        }
        Ok(Verdict::Stored)
    }

    /// Opens and verifies the comments of `generations` that `held`'s keys reach. Returns whether any stay sealed.
    pub(super) fn check_comments(&mut self, held: &StoredPost, generations: Vec<RecordId>) -> Result<bool> {
        let (open, sealed): (Vec<_>, Vec<_>) =
            generations.into_iter().partition(|&id| may_read_comments(&held.thread, &held.keys, id));
        for generation in open {
            loop {
                let rows = self.db.unchecked_comments(held.row.seq, generation, CHECKED_AT_ONCE)?;
                if rows.is_empty() {
                    break;
                }
                let verify =
                    |record| Comment::parse(record).and_then(|it| it.verify(record, &held.thread, &held.keys)).ok();
                let found: Vec<_> = rows.par_iter().with_min_len(4).map(|row| verify(&row.record)).collect();
                rows.iter().zip(found).try_for_each(|(row, found)| self.note_checked(held, row.seq, found))?;
            }
        }
        Ok(!sealed.is_empty())
    }

    fn note_checked(&mut self, held: &StoredPost, seq: Seq, found: Option<(PersonaId, Inside)>) -> Result<()> {
        // Every member has a tribe's write key, and could lend it to anyone.
        let may_write =
            |writer| Result::Ok(!held.thread.topic.is_tribe() || self.db.is_on_roster(held.thread.topic, writer)?);
        let found = match found {
            Some((writer, inside))
                if may_write(writer)?
                    && !is_written_after_removal(
                        self.db,
                        held.thread.topic,
                        writer,
                        inside.remark.origin.created_at_ms,
                    )?
                    && (self.has_authority(writer, &inside)?
                        || self.is_recovered_by_roster(held, writer, inside.signer)?) =>
            {
                Some((writer, inside))
            }
            _ => None,
        };
        let in_tribe = found.as_ref().filter(|_| held.thread.topic.is_tribe());
        let under =
            in_tribe.map(|(_, inside)| inside.remark.origin.under.unwrap_or(inside.remark.id(held.thread.post)));
        self.db.set_comment_checked(seq, found.as_ref().map(|(writer, inside)| (*writer, &inside.remark)), under)?;
        let Some((writer, Inside { remark, .. })) = found else { return Ok(()) };
        let is_blocked = self.owner(writer)?.standing == Standing::Blocked;
        if is_blocked
            && held.thread.author == self.me()
            && under.is_none()
            && self.follows_block(seq, writer, &remark)?
        {
            self.db.owe_tombstone(remark.id(held.thread.post))?;
        }
        self.db.add_files_in(seq, writer, remark.extras.as_deref())?;
        let role = remark.role();
        let mut is_new_post = false;

        let is_gone = match (under, remark.origin.under) {
            (Some(_), Some(answered)) => is_post_deleted(self.db, held.thread.topic, answered)?,
            (Some(itself), None) => self.db.is_deleted(held.thread.author, Tombstone::Comment(itself))?,
            (None, _) => false,
        };
        match under {
            _ if is_gone => return Ok(self.db.drop_comment_record(seq)?),
            Some(_) if self.take_business((held, seq), (writer, &remark), &role)? => return Ok(()),
            Some(post) if remark.origin.under.is_none() && remark.is_words() => {
                let is_news = writer != self.me() && role != Role::Imported;
                is_new_post =
                    self.db.add_tribe_post(post, [held.row.seq, seq], writer, remark.origin.created_at_ms, is_news)?;
                if let Some(at_ms) = remark.extras.as_ref().and_then(|extras| extras.expires_at_ms) {
                    self.db.expire_at(Expiry { id: RecordId(post.0), owner: held.thread.author, at_ms })?;
                }
            }
            // A carrier that cannot tell a reply from a post passes it on though the post has gone. Then the retraction waits here.
            Some(post) => self.arrived.push(post.0),
            None => {}
        }
        let id = remark.id(held.thread.post);
        self.tell_watchers(match (under == Some(id), remark.revision) {
            (false, revision) => Happening::Remark(id, revision),
            (true, revision) if revision > 0 && !is_new_post => Happening::Edit(RecordId(id.0), revision),
            (true, _) => Happening::Post(RecordId(id.0)),
        })?;
        self.tell_of_remark(held, Arrived { seq, writer, remark: &remark, is_new_post })
    }

    /// By the time that it claims, or since it came when this device had caught up. An earlier one is only hidden.
    fn follows_block(&self, seq: Seq, writer: PersonaId, remark: &Remark) -> Result<bool> {
        let Some(block) = self.db.narrowed_since(writer, &Choice::Block(true))? else {
            return Ok(false);
        };
        let settled = self.db.narrowed_since(writer, &Choice::Vouch(Vouch::Ended))?.and_then(|it| it.settled);
        let is_late = remark.origin.created_at_ms > block.time_ms || settled.is_some_and(|settled| seq > settled);
        Ok(!self.is_replaying() && seq > block.seq && is_late)
    }

    /// Anyone can sign a retraction of a comment that never was, so one is carried only once its comment is known.
    pub(super) fn take_retraction(&mut self, record: &Record) -> Result<Verdict> {
        let Ok((retraction, id)) = Retraction::parse(record) else { return Ok(Verdict::Refused) };
        if let Err(verdict) = self.parent_of(record, retraction.post)? {
            return Ok(verdict);
        }
        if !self.is_replaying()
            && !self.db.has_comment(id)?
            && !self.db.has_replies_under(id)?
            && !self.db.is_deleted(record.owner(), Tombstone::Comment(id))?
        {
            // It may be my other device's retraction of a comment that waits here to be sealed again.
            self.db.unhold(RecordId(id.0))?;
            return Ok(Verdict::WaitsOn(retraction.post, id.0));
        }
        self.store(record)?;
        self.db.unhold(RecordId(id.0))?;
        self.db.confirm_deleted(RecordId(id.0), record.owner())?;
        // Whoever never held the comment can take the retraction only on my word.
        if record.owner() == self.me() {
            self.db.owe_tombstone(id)?;
        }
        self.bury(record.owner(), Tombstone::Comment(id))?;
        Ok(Verdict::Stored)
    }
}
