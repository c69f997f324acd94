//! Erasing the words that an edit or a new bio has replaced, so that they reach nobody else.
//!
//! An edit of mine counts once it is sent, since until then it may have to be sealed again.

use twohop_protocol::{
    CommentId, PersonaId, RecordId,
    choice::{Choice, Place, Sort, Write},
    comment::Comment,
    record::{Kind, Record, Topic},
    revision::Edit,
    wall::Notice,
};
use twohop_storage::Seq;

use super::{Verdict, intake::Intake};
use crate::{Result, base::tx::Tx};

/// Of one person, at one look.
const MOST_PROFILES: usize = 256;

/// What `owner`'s profile records hold that has been replaced.
pub(crate) struct Profiles {
    /// The writes of the name and the bio that stand.
    pub current: Vec<Write>,
    /// A record that has them all.
    pub whole: Option<RecordId>,
    pub with_earlier_bio: Vec<RecordId>,
}

impl Profiles {
    pub fn of(tx: Tx<'_>, owner: PersonaId) -> Result<Self> {
        let winner = |sort| Result::Ok(tx.db.register(Place::new(owner.0, sort))?.winner().cloned());
        let current = Vec::from_iter(winner(Sort::Name)?.into_iter().chain(winner(Sort::Bio)?));
        let (mut whole, mut with_earlier_bio) = (None, Vec::new());
        for id in tx.db.newest_ids(Topic::Wall(owner), Kind::PROFILE, MOST_PROFILES)? {
            let record = tx.db.record_with_id(id)?;
            let choices = Vec::from_iter(record.iter().flat_map(Notice::choices).map(|write| write.choice));
            let is_earlier_bio = |choice: &Choice| {
                choice.sort() == Sort::Bio && choice.narrowness() == 0 && current.iter().all(|it| it.choice != *choice)
            };
            with_earlier_bio.extend(choices.iter().any(is_earlier_bio).then_some(id));
            whole = whole.or(current.iter().all(|it| choices.contains(&it.choice)).then_some(id));
        }
        Ok(Self { current, whole, with_earlier_bio })
    }
}

impl Intake<'_> {
    /// For a record that has just been stored or sent.
    pub(crate) fn erase_replaced_by(&mut self, seq: Seq) -> Result<()> {
        let Some(record) = self.db.record(seq)?.filter(|_| !self.is_replaying()) else { return Ok(()) };
        match record.header().kind {
            Kind::EDIT => self.keep_newest_edit(Edit::parse(&record)?.post),
            Kind::COMMENT => self.keep_newest_revision(Comment::parse(&record)?.id()),
            Kind::PROFILE => self.keep_newest_bio(record.owner()),
            _ => Ok(()),
        }
    }

    fn keep_newest_edit(&mut self, id: RecordId) -> Result<()> {
        let Some(post) = self.db.post(id)? else { return Ok(()) };
        let mut edits = Vec::new();
        for record in self.db.post_parts(post.seq, Kind::EDIT)? {
            if let Some((seq, _)) = self.db.locate(record.id())?
                && !self.db.is_unsent(seq)?
            {
                edits.push((Edit::parse(&record)?.rank(&record), seq, record));
            }
        }
        edits.sort_by_key(|(rank, ..)| *rank);
        let Some((.., newest)) = edits.pop() else { return Ok(()) };
        edits.iter().try_for_each(|(_, seq, _)| self.db.decline_edit(*seq))?;
        if let Some(edited) = post.record.with_edit(&newest).filter(|edited| *edited != post.record) {
            self.db.replace_record(post.seq, &edited)?;
        }
        Ok(())
    }

    fn keep_newest_revision(&mut self, id: CommentId) -> Result<()> {
        let (all, mut sent) = (self.db.comment_versions(id)?, Vec::new());
        for row in all.iter().filter(|_| all.len() > 1) {
            if !self.db.is_unsent(row.seq)? {
                sent.push((Comment::parse(&row.record)?.proven_revision(&row.record), row.seq));
            }
        }
        let newest = sent.iter().map(|(revision, _)| *revision).max().unwrap_or(0);
        Ok(sent
            .iter()
            .filter(|(revision, _)| *revision < newest)
            .try_for_each(|(_, seq)| self.db.drop_comment_record(*seq))?)
    }

    pub(crate) fn keep_newest_bio(&mut self, owner: PersonaId) -> Result<()> {
        // Until there is such a record, an earlier one may be the only one with the newest name.
        let Profiles { whole: Some(whole), with_earlier_bio, .. } = Profiles::of(self.tx, owner)? else {
            return Ok(());
        };
        if !with_earlier_bio.is_empty() {
            self.db.set_profile_record(owner, whole)?;
        }
        Ok(with_earlier_bio.into_iter().try_for_each(|id| self.db.decline(Topic::Wall(owner), id))?)
    }

    /// The verdict on a post that comes with `edit` in place of its words, or none if its author wrote that.
    pub(super) fn judge_replacement(&mut self, post: &Record, edit: &Record) -> Result<Option<Verdict>> {
        let (owner, signer) = (post.owner(), edit.header().signer);
        if self.is_replaying() {
            // It was a thief's, so the post is fetched again. My own stays, for its comments.
            return Ok((owner != self.me() && self.db.locate(edit.id())?.is_none()).then_some(Verdict::Refused));
        }
        let Some(log) = self.owner(owner)?.log.clone().filter(|log| log.keys_of(signer).is_some()) else {
            return Ok(Some(Verdict::Waits(signer.0)));
        };
        let verdict = if log.is_void(signer) { self.judge_void(edit, &log)? } else { None };
        if verdict.is_none() && !self.db.knows(edit.id())? {
            self.db.wait_for(post.id().0, Some(post.id()), edit)?;
        }
        Ok(verdict)
    }
}
