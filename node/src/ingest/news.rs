//! Which posts in tribes, comments and edits notify me.

use twohop_protocol::{
    PersonaId, RecordId,
    audience::Audience,
    comment::{Comment, Remark},
    extras::{EVERY_MEMBER, Role},
    policy::Standing,
    record::{Record, Topic},
    revision::{Edit, Revised},
};
use twohop_storage::{CommentNews, Seq, Subject};

use super::intake::Intake;
use crate::{Result, base::stored_post::StoredPost};

/// A remark whose writer's signature has just held.
pub(super) struct Arrived<'a> {
    pub seq: Seq,
    pub writer: PersonaId,
    pub remark: &'a Remark,
    /// It is a tribe's post, and no sealing or revision of it was here before.
    pub is_new_post: bool,
}

impl Intake<'_> {
    pub(super) fn tell_of_remark(&mut self, held: &StoredPost, arrived: Arrived<'_>) -> Result<()> {
        let Arrived { writer, remark, .. } = arrived;
        if self.is_replaying() || writer == self.me() || self.owner(writer)?.standing == Standing::Blocked {
            return Ok(());
        }
        let (id, is_post) =
            (remark.id(held.thread.post), held.thread.topic.is_tribe() && remark.origin.under.is_none());
        let is_added = remark.is_words()
            && self.is_among(held, |person| remark.added.has(person))
            && !self.is_from_before_my_seat(held, &arrived)?
            && !(is_post && self.db.has_mention(RecordId(id.0))?);
        let why = match is_post {
            _ if is_added => Some(CommentNews::Mention),
            true => self.news_of_tribe_post(held, &arrived)?,
            false => self.news_of_answer(held, &arrived)?,
        };
        let Some(why) = why else { return Ok(()) };
        let is_of_edit = is_added || why == CommentNews::Edit;
        let time_ms = if is_of_edit { self.now_ms } else { remark.origin.created_at_ms.min(self.now_ms) };
        self.notify(writer, Subject::Comment { post: held.row.seq, comment: id, why }, time_ms)
    }

    /// For an edit of a post on a wall, before it is stored.
    pub(super) fn tell_of_edit(&mut self, held: &StoredPost, edit: &Edit, record: &Record) -> Result<()> {
        let (author, post) = (held.thread.author, held.thread.post);
        if author == self.me() || held.thread.topic.is_tribe() || edit.revision <= held.edits(self.db)?.0 {
            return Ok(());
        }
        let Ok(revised) = edit.open(record, &held.thread, &held.keys) else { return Ok(()) };
        let time_ms = record.header().time_ms.min(self.now_ms);
        if self.is_new_mention(held, &revised)? {
            self.notify(author, Subject::Post(held.row.seq, post), time_ms)?;
        } else if self.db.is_followed(held.row.seq, post)? {
            self.notify(author, Subject::Edit(held.row.seq, post), time_ms)?;
        }
        Ok(())
    }

    /// For a post on a wall, whose edit may have come before its key.
    pub(super) fn tell_of_opened_edit(&mut self, held: &StoredPost) -> Result<()> {
        if held.thread.topic.is_tribe() {
            return Ok(());
        }
        if let Some(revised) = held.edits(self.db)?.1
            && self.is_new_mention(held, &revised)?
        {
            self.notify(held.thread.author, Subject::Post(held.row.seq, held.thread.post), self.now_ms)?;
        }
        Ok(())
    }

    fn is_new_mention(&mut self, held: &StoredPost, revised: &Revised) -> Result<bool> {
        let Some(body) = held.body.as_ref().filter(|_| revised.added.has(self.me())) else { return Ok(false) };
        Ok(self.may_mention_me(held.thread.author, body.audience)? && !self.db.has_mention(held.thread.post)?)
    }

    /// A stranger's posts are in no feed, and ring no bell.
    pub(super) fn may_mention_me(&mut self, author: PersonaId, audience: Audience) -> Result<bool> {
        Ok(audience != Audience::Public || self.owner(author)?.standing >= Standing::FriendOfFriend)
    }

    fn news_of_tribe_post(&self, tribe: &StoredPost, arrived: &Arrived<'_>) -> Result<Option<CommentNews>> {
        let remark = arrived.remark;
        if !arrived.is_new_post {
            let is_edit = remark.is_words()
                && remark.revision > 0
                && self.db.is_followed(tribe.row.seq, RecordId(remark.id(tribe.thread.post).0))?
                && self.is_newest_revision(tribe, arrived)?;
            return Ok(is_edit.then_some(CommentNews::Edit));
        }
        Ok(if remark.role() == Role::Imported || self.is_from_before_my_seat(tribe, arrived)? {
            None
        } else if self.mentions_me(tribe, remark) {
            Some(CommentNews::Mention)
        } else {
            (!self.is_quiet(tribe.thread.topic)?).then_some(CommentNews::TribePost)
        })
    }

    fn news_of_answer(&self, held: &StoredPost, arrived: &Arrived<'_>) -> Result<Option<CommentNews>> {
        let remark = arrived.remark;
        let in_tribe = remark.origin.under.filter(|_| held.thread.topic.is_tribe());
        let post = in_tribe.map_or(held.thread.post, |under| RecordId(under.0));
        let parent = remark.origin.reply_to;
        let is_parent_mine = parent.map_or(Ok(false), |parent| self.db.is_my_comment(held.row.seq, parent))?;
        let answers_my_comment = is_parent_mine && parent != in_tribe;
        let answers_my_post = is_parent_mine || (in_tribe.is_none() && held.thread.author == self.me());
        let answers_me = answers_my_comment || (answers_my_post && !self.db.is_unfollowed(post)?);
        Ok(if !remark.is_words() {
            (answers_me && remark.origin.is_reaction).then_some(CommentNews::Reaction)
        } else if answers_me {
            Some(CommentNews::Reply)
        } else if self.mentions_me(held, remark) && !self.is_from_before_my_seat(held, arrived)? {
            Some(CommentNews::Mention)
        } else {
            self.db.is_followed(held.row.seq, post)?.then_some(CommentNews::Thread)
        })
    }

    fn is_quiet(&self, topic: Topic) -> Result<bool> {
        Ok(matches!(self.db.head_of(topic)?, Topic::Tribe(_, tribe) if self.db.is_quiet(tribe)?))
    }

    fn mentions_me(&self, held: &StoredPost, remark: &Remark) -> bool {
        remark.extras.as_ref().is_some_and(|extras| self.is_among(held, |person| extras.mentions(person)))
    }

    fn is_among(&self, held: &StoredPost, is_mentioned: impl Fn(PersonaId) -> bool) -> bool {
        is_mentioned(self.me()) || (held.thread.topic.is_tribe() && is_mentioned(EVERY_MEMBER))
    }

    fn is_from_before_my_seat(&self, held: &StoredPost, arrived: &Arrived<'_>) -> Result<bool> {
        let Topic::Tribe(founder, tribe) = held.thread.topic else { return Ok(false) };
        if self.db.seated_at_ms(founder, tribe)?.is_none_or(|at_ms| at_ms <= arrived.remark.origin.created_at_ms) {
            return Ok(false);
        }
        // Its writer's clock may be slow. What lies in a newest generation was written to me, whatever time it claims.
        let Some(row) = self.db.comment_at(arrived.seq)? else { return Ok(true) };
        Ok(!held.thread.heads().contains(&Comment::parse(&row.record)?.generation))
    }

    fn is_newest_revision(&self, tribe: &StoredPost, arrived: &Arrived<'_>) -> Result<bool> {
        let mut others = self.db.comment_versions(arrived.remark.id(tribe.thread.post))?;
        others.retain(|row| row.seq != arrived.seq);
        Ok(tribe.open_comments(&others).iter().all(|other| other.inside.remark.revision < arrived.remark.revision))
    }
}
