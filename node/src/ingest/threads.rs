//! Taking in what changes a post after it is written: rotations, edits and tombstones.

use std::rc::Rc;

use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    record::{Header, Kind, Record, Topic},
    revision::{Edit, Tombstone},
    thread::{Admission, Rotation},
};
use twohop_rules::succession::is_past_objection;
use twohop_storage::{Expiry, Happening};

use super::{Verdict, intake::Intake};
use crate::{
    Result,
    base::{
        stored_post::{StoredPost, spare_if_late},
        tribes::lineage::succeeded_ms,
    },
};

impl Intake<'_> {
    /// The post that `record` hangs on, or else the verdict on `record`.
    pub(super) fn parent_of(
        &mut self,
        record: &Record,
        post: RecordId,
    ) -> Result<std::result::Result<Rc<StoredPost>, Verdict>> {
        let Header { topic, kind, .. } = *record.header();
        Ok(match self.thread(post)? {
            Some(held) if held.thread.topic == topic => Ok(held),
            Some(_) => Err(Verdict::Refused),
            None if self.db.is_deleted(record.owner(), Tombstone::Post(post))? => Err(Verdict::Refused),
            // The post was pruned, and what hangs on it is not wanted either. Without it, a comment may be anyone's.
            None if self.db.is_dropped_post(topic, post)? => Err(match kind {
                Kind::COMMENT | Kind::RETRACTION => self.decline(record)?,
                _ => self.store_erased(record)?,
            }),
            None if self.db.is_declined(topic, post)? => Err(self.decline(record)?),
            None if self.db.knows(post)? => Err(Verdict::Refused),
            None => Err(Verdict::WaitsOn(post, post.0)),
        })
    }

    pub(super) fn take_rotation(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(mut rotation) = Rotation::parse(record) else { return Ok(Verdict::Refused) };
        let before = match self.parent_of(record, rotation.post)? {
            Ok(held) => held,
            Err(verdict) => return Ok(verdict),
        };
        let (id, post) = (rotation.post, before.row.seq);
        if before.thread.admits_rotation(&rotation) == Admission::No {
            return Ok(Verdict::Refused);
        }
        if let Some(unknown) = rotation.closes().iter().find(|&&closed| before.thread.gates(closed).is_none()) {
            return Ok(Verdict::WaitsOn(id, unknown.0));
        }
        self.db.add_post_part(post, self.store_rotation(record, post)?, Kind::ROTATION)?;
        if spare_if_late(&mut rotation, record, succeeded_ms(self.db, before.thread.topic)?) {
            // Whoever has not heard of the successor refuses these from now on, so they are to be made again.
            self.db.claim_records(post)?.into_iter().try_for_each(|seq| self.db.drop_comment_record(seq))?;
        }
        self.drop_closed_out_comments(&before, &rotation)?;
        drop(before);
        let opened = self.extend_thread(record, rotation);
        let Some(held) = self.thread(id)? else { return Ok(Verdict::Stored) };
        self.note_rotation(&held, record.id(), &opened)?;
        self.heed_narrowing()?;
        self.db.set_upkeep_due(true)?;
        self.arrived.push(record.id().0);
        Ok(Verdict::Stored)
    }

    fn drop_closed_out_comments(&self, held: &StoredPost, rotation: &Rotation) -> Result<()> {
        let mut closed = Vec::new();
        for &generation in rotation.closes() {
            closed.extend(self.db.generation_comments(held.row.seq, generation)?);
        }
        closed.sort_unstable();
        for (seq, _) in closed.into_iter().filter(|&(_, record)| !rotation.lists(record)) {
            self.hold_if_mine(held, seq)?;
            self.db.drop_comment_record(seq)?;
        }
        Ok(())
    }

    pub(super) fn take_edit(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(edit) = Edit::parse(record) else { return Ok(Verdict::Refused) };
        let held = match self.parent_of(record, edit.post)? {
            Ok(held) => held,
            Err(verdict) => return Ok(verdict),
        };
        self.tell_of_edit(&held, &edit, record)?;
        let seq = self.store(record)?;
        self.db.add_post_part(held.row.seq, seq, Kind::EDIT)?;
        self.tell_watchers(Happening::Edit(edit.post, edit.revision))?;
        self.erase_replaced_by(seq).map(|()| Verdict::Stored)
    }

    /// A tombstone needs no post: it also stops one that comes later.
    pub(super) fn take_tombstone(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(tombstone) = Tombstone::parse(record) else { return Ok(Verdict::Refused) };
        let (owner, at_ms) = (record.owner(), record.header().time_ms);
        if self.is_beyond_former_founder(owner, tombstone, at_ms)? {
            return self.decline(record);
        }
        self.store(record)?;
        match tombstone {
            Tombstone::Post(id) if Tombstone::is_expiry(record) && at_ms > self.now_ms => {
                self.db.expire_at(Expiry { id, owner, at_ms })?
            }
            _ => {
                let (Tombstone::Post(RecordId(id)) | Tombstone::Comment(CommentId(id))) = tombstone;
                self.db.confirm_deleted(RecordId(id), owner)?;
                self.bury(owner, tombstone)?
            }
        }
        if let (Tombstone::Post(id), true) = (tombstone, owner == self.me()) {
            self.db.settle_deletion(id)?;
            // It may be held here, or have been sealed again under another id.
            if !Tombstone::is_expiry(record) {
                self.db.unhold(id)?;
            }
            if self.db.current_id(id)? != id {
                self.db.set_upkeep_due(true)?;
            }
        }
        Ok(Verdict::Stored)
    }

    /// Whether `tombstone` is for another's words in a tribe that `owner` had founded, and ran no longer at `time_ms`.
    fn is_beyond_former_founder(&self, owner: PersonaId, tombstone: Tombstone, time_ms: u64) -> Result<bool> {
        let Tombstone::Comment(id) = tombstone else { return Ok(false) };
        let Some(held) = self.db.comment_versions(id)?.pop() else { return Ok(false) };
        let topic = held.record.header().topic;
        let mut theirs = [vec![topic], self.db.later_tribes(topic)?].concat();
        theirs.retain(|it| it.owner() == owner && held.writer != Some(owner));
        let mut is_late = !theirs.is_empty();
        for tribe in theirs {
            is_late &= is_past_objection(succeeded_ms(self.db, tribe)?, time_ms);
        }
        Ok(is_late)
    }

    pub(super) fn bury(&mut self, wall: PersonaId, tombstone: Tombstone) -> Result<()> {
        if !self.db.add_tombstone(wall, tombstone)? {
            return Ok(());
        }
        match tombstone {
            Tombstone::Comment(id) => {
                self.db.drop_comment(wall, id)?;
                if self.db.was_comment_shown(id)? {
                    self.tell_watchers(Happening::Deletion(tombstone))?;
                }
                self.arrived.push(id.0);
            }
            Tombstone::Post(id) => {
                if let Some(row) = self.db.post(id)?.filter(|row| row.record.header().topic == Topic::Wall(wall)) {
                    for comment in self.db.comment_records(row.seq)? {
                        self.db.drop_comment_record(comment.seq)?;
                    }
                    self.db.drop_post(row.seq)?;
                    self.forget_thread(id);
                    if row.readable {
                        self.tell_watchers(Happening::Deletion(tombstone))?;
                    }
                }
                self.take_back_share(wall, id)?;
                self.db.stop_waiting_on(wall, id)?;
                self.arrived.push(id.0);
            }
        }
        Ok(())
    }
}
