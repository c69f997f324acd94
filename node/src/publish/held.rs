//! Putting what is held through the check again, and giving it up.

use crate::base::tribes::is_post_deleted;
use twohop_protocol::{CommentId, PersonaId, RecordId, comment::Remark, direct::Note, revision::Tombstone};
use twohop_rules::sealing::{Cause, Comment, Item, Moment};
use twohop_storage::{Fence, HeldRow, MeantFor, Words};

use super::{
    Door,
    check::{Checked, check},
    letters::request_item,
    posts::gate_item,
};
use crate::{
    Error, Result,
    audience::{
        gates::{Part, StaleKeys},
        recipients::as_contact,
        threads::{comment_facts, gate_to_write},
        vouch_key::has_newcomers,
    },
    base::{stored_post::StoredPost, tx::Tx},
};

/// One held thing, after the check.
pub(crate) struct Verdict<'tx> {
    checked: Checked<'tx>,
    /// Its recipient, or the author of the thread that it is for.
    pub other: PersonaId,
    pub thread: Option<StoredPost>,
}

impl<'tx> Verdict<'tx> {
    pub fn on(tx: Tx<'tx>, held: &HeldRow, stale: &StaleKeys) -> Result<Self> {
        let thread = match &held.words {
            Words::Remark { post, .. } | Words::Edit { post, .. } => StoredPost::with_id(tx, tx.db.current_id(*post)?)?,
            _ => None,
        };
        let (item, other) = match (&held.words, &thread) {
            (Words::Post(post), _) => {
                let has_newcomers = match held.fence {
                    Some(Fence::VouchKey(key)) => has_newcomers(tx.db, MeantFor { key, time_ms: post.time_ms })?,
                    _ => false,
                };
                (gate_item(tx, has_newcomers)?, tx.me())
            }
            (Words::Message { to, .. }, _) if held.fence == Some(Fence::Barred) => {
                (Item::BarredMessage(as_contact(tx.db, *to)?, tx.now_ms.saturating_sub(held.since_ms)), *to)
            }
            (Words::Message { to, .. }, _) => (Item::Message(as_contact(tx.db, *to)?), *to),
            (Words::Request { to, content }, _) => (request_item(tx.db, *to, content)?, *to),
            (Words::Edit { .. }, Some(post)) => (Item::Edit(gate_to_write(tx, post, Part::Whole, stale)?), tx.me()),
            (Words::Remark { .. }, Some(post)) => {
                let meant_for = if let Some(Fence::Generation(id)) = held.fence { vec![id] } else { Vec::new() };
                let facts = comment_facts(tx, post, 1, &meant_for, stale)?;
                let held_for_ms = tx.now_ms.saturating_sub(held.since_ms);
                (Item::Comment(Comment { held_for_ms, ..facts }), post.thread.author)
            }
            // Its post is held too, or has gone with a block.
            (_, None) => return Ok(Self { checked: Checked::Hold(Cause::OutsideGate), other: tx.me(), thread }),
        };
        Ok(Self { checked: check(tx, item, Moment::Held, other)?, other, thread })
    }

    /// None if nothing stands in its way any more.
    pub fn cause(&self) -> Option<Cause> {
        match self.checked {
            Checked::Seal(_) => None,
            Checked::Hold(cause) => Some(cause),
        }
    }
}

/// All edits of a post are held under one id. This tells them apart, and is the same in a copy of the home.
fn mark_of_edit(held: &HeldRow) -> Option<RecordId> {
    let parts = [&held.id.0[..], &held.since_ms.to_le_bytes()].concat();
    matches!(held.words, Words::Edit { .. }).then(|| RecordId(blake3::derive_key("twohop 3 given-up edit", &parts)))
}

impl Door<'_> {
    /// Seals whatever passes now. Posts stay held unless `with_posts`.
    pub fn send_held(&mut self, with_posts: bool) -> Result<()> {
        let mut all = self.db.unexpired_held(self.now_ms)?;
        if all.is_empty() {
            return Ok(());
        }
        // Posts first, since held comments may belong to them.
        all.sort_by_key(|held| !matches!(held.words, Words::Post(_)));
        all.retain(|held| with_posts || !matches!(held.words, Words::Post(_)));

        let stale = StaleKeys::load(self.tx())?;
        all.into_iter().try_for_each(|held| self.try_to_send(held, &stale))
    }

    fn try_to_send(&mut self, held: HeldRow, stale: &StaleKeys) -> Result<()> {
        if let Some(mark) = mark_of_edit(&held)
            && self.db.is_given_up(mark)?
        {
            return Ok(self.db.unhold(held.id).map(drop)?);
        }
        let Verdict { checked, thread, .. } = Verdict::on(self.tx(), &held, stale)?;
        if let (Words::Remark { remark, .. }, Some(post)) = (&held.words, &thread)
            && !self.is_still_needed(post, remark)?
        {
            return Ok(self.db.unhold(held.id).map(drop)?);
        }
        let permit = match checked {
            Checked::Seal(permit) => permit,
            Checked::Hold(Cause::Blocked | Cause::NoContact) if matches!(held.words, Words::Message { .. }) => {
                return Ok(self.db.bar_held(held.id)?);
            }
            Checked::Hold(cause) => return thread.map_or(Ok(()), |post| self.ask_for_gate(&post, cause)),
        };
        let new_id = match (held.words, thread) {
            (Words::Post(words), _) => match self.seal_posts(&permit, vec![words], Some(held.id)) {
                Err(Error::TooManyFriends) => return Ok(()),
                sealed => sealed?.pop(),
            },
            (Words::Message { to, message }, _) => Some(self.seal_message(&permit, to, message)?),
            (Words::Request { to, content }, _) => {
                self.send_letter(self.letter(&permit, to, *content)?).map(|_| None)?
            }
            (Words::Edit { revision, revised, .. }, Some(post)) => {
                self.seal_edit(&permit, &post, revision, &revised).map(|()| None)?
            }
            (Words::Remark { remark, .. }, Some(post)) => match self.seal_remarks(&permit, &post, &[remark]) {
                Err(Error::OutsideGate) => return Ok(()),
                sealed => sealed.map(|()| None)?,
            },
            (_, None) => return Ok(()),
        };
        self.db.unhold(held.id)?;
        new_id.map_or(Ok(()), |new| self.note(Note::Resealed(held.id, new)))
    }

    /// Another device of mine may have sent it, or it may have been deleted, or the tribe's post that it answers.
    fn is_still_needed(&self, post: &StoredPost, remark: &Remark) -> Result<bool> {
        let id = remark.id(post.thread.post);
        let shown = post.open_comments(&self.db.comment_versions(id)?).pop();
        let is_deleted = |id| self.db.is_deleted(post.thread.author, Tombstone::Comment(id));
        let is_under_deleted = remark.origin.under.map_or(Ok(false), |under| {
            Result::Ok(is_post_deleted(self.db, post.thread.topic, under)? && !self.db.may_return(RecordId(under.0))?)
        })?;
        Ok(shown.is_none_or(|shown| shown.inside.remark.revision < remark.revision)
            && !is_deleted(id)?
            && !is_under_deleted)
    }

    /// Gives it up here, and on any device or backup of mine that holds it too.
    pub fn discard_held(&mut self, held: &HeldRow) -> Result<()> {
        self.db.unhold(held.id)?;
        let note = match &held.words {
            Words::Post(_) => {
                self.db.held_at(held.id.0)?.iter().try_for_each(|comment| self.db.unhold(comment.id).map(drop))?;
                Some(Note::Resealed(held.id, held.id))
            }
            Words::Message { .. } => Some(Note::Resealed(held.id, held.id)),
            Words::Remark { post, remark } if !self.db.has_comment(CommentId(held.id.0))? => {
                let keys = self.keys()?;
                let retraction =
                    StoredPost::with_id(self.tx(), *post)?.and_then(|post| keys.retraction(remark, &post.thread));
                retraction.map(|record| Note::Retraction(record.into_bytes().into()))
            }
            _ => mark_of_edit(held).map(|mark| Note::Resealed(mark, mark)),
        };
        match note {
            Some(note) if self.keys()?.is_writable() => self.note(note),
            _ => Ok(()),
        }
    }
}
