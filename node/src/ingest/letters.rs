//! Taking in Direct records: all are carried, and those to or from me are applied.

use twohop_protocol::{
    direct::{Content, Direct, Letter, Note, Postscript, Relation, RelationChange},
    keys::{PersonaKeys, PublicKeys},
    record::{Header, Kind, Record, Topic},
    text::Text,
    trust::Source,
    vouch::VouchKey,
    wall::KeeperNotice,
};
use twohop_storage::{Db, Expiry, Handover, Seq, Short, Subject};

use super::{Verdict, writer::Writer};
use crate::{Node, Result};

const KEY_AWAITED: &str = "[This message expires. It opens here once the device that sent it has heard of this one.]";

impl Node {
    /// [`Self::open_letter`], for one that has been taken in. An expiring message has its real words, once its key is here.
    pub(crate) fn open_stored_letter(&self, db: &Db<'_>, record: &Record) -> Result<Option<(Letter, Postscript)>> {
        let sender = db.key_log(record.owner())?.and_then(|log| log.keys_of(record.header().signer));
        let Some(sender) = sender else { return Ok(None) };
        let mut opened = self.open_letter(&self.keys(db)?.all, record, &Direct::parse(record)?, sender);
        if let Some((Letter { content: Content::Message(text), .. }, postscript)) = &mut opened
            && let Some(expiring) = &postscript.expiring
        {
            let key = db.short_secret(Short::MessageKey(record.owner(), record.id()))?;
            let inside = key.and_then(|key| expiring.open(&key).ok());
            (*text, postscript.extras) = inside.unwrap_or_else(|| (Text::new(KEY_AWAITED), None));
        }
        Ok(opened)
    }

    /// The letter inside, if I wrote it or it is for me. `sender` are the keys that signed the record.
    pub(crate) fn open_letter(
        &self,
        mine: &[PersonaKeys],
        record: &Record,
        direct: &Direct,
        sender: PublicKeys,
    ) -> Option<(Letter, Postscript)> {
        let (me, from) = (self.id(), record.owner());
        mine.iter().rev().find_map(|keys| {
            if from == me {
                direct.open_as_sender(record, keys)
            } else {
                direct.open_as_recipient(record, me, (&self.0.key_cache.pairwise(keys, sender, from, me), keys))
            }
        })
    }
}

impl Writer<'_> {
    pub(super) fn take_direct(&mut self, record: &Record, sender: PublicKeys, mine: &[PersonaKeys]) -> Result<Verdict> {
        let Ok(direct) = Direct::parse(record) else { return Ok(Verdict::Refused) };
        let seq = self.store(record)?;
        self.read_letter(seq, record, &direct, sender, mine).map(|()| Verdict::Stored)
    }

    /// Everyone carries a parcel. Only the person whom its letter is for takes that out.
    pub(super) fn take_parcel(&mut self, parcel: &Record, sender: PublicKeys, mine: &[PersonaKeys]) -> Result<Verdict> {
        let is_senders_letter = |it: &Record| {
            let Header { kind, topic, signer, .. } = *it.header();
            (kind, topic, signer) == (Kind::DIRECT, Topic::Mail(parcel.owner()), parcel.header().signer)
        };
        let Some(record) = Record::verify(parcel.payload().to_vec()).ok().filter(is_senders_letter) else {
            return Ok(Verdict::Refused);
        };
        self.store(parcel)?;
        let letter =
            Direct::parse(&record).ok().and_then(|direct| self.node.open_letter(mine, &record, &direct, sender));
        if letter.is_some_and(|(letter, _)| matches!(letter.content, Content::Grant(_)))
            && !self.db.knows(record.id())?
        {
            let was_replaying = std::mem::take(&mut self.is_replaying);
            self.take_direct(&record, sender, mine)?;
            self.is_replaying = was_replaying;
        }
        Ok(Verdict::Stored)
    }

    /// For the letters that the first release could not open.
    pub(crate) fn retry_letters(&mut self) -> Result<()> {
        // Taking in my own notes again would repeat what they did.
        let (keys, me) = (self.keys()?, self.me());
        for seq in self.db.unopened_letters()? {
            let Some(record) = self.db.record(seq)? else { continue };
            let sender = self.owner(record.owner())?.log.as_ref().and_then(|log| log.keys_of(record.header().signer));
            let (Some(sender), direct) = (sender, Direct::parse(&record)?) else { continue };
            let letter = self.node.open_letter(&keys.all, &record, &direct, sender);
            if letter.is_some_and(|(it, _)| record.owner() != me || !matches!(it.content, Content::Note(_))) {
                self.read_letter(seq, &record, &direct, sender, &keys.all)?;
            }
        }
        self.reopen_posts()
    }

    /// Letters to my new keys may have come before the note with those keys did.
    pub(super) fn reopen_letters(&mut self) -> Result<()> {
        while let Some(keys) = self.untried_seeds.pop() {
            for seq in self.db.unopened_letters()? {
                let Some(record) = self.db.record(seq)? else { continue };
                let sender =
                    self.owner(record.owner())?.log.as_ref().and_then(|log| log.keys_of(record.header().signer));
                if let Some(sender) = sender {
                    self.read_letter(seq, &record, &Direct::parse(&record)?, sender, std::slice::from_ref(&keys))?;
                }
            }
        }
        Ok(())
    }

    fn read_letter(
        &mut self,
        seq: Seq,
        record: &Record,
        direct: &Direct,
        sender: PublicKeys,
        mine: &[PersonaKeys],
    ) -> Result<()> {
        let Some((Letter { to, to_key, content }, postscript)) = self.node.open_letter(mine, record, direct, sender)
        else {
            return Ok(());
        };
        let from = record.owner();
        let outgoing = from == self.me();
        if matches!(content, Content::Message(_)) && self.db.is_message_deleted(record.id(), from)? {
            return Ok(self.db.erase_record(seq)?);
        }
        self.note_protection((from, sender.signer()), (to, to_key), &content, &postscript)?;
        if from != to {
            self.db.add_letter(
                seq,
                if outgoing { to } else { from },
                outgoing,
                matches!(content, Content::Message(_)),
            )?;
            if matches!(content, Content::Message(_)) {
                self.db.set_message_order(seq, &postscript.follows.0)?;
                postscript.extras.iter().try_for_each(|extras| self.db.add_attachments(seq, from, &extras.files.0))?;
                if let Some(expiring) = &postscript.expiring {
                    self.db.expire_at(Expiry { id: record.id(), owner: from, at_ms: expiring.expires_at_ms })?;
                    self.list_expiring_files(from, record.id())?;
                }
                // They name the last message of mine that they had.
                postscript.follows.0.iter().filter(|_| !outgoing).try_for_each(|&id| self.db.add_holder(from, id))?;
                postscript.offer.iter().try_for_each(|offer| self.db.merge_seat_offer(from, to, offer))?;
            }
        }
        let is_news = !self.was_seen_before_block(from, record.id().0)?;
        let (is_renewal, time_ms) = (matches!(content, Content::Regrant(_)), record.header().time_ms.min(self.now_ms));
        let via = Handover { from_key: sender.signer(), to_key, time_ms };
        match content {
            Content::Note(note) if from == to => self.apply_note(note, via)?,
            Content::Delete(message) => self.delete_message(message, from)?,
            Content::Handout(handout) => {
                self.db.expire_at(Expiry { id: record.id(), owner: from, at_ms: handout.expires_at_ms })?;
                self.take_handout(from, &handout, via)?
            }
            Content::Message(_) if !outgoing && is_news => self.notify(from, Subject::Message(record.id()), time_ms)?,
            Content::Tribe(wish, keeps) if !outgoing && wish.founder == to => {
                self.take_wish(from, &wish, &keeps.0, time_ms)?
            }
            Content::Return(material) if !outgoing && self.keys()?.log.recovery_after(0).is_some() => {
                self.hold_key(VouchKey { owner: to, epoch: 0, material }, via)?
            }
            Content::Grant(grant) | Content::Regrant(grant) if from != to => {
                match grant.verify(from, sender.signer(), to) {
                    Ok(key) if outgoing => self.db.add_grant_sent(to, to_key, &key, time_ms.min(self.now_ms))?,
                    Ok(key) => {
                        if is_news && (!is_renewal || self.db.received_from(from)?.is_none()) {
                            self.notify(from, Subject::Vouch, time_ms)?;
                        }
                        self.hold_key(key, Handover { time_ms: self.now_ms, ..via })?;
                    }
                    Err(cause) => tracing::debug!(%cause, "ignored a grant"),
                }
            }
            _ => {}
        }
        if outgoing { Ok(self.db.set_upkeep_due(true)?) } else { Ok(()) }
    }

    fn hold_key(&mut self, key: VouchKey, via: Handover) -> Result<()> {
        if self.db.add_vouch_key(&key, via)? {
            self.untried_keys.push(key);
            self.db.set_upkeep_due(true)?;
        }
        Ok(())
    }

    pub(crate) fn apply_note(&mut self, note: Note, via: Handover) -> Result<()> {
        match note {
            Note::Relation(change) => self.apply_relation(&change),
            Note::Met { log, addresses, keepers, is_card } => {
                let Some(log) = log.check().ok().filter(|log| log.id() != self.me()) else { return Ok(()) };
                self.learn_key_log(&log, if is_card { Source::Card } else { Source::Hello })?;
                self.note_shown_recovery(&log, is_card)?;
                let undisputed = self.db.trust(log.id())?.filter(|known| known.contested_at.is_none());
                let is_owners_word = undisputed.is_some_and(|known| known.log.is_live(log.current().signer()));
                for keeper in keepers.into_iter().filter(|_| is_owners_word) {
                    self.db.merge_keeper(log.id(), &KeeperNotice { keeper, counter: 0, in_use: true })?;
                }
                Ok(addresses
                    .iter()
                    .try_for_each(|address| self.db.merge_address(log.id(), address, log.last_number()))?)
            }
            Note::VouchKey { epoch, material, unvouched } => {
                for (subject, counter) in unvouched {
                    self.apply_relation(&RelationChange { subject, counter, relation: Relation::Vouch(false) })?;
                }
                self.hold_key(VouchKey { owner: self.me(), epoch, material }, via)
            }
            Note::Tribe(wish) => {
                self.db.merge_own_wish(&wish).map_err(Into::into).and_then(|()| self.reopen_tribes_of(wish.founder))
            }
            Note::SeatOffer(person, offer) => Ok(self.db.merge_seat_offer(self.me(), person, &offer)?),
            Note::DeviceName { device, counter, name } => Ok(self.db.merge_device_name(device, counter, &name)?),
            Note::PostQuantum(person, signer, keys) if keys.verify(signer).is_ok() => {
                self.pin(person, signer, Some(&keys))
            }
            Note::PostQuantum(..) | Note::Padding => Ok(()),
            Note::Healed => Ok(self.db.mark_healed(via.from_key)?),
            Note::Upgraded(device) => Ok(self.db.mark_upgraded(device)?),
            Note::MessageLife { peer, counter, seconds } => Ok(self.db.merge_message_life(peer, counter, seconds)?),
            Note::OutsideKey(key) => Ok(self.db.merge_outside_key(&key)?),
            Note::GatesKept { subject, counter } => Ok(self.db.keep_gates(subject, counter)?),
            Note::InvitesWithdrawn if self.is_replaying => Ok(()),
            Note::InvitesWithdrawn => Ok(self.db.withdraw_invites(self.now_ms).map(drop)?),
            Note::Seed(seed) => {
                let keys = PersonaKeys::from_seed(seed);
                if self.db.add_persona_keys(&keys)? {
                    self.untried_seeds.push(keys);
                    self.db.own_wishes()?.iter().try_for_each(|wish| self.reopen_tribes_of(wish.founder))?;
                }
                Ok(())
            }
        }
    }

    fn apply_relation(&mut self, change: &RelationChange) -> Result<()> {
        if self.db.merge_relation(change)? {
            self.owners.remove(&change.subject);
            match change.relation {
                _ if change.subject == self.me() || self.is_replaying => {}
                Relation::Vouch(false) => self.db.note_shut_out(change.subject, self.now_ms)?,
                Relation::Block(true) => self.db.purge(change.subject)?,
                Relation::Block(false) => self.db.unpurge(change.subject)?,
                _ => {}
            }
        }
        Ok(())
    }
}
