//! Turning a record of mine back into held words, from which it can be sealed again.

use twohop_protocol::{
    PersonaId, RecordId,
    audience::Audience,
    choice::Choice,
    comment::Comment,
    direct::{Content, Letter},
    extras::Extras,
    extras::without_note,
    policy::Standing,
    post::{Post, PostBody, Replies},
    record::{Kind, Record, Topic},
    revision::Revised,
};
use twohop_rules::unsent::narrowed;
use twohop_storage::{Fence, HeldRow, MessageWords, PostWords, Seq, Short, Words};

use super::intake::Intake;
use crate::{
    Result,
    base::{
        stored_post::{StoredPost, held_edit_id},
        tx::Tx,
    },
};

/// A post of mine as it reads today. None if it does not open.
pub(crate) fn words_of_post(tx: Tx<'_>, post: &StoredPost) -> Result<Option<PostWords>> {
    let Some(body) = post.body.clone() else { return Ok(None) };
    let Revised { text, added } = post.edits(tx.db)?.1.unwrap_or_else(|| body.text.clone().into());
    let (keys, parsed) = (tx.keys()?, Post::parse(&post.row.record)?);
    let people = tx.db.people(Standing::Blocked, Standing::Mutual)?.into_iter().map(|person| person.id);
    let mut extras = body.extras.clone();
    if !added.is_empty() {
        let is_mentioned = |&id: &PersonaId| added.has(id) || body.extras.as_ref().is_some_and(|it| it.mentions(id));
        extras = Extras::mentioning(extras, &Vec::from_iter(people.clone().filter(is_mentioned)), &mut tx.node.rng());
    }
    Ok(Some(PostWords {
        body: PostBody { text, extras, ..body },
        public_replies: matches!(post.thread.replies(), Replies::Gated { public: true, .. }),
        left_out: people.filter(|&person| keys.left_out(&parsed, person) == Some(true)).collect(),
        time_ms: post.row.record.header().time_ms,
    }))
}

/// A message of mine and its recipient. None if it is none, or its key is gone.
pub(crate) fn words_of_message(tx: Tx<'_>, record: &Record) -> Result<Option<(PersonaId, MessageWords)>> {
    let Some((Letter { to, content: Content::Message(text), .. }, rest)) = tx.node.open_stored_letter(tx.db, record)?
    else {
        return Ok(None);
    };
    let time_ms = record.header().time_ms;
    let life_ms = rest.expiring.map(|it| it.expires_at_ms.saturating_sub(time_ms));
    if life_ms.is_some() && tx.db.short_secret(Short::MessageKey(tx.me(), record.id()))?.is_none() {
        return Ok(None);
    }
    let text = without_note(&text, rest.extras.as_deref());
    Ok(Some((to, MessageWords { text, extras: rest.extras, offer: rest.offer, life_ms, time_ms })))
}

impl Intake<'_> {
    /// Holds the words of the comment record at `seq`, if it is mine. The record stays.
    pub(crate) fn hold_if_mine(&self, post: &StoredPost, seq: Seq) -> Result<()> {
        let Some(row) = self.db.comment_at(seq)?.filter(|row| row.writer == Some(self.me())) else { return Ok(()) };
        let fence = Some(Fence::Generation(Comment::parse(&row.record)?.generation));
        let since_ms = row.record.header().time_ms.min(self.now_ms);
        let Some(mine) = post.open_comments(&[row]).pop() else { return Ok(()) };
        let words = Words::Remark { post: post.thread.post, remark: mine.inside.remark };
        Ok(self.db.hold(&HeldRow { id: RecordId(mine.id.0), words, since_ms, fence })?)
    }

    pub(crate) fn hold_edit(&self, post: &StoredPost, revision: u32, revised: Revised) -> Result<()> {
        let words = Words::Edit { post: post.thread.post, revision, revised };
        Ok(self.db.hold(&HeldRow { id: held_edit_id(post.thread.post), words, since_ms: self.now_ms, fence: None })?)
    }

    /// Holds the words of my comments and my edit that are unsent. The records stay.
    pub(super) fn hold_unsent_parts(&self, post: &StoredPost) -> Result<()> {
        for seq in self.db.records_of_post(post.row.seq)? {
            if !self.db.is_unsent(seq)? {
                continue;
            }
            self.hold_if_mine(post, seq)?;
            if self.db.record(seq)?.is_some_and(|record| record.header().kind == Kind::EDIT)
                && let (revision, Some(revised)) = post.edits(self.db)?
            {
                self.hold_edit(post, revision, revised)?;
            }
        }
        Ok(())
    }

    /// For an unsent post. All that hangs on it is mine and unsent too.
    pub(crate) fn withdraw_post(&mut self, post: &StoredPost, words: PostWords) -> Result<()> {
        let (id, since_ms) = (post.thread.post, words.time_ms);
        let mut own_keys = post.keys_in(id, &self.keys()?.keyring).into_iter().filter(|(_, owner)| *owner == self.me());
        let fence =
            own_keys.next().filter(|_| words.body.audience != Audience::Public).map(|(key, _)| Fence::VouchKey(key));
        self.db.hold(&HeldRow { id, words: Words::Post(words), since_ms, fence })?;
        self.db.comment_records(post.row.seq)?.iter().try_for_each(|comment| self.hold_if_mine(post, comment.seq))?;
        self.forget_with_thread(id, post.row.seq)
    }

    /// As if it had never come.
    pub(super) fn forget_with_thread(&mut self, id: RecordId, post: Seq) -> Result<()> {
        let records = self.db.records_of_post(post)?;
        records.iter().try_for_each(|&seq| self.db.erase_record(seq))?;
        self.db.forget_post(post)?;
        self.forget_thread(id);
        Ok(records.into_iter().try_for_each(|seq| self.db.forget_record(seq))?)
    }

    /// For an unsent letter, or a parcel with one.
    pub(crate) fn forget_letter(&self, seq: Seq, id: RecordId) -> Result<()> {
        self.db.erase_secret_at(Short::MessageKey(self.me(), id), 0)?;
        self.db.erase_letter(seq, id)?;
        Ok(self.db.forget_record(seq)?)
    }

    pub(crate) fn hold_message(&self, id: RecordId, to: PersonaId, message: MessageWords) -> Result<()> {
        let since_ms = message.time_ms;
        Ok(self.db.hold(&HeldRow { id, words: Words::Message { to, message }, since_ms, fence: None })?)
    }

    /// I pass on nothing of a blocked person's wall, so what I have not sent there is held where I can see it.
    pub(super) fn hold_unsent_comments_at(&self, owner: PersonaId) -> Result<()> {
        for (comment, post) in self.db.unsent_comments_at(owner)? {
            if let Some(post) = StoredPost::at(self.tx, post)?.filter(|post| !post.thread.topic.is_tribe()) {
                self.hold_if_mine(&post, comment)?;
                self.db.drop_comment_record(comment)?;
            }
        }
        Ok(())
    }

    /// What is held gets the same second look as what is unsent, when a narrower `choice` comes from elsewhere.
    pub(super) fn narrow_held(&self, subject: PersonaId, choice: &Choice) -> Result<()> {
        if !matches!(choice, Choice::FriendsOnly(true) | Choice::LeaveOut(true) | Choice::MessageLife(Some(_))) {
            return Ok(());
        }
        for mut held in self.db.all_held()? {
            match (&mut held.words, choice) {
                (Words::Post(post), Choice::FriendsOnly(_)) => post.body.audience = narrowed(post.body.audience, true),
                (Words::Post(post), Choice::LeaveOut(_)) if !post.left_out.contains(&subject) => {
                    post.left_out.push(subject)
                }
                (Words::Message { to, message }, Choice::MessageLife(Some(seconds))) if *to == subject => {
                    message.life_ms = message.life_ms.into_iter().chain([u64::from(*seconds) * 1000]).min();
                }
                _ => continue,
            }
            self.db.hold(&held)?;
        }
        Ok(())
    }

    /// A recovered friend cannot open what went to their lost keys. What had not reached them goes again.
    pub(super) fn hold_undelivered_messages(&self, friend: PersonaId) -> Result<()> {
        for seq in self.db.messages_written_to(friend)? {
            let Some(record) = self.db.record(seq)? else { continue };
            let id = record.id();
            if self.db.is_unsent(seq)? || self.db.holders_of(id)?.contains(&friend) {
                continue;
            }
            let Some((_, message)) = words_of_message(self.tx, &record)? else { continue };
            self.db.erase_secret_at(Short::MessageKey(self.me(), id), 0)?;
            self.hold_message(id, friend, message)?;
            self.db.erase_letter(seq, id)?;
        }
        Ok(())
    }

    /// A backup, or a device that was linked meanwhile, may have its own copy of what has been sealed again.
    pub(super) fn drop_resealed(&mut self, old: RecordId, new: RecordId) -> Result<()> {
        if old != new
            && !self.is_replaying()
            && let Some(post) = StoredPost::with_id(self.tx, old)?
            && self.db.is_unsent(post.row.seq)?
        {
            self.hold_unsent_parts(&post)?;
        }
        self.db.note_resealed(old, new)?;
        self.db.set_upkeep_due(true)?;
        self.db.unhold(old)?;
        match self.db.locate(old)? {
            // It went to keys that are lost, and would show twice.
            Some((seq, Topic::Mail(_))) if old != new && !self.db.is_unsent(seq)? && self.db.is_message(seq)? => {
                Ok(self.db.erase_letter(seq, old)?)
            }
            Some((seq, _)) if self.is_replaying() || !self.db.is_unsent(seq)? => Ok(()),
            Some((seq, Topic::Mail(_))) => self.forget_letter(seq, old),
            Some((seq, _)) => self.forget_with_thread(old, seq),
            None => Ok(()),
        }
    }
}
