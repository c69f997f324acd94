//! Sealing my comments, reactions and posts in tribes.

use twohop_protocol::{
    CommentId, RecordId,
    comment::{Comment, Commenter, Remark, knock},
    direct::Note,
    extras::{Extras, Role},
    record::Record,
    text::Text,
};
use twohop_rules::sealing::{Cause, Item, Moment};
use twohop_storage::{Fence, HeldRow, Words};

use super::{
    Door,
    check::{Checked, Permit, check, require},
};
use crate::{
    Error, Result,
    audience::{gates::StaleKeys, retractions::is_synced, threads::comment_facts, tribes::generation_meant},
    base::stored_post::StoredPost,
    ingest::intake::Sending,
};

#[derive(Default)]
pub(crate) struct NewRemark {
    pub text: Text,
    pub reply_to: Option<CommentId>,
    /// In a tribe, the post that it belongs to.
    pub under: Option<CommentId>,
    pub is_reaction: bool,
    pub extras: Option<Box<Extras>>,
    /// For a tribe's post from before.
    pub created_at_ms: Option<u64>,
}

impl Door<'_> {
    pub fn remark(&mut self, post: &StoredPost, new: Vec<NewRemark>) -> Result<Vec<CommentId>> {
        let permit = require(self.tx(), Item::Statement)?;
        let time_ms = self.time_after_comments(post)?;
        let name = self.node.profile(self.db)?.name;
        let me = Commenter { log: &permit.keys.log, keys: permit.current(), name: &name };
        let make = |NewRemark { text, reply_to, under, is_reaction, extras, created_at_ms }| {
            let time_ms = created_at_ms.unwrap_or(time_ms);
            Remark::new(me, text, [reply_to, under], is_reaction, time_ms, &mut self.node.rng()).with_extras(me, extras)
        };
        let remarks: Vec<_> = new.into_iter().map(make).collect();
        self.seal_or_hold(post, &remarks, &[])?;
        Ok(remarks.iter().map(|remark| remark.id(post.thread.post)).collect())
    }

    /// Says who carries `tribe` on, unless I am outside its gate. That hands nothing over, and must not wait for a founder who has gone.
    pub fn tell_of_successor(&mut self, tribe: &StoredPost, role: Role) -> Result<()> {
        let (permit, name) = (require(self.tx(), Item::Statement)?, self.node.profile(self.db)?.name);
        let me = Commenter { log: &permit.keys.log, keys: permit.current(), name: &name };
        let extras = Extras::in_role(None, role, &mut self.node.rng());
        let remark = Remark::new(me, Text::default(), [None; 2], false, self.now_ms, &mut self.node.rng());
        match self.seal_remarks(&permit, tribe, &[remark.with_extras(me, Some(extras))]) {
            Err(crate::Error::OutsideGate) => Ok(()),
            sealed => sealed,
        }
    }

    /// `remark` is the next revision of a comment of mine.
    pub fn edit_remark(&mut self, post: &StoredPost, remark: Remark) -> Result<()> {
        let versions = self.db.comment_versions(remark.id(post.thread.post))?;
        let generations =
            versions.iter().map(|it| Ok(Comment::parse(&it.record)?.generation)).collect::<Result<Vec<_>>>()?;
        self.seal_or_hold(post, &[remark], &generations)
    }

    /// Now, or just after the comments that I have seen, so that a wrong clock puts no answer before its question.
    fn time_after_comments(&self, post: &StoredPost) -> Result<u64> {
        const MOST_SKEW_MS: u64 = twohop_rules::DAY_MS;
        let newest = self.db.newest_comment_ms(post.row.seq, self.now_ms + MOST_SKEW_MS)?;
        Ok(self.now_ms.max(newest.map_or(0, |time_ms| time_ms + 1)))
    }

    fn seal_or_hold(&mut self, post: &StoredPost, remarks: &[Remark], meant_for: &[RecordId]) -> Result<()> {
        if self.db.is_adrift(post.thread.author, post.thread.post)? {
            return Err(crate::Error::NoLongerShared);
        }
        self.intake.settle_recoveries()?;
        let facts = comment_facts(self.tx(), post, remarks.len(), meant_for, &StaleKeys::load(self.tx())?)?;
        let cause = match check(self.tx(), Item::Comment(facts), Moment::New, post.thread.author)? {
            Checked::Seal(permit) => return self.seal_remarks(&permit, post, remarks),
            Checked::Hold(cause) => cause,
        };
        let generation = if post.thread.topic.is_tribe() { generation_meant(self.db, post)? } else { None };
        for remark in remarks {
            let id = RecordId(remark.id(post.thread.post).0);
            let words = Words::Remark { post: post.thread.post, remark: remark.clone() };
            self.db.hold(&HeldRow { id, words, since_ms: self.now_ms, fence: generation.map(Fence::Generation) })?;
        }
        self.ask_for_gate(post, cause)
    }

    pub(super) fn seal_remarks(&mut self, permit: &Permit<'_>, post: &StoredPost, remarks: &[Remark]) -> Result<()> {
        let name = self.node.profile(self.db)?.name;
        let me = Commenter { log: &permit.keys.log, keys: permit.current(), name: &name };
        let seal = |remark: &Remark| {
            remark.seal_with_seeds(
                me,
                &permit.seeds().all,
                (&post.thread, &post.keys),
                self.now_ms.max(remark.origin.created_at_ms),
                &mut self.node.rng(),
            )
        };
        let records = remarks.iter().map(seal).collect::<Option<_>>().ok_or(Error::OutsideGate)?;
        self.publish_in_thread(records)
    }

    /// Has the post's author, who may be me, give it the gate that something of mine waits for.
    pub(super) fn ask_for_gate(&mut self, post: &StoredPost, cause: Cause) -> Result<()> {
        match cause {
            Cause::MyGateIsStale => Ok(self.db.queue_gate_check(post.row.seq)?),
            Cause::TheirGateIsStale => match self.publish_in_thread(Vec::from_iter(knock(&post.thread, &post.keys))) {
                Err(Error::OutsideGate) => Ok(()),
                knocked => knocked,
            },
            _ => Ok(()),
        }
    }

    /// A gate whose write key does not follow from its secret admits nobody.
    fn publish_in_thread(&mut self, records: Vec<Record>) -> Result<()> {
        match self.publish(records, Sending::AfterPull) {
            Err(Error::Protocol(_)) => Err(Error::OutsideGate),
            published => published,
        }
    }

    pub fn retract(&mut self, post: &StoredPost, remark: &Remark) -> Result<()> {
        let retraction = require(self.tx(), Item::Statement)?.keys.retraction(remark, &post.thread);
        let retraction = retraction.ok_or(Error::CommentKeysElsewhere)?;
        let for_my_devices = Note::Retraction(retraction.bytes().to_vec().into());
        self.publish(vec![retraction], Sending::AfterPull)?;
        if is_synced(self.db, post.thread.topic)? { Ok(()) } else { self.note(for_my_devices) }
    }
}
