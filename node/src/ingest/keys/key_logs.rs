//! Taking in key logs, and voiding what a stolen key signed.

use twohop_protocol::{
    PersonaId,
    comment::Inside,
    kept,
    key_log::{Change, KeyLog},
    record::{Kind, Record},
    revision::Edit,
    thread::Rotation,
    trust::{KeyState, Source, Trust},
    wall::Notice,
};
use twohop_storage::{KeyNews, Subject};

use crate::{
    Result,
    base::stored_post::StoredPost,
    ingest::{Verdict, intake::Intake},
};

fn news_of(old: &Trust, new: &Trust) -> Option<KeyNews> {
    let shared = old.log.fork_with(&new.log).map_or(old.log.last_number(), |number| number - 1);
    match new.state() {
        state if state == old.state() && old.log == new.log => None,
        KeyState::Contested => Some(KeyNews::Contested),
        KeyState::Revoked => Some(KeyNews::Revoked),
        KeyState::Recovering { .. } => Some(KeyNews::Recovering),
        _ => new.log.changes().rev().take_while(|(number, _)| *number > shared).find_map(|(_, change)| match change {
            Change::Replace(..) => Some(KeyNews::Replaced),
            Change::Recover(_) => Some(KeyNews::Recovered),
            Change::Veto => Some(KeyNews::Vetoed),
            _ => None,
        }),
    }
}

impl Intake<'_> {
    /// A key log proves itself, so it is the one record that never waits.
    pub(in crate::ingest) fn take_key_log(&mut self, record: &Record) -> Result<Verdict> {
        let Ok(Notice::KeyLog(log)) = Notice::parse(record) else { return Ok(Verdict::Refused) };
        let (signer, owner) = (record.header().signer, record.owner());
        let Some(log) = log.check().ok().filter(|log| log.id() == owner && log.keys_of(signer).is_some()) else {
            return Ok(Verdict::Refused);
        };
        // One record for each log, signed by its newest key, is all that anyone needs.
        if record.header().time_ms != 0 || record.payload() != log.to_bytes() || log.current().signer() != signer {
            // Nothing is learned from it: a recovery must not cool off unless it also travels to the owner.
            return Ok(Verdict::Refused);
        }
        let is_news = self.learn_key_log(&log, Source::Record)?;
        let known = self.db.trust(owner)?;
        let is_of_known_line = known.is_some_and(|known| {
            let line = known.pending.as_ref().unwrap_or(&known.log);
            line.fork_with(&log).is_none() && log.last_number() <= line.last_number()
        });
        if is_news || is_of_known_line || self.is_replaying() {
            self.store(record).map(|_| Verdict::Stored)
        } else {
            Ok(Verdict::Refused)
        }
    }

    /// Returns whether `log` changed anything.
    pub(crate) fn learn_key_log(&mut self, log: &KeyLog, source: Source) -> Result<bool> {
        let old = self.db.trust(log.id())?;
        let new = match old.clone() {
            Some(_) if self.is_replaying() => return Ok(false),
            None => Trust::at_first_sight(log.clone(), source, self.now_ms),
            Some(mut trust) => {
                trust.learn(log, source, self.now_ms);
                trust
            }
        };
        self.change_trust(old, &new)
    }

    pub(crate) fn change_trust(&mut self, old: Option<Trust>, new: &Trust) -> Result<bool> {
        if old.as_ref() == Some(new) {
            return Ok(false);
        }
        let id = new.log.id();
        self.db.set_trust(new)?;
        self.owners.remove(&id);
        self.reopen_tribes_of(id)?;
        self.arrived.extend(new.log.numbered_keys().map(|(_, keys)| keys.signer().0));
        if let Some(old) = &old {
            if let Some(news) = news_of(old, new).filter(|_| !self.is_own())
                && self.db.standing(id)?.is_known()
            {
                self.db.notify(id, Subject::Keys(news), self.now_ms)?;
            }
            if old.log.first_live() != new.log.first_live() || old.log.fork_with(&new.log).is_some() {
                self.to_reopen.extend(self.db.reset_void_comments(None)?);
            }
            if old.log.first_live() != new.log.first_live() || old.state() != new.state() {
                self.heed_narrowing()?;
            }
            if id != self.me() && news_of(old, new) == Some(KeyNews::Recovered) {
                self.hold_undelivered_messages(id)?;
            }
            self.db.set_upkeep_due(true)?;
        }
        // Keys have left the log, and what they signed must go with them.
        if old.is_some_and(|old| old.log.numbered_keys().any(|(_, keys)| new.log.keys_of(keys.signer()).is_none())) {
            self.cuts_due.insert(id, true);
        } else if new.log.cut().is_some() {
            self.cuts_due.entry(id).or_default();
        }
        Ok(true)
    }

    /// The verdict on a record whose signer is void, or none if it is kept.
    pub(in crate::ingest) fn judge_void(&mut self, record: &Record, log: &KeyLog) -> Result<Option<Verdict>> {
        let Some(cut) = log.cut().filter(|cut| !cut.lists.contains(&record.id())) else { return Ok(None) };
        if self.db.applied_cut(log.id())? != Some(cut.link) {
            return Ok(Some(Verdict::Waits(log.id().0)));
        }
        Ok((!self.db.is_kept(log.id(), record.id().0)?).then_some(Verdict::Refused))
    }

    /// Whether a comment's signer may speak for its writer, by all that is known of their keys here.
    pub(in crate::ingest) fn has_authority(&self, writer: PersonaId, inside: &Inside) -> Result<bool> {
        let Some(known) = self.db.key_log(writer)? else { return Ok(true) };
        if known.keys_of(inside.signer).is_none() {
            let follows_on = |log: KeyLog| {
                log.last_number() > known.last_number()
                    && known.fork_with(&log).is_none()
                    && log.recovery_after(known.last_number()).is_none()
            };
            return Ok(inside.log().is_ok_and(follows_on));
        }
        let is_cut = known.is_void(inside.signer) && self.db.applied_cut(writer)? == known.cut().map(|cut| cut.link);
        Ok(!is_cut || self.db.is_kept(writer, inside.mark())?)
    }

    /// Once the lists of `owner`'s last cut are all here, drops what they leave out.
    pub(in crate::ingest) fn apply_cut(&mut self, owner: PersonaId, has_lost_keys: bool) -> Result<()> {
        let Some(log) = self.db.key_log(owner)? else { return Ok(()) };
        let mut is_applied = self.db.applied_cut(owner)? == log.cut().map(|cut| cut.link);
        if is_applied && !has_lost_keys {
            return Ok(());
        }
        if let Some(cut) = log.cut().filter(|_| !is_applied) {
            let mut lists = Vec::new();
            for &id in cut.lists {
                self.db.want_again(id)?;
                lists.extend(self.db.record_with_id(id)?);
            }
            if lists.len() == cut.lists.len() {
                let items: Vec<_> = lists.iter().flat_map(|list| kept::parse_list(list).unwrap_or_default()).collect();
                self.db.set_applied_cut(owner, Some(cut.link), &items)?;
                self.arrived.push(owner.0);
                is_applied = true;
            }
        }
        // A device that was cut off or revoked keeps what it has, so that its owner can still get it out.
        if (!is_applied && !has_lost_keys) || (owner == self.me() && !self.keys()?.is_writable()) {
            return Ok(());
        }
        self.drop_void_records(&log, is_applied)?;
        self.hide_void_comments(owner)
    }

    fn drop_void_records(&mut self, log: &KeyLog, has_lists: bool) -> Result<()> {
        let (listed, mut void) = (self.db.records_of(log.id())?, Vec::new());
        for entry in listed.iter().filter(|it| ![Kind::KEY_LOG, Kind::COMMENT, Kind::RETRACTION].contains(&it.kind)) {
            let Some(record) = self.db.record(entry.seq)? else { continue };
            let signer = record.header().signer;
            if log.keys_of(signer).is_none()
                || (has_lists && log.is_void(signer) && self.judge_void(&record, log)?.is_some())
            {
                self.save_my_words_under(&record)?;
                void.push(entry.seq);
            }
        }
        if void.is_empty() {
            return Ok(());
        }
        for seq in void {
            self.db.forget_record(seq)?;
            self.db.forget_post(seq)?;
        }
        // What a void tombstone or gate rotation erased may come back from those who still have it.
        listed.iter().filter(|it| it.is_erased).try_for_each(|it| self.db.forget_record(it.seq))?;
        self.db.forget_declined(log.id())?;
        self.replay(log.id())
    }

    /// If `record` is a gate rotation, puts aside what this device wrote to it or to a later one, to be sealed again.
    fn save_my_words_under(&mut self, record: &Record) -> Result<()> {
        let rotation = (record.header().kind == Kind::ROTATION).then(|| Rotation::parse(record).ok()).flatten();
        let Some(held) = rotation.map(|it| StoredPost::with_id(self.tx, it.post)).transpose()?.flatten() else {
            return Ok(());
        };
        let goes = |generation| held.thread.place(generation) >= held.thread.place(record.id());
        for place in self.db.comment_records(held.row.seq)?.into_iter().filter(|place| goes(place.generation)) {
            if self.db.arrived_ms(place.seq)?.is_none() {
                self.hold_if_mine(&held, place.seq)?;
            }
        }
        for record in self.db.post_parts(held.row.seq, Kind::EDIT)? {
            let edit = Edit::parse(&record)?;
            if goes(edit.generation)
                && self.db.was_written_here(held.row.seq, record.id())?
                && let Ok(revised) = edit.open(&record, &held.thread, &held.keys)
            {
                self.hold_edit(&held, edit.revision, revised)?;
            }
        }
        Ok(self.db.set_upkeep_due(true)?)
    }

    fn hide_void_comments(&mut self, writer: PersonaId) -> Result<()> {
        for (seq, inside) in self.comments_by(writer)? {
            if !self.has_authority(writer, &inside)? {
                self.db.set_comment_checked(seq, None, None)?;
            }
        }
        Ok(())
    }

    /// Every verified comment record of `writer`, opened.
    pub(crate) fn comments_by(&self, writer: PersonaId) -> Result<Vec<(twohop_storage::Seq, Inside)>> {
        let (keys, mut opened) = (self.keys()?, Vec::new());
        for seq in self.db.comments_by(writer)? {
            let Some(row) = self.db.comment_at(seq)? else { continue };
            let Some(post) = self.db.post_at(row.post)? else { continue };
            let comment = StoredPost::load(self.node, self.db, &keys, post)?.open_comments(&[row]).pop();
            opened.extend(comment.map(|comment| (seq, comment.inside)));
        }
        Ok(opened)
    }
}
