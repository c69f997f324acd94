//! Taking in Direct records: all are carried, and those to or from me are applied.

use twohop_protocol::{
    SignerKey,
    direct::{Content, Direct, Letter, Postscript},
    keys::PublicKeys,
    record::{Header, Kind, Record, Topic},
    text::Text,
    vouch::VouchKey,
};
use twohop_storage::{Db, Expiry, Handover, Happening, Seq, Short, Subject};

use super::{
    Verdict,
    intake::{Intake, Origin},
};
use crate::{Node, Result, base::keys::Keys};

const KEY_AWAITED: &str = "[This message expires. It opens here once the device that sent it has heard of this one.]";

impl Node {
    /// The letter inside a stored record, if I wrote it or it is for me. An expiring message has its real words, once its key is here.
    pub(crate) fn open_stored_letter(&self, db: &Db<'_>, record: &Record) -> Result<Option<(Letter, Postscript)>> {
        let sender = db.key_log(record.owner())?.and_then(|log| log.keys_of(record.header().signer));
        let Some(sender) = sender else { return Ok(None) };
        let mut opened = self.keys(db)?.open_letter(&self.0.key_cache, (record, &Direct::parse(record)?), sender, None);
        if let Some((Letter { content: Content::Message(text), .. }, postscript)) = &mut opened
            && let Some(expiring) = &postscript.expiring
        {
            let key = db.short_secret(Short::MessageKey(record.owner(), record.id()))?;
            let inside = key.and_then(|key| expiring.open(&key).ok());
            (*text, postscript.extras) = inside.unwrap_or_else(|| (Text::new(KEY_AWAITED), None));
        }
        Ok(opened)
    }
}

impl Intake<'_> {
    pub(super) fn take_direct(&mut self, record: &Record, sender: PublicKeys, mine: &Keys) -> Result<Verdict> {
        let Ok(direct) = Direct::parse(record) else { return Ok(Verdict::Refused) };
        let seq = self.store(record)?;
        if let Some(opened) = mine.open_letter(&self.node.0.key_cache, (record, &direct), sender, None) {
            self.read_letter(seq, record, opened)?;
        }
        Ok(Verdict::Stored)
    }

    /// Everyone carries a parcel. Only the person whom its letter is for takes that out.
    pub(super) fn take_parcel(&mut self, parcel: &Record, sender: PublicKeys, mine: &Keys) -> Result<Verdict> {
        let is_senders_letter = |it: &Record| {
            let Header { kind, topic, signer, .. } = *it.header();
            (kind, topic, signer) == (Kind::DIRECT, Topic::Mail(parcel.owner()), parcel.header().signer)
        };
        let Some(record) = Record::verify(parcel.payload().to_vec()).ok().filter(is_senders_letter) else {
            return Ok(Verdict::Refused);
        };
        self.store(parcel)?;
        let letter = Direct::parse(&record)
            .ok()
            .and_then(|direct| mine.open_letter(&self.node.0.key_cache, (&record, &direct), sender, None));
        if letter.is_some_and(|(letter, _)| matches!(letter.content, Content::Grant(_) | Content::Regrant(_)))
            && !self.db.knows(record.id())?
        {
            self.coming_from(Origin::Peer, |intake| intake.take_direct(&record, sender, mine))?;
        }
        Ok(Verdict::Stored)
    }

    /// Letters to my new keys may have come before the note with those keys did.
    pub(super) fn reopen_letters(&mut self) -> Result<()> {
        while let Some(seed) = self.untried_seeds.pop() {
            self.retry_letters(Some(seed), |_| true)?;
        }
        Ok(())
    }

    /// Reads those of the letters not known to be with someone else that `only` opens, or any seed, and `is_wanted`.
    pub(crate) fn retry_letters(&mut self, only: Option<SignerKey>, is_wanted: impl Fn(&Letter) -> bool) -> Result<()> {
        let keys = self.keys()?;
        for seq in self.db.unopened_letters()? {
            let Some(record) = self.db.record(seq)? else { continue };
            let sender = self.owner(record.owner())?.log.as_ref().and_then(|log| log.keys_of(record.header().signer));
            let direct = Direct::parse(&record)?;
            let opened =
                sender.and_then(|sender| keys.open_letter(&self.node.0.key_cache, (&record, &direct), sender, only));
            if let Some(opened) = opened.filter(|(letter, _)| is_wanted(letter)) {
                self.read_letter(seq, &record, opened)?;
            }
        }
        self.reopen_posts()
    }

    fn read_letter(&mut self, seq: Seq, record: &Record, (letter, postscript): (Letter, Postscript)) -> Result<()> {
        let Letter { to, to_key, content } = letter;
        let from_key = record.header().signer;
        let from = record.owner();
        let outgoing = from == self.me();
        if matches!(content, Content::Message(_)) && self.db.is_message_deleted(record.id(), from)? {
            return Ok(self.db.erase_record(seq)?);
        }
        self.note_protection((from, from_key), to, &content, &postscript)?;
        if from != to {
            let peer = if outgoing { to } else { from };
            self.db.add_letter(seq, peer, outgoing, matches!(content, Content::Message(_)))?;
            if matches!(content, Content::Message(_)) {
                self.db.place_message((seq, record.id()), peer, &postscript.follows.0)?;
                self.db.add_files_in(seq, from, postscript.extras.as_deref())?;
                if let Some(expiring) = &postscript.expiring {
                    self.db.expire_at(Expiry { id: record.id(), owner: from, at_ms: expiring.expires_at_ms })?;
                    self.open_expiring(from, record.id())?;
                } else {
                    self.tell_watchers(Happening::Message(record.id()))?;
                }
                // They name the last message of mine that they had.
                postscript.follows.0.iter().filter(|_| !outgoing).try_for_each(|&id| self.db.add_holder(from, id))?;
                postscript.offer.iter().try_for_each(|offer| self.db.merge_seat_offer(from, to, offer))?;
            }
        }

        let (is_renewal, time_ms) = (matches!(content, Content::Regrant(_)), record.header().time_ms.min(self.now_ms));
        let via = Handover { from_key, to_key, time_ms };
        match content {
            Content::Note(note) if from == to => self.apply_note(note, via)?,
            Content::Delete(message) => self.delete_message(message, from)?,
            Content::Handout(handout) => {
                self.db.expire_at(Expiry { id: record.id(), owner: from, at_ms: handout.expires_at_ms })?;
                self.take_handout(from, &handout)?
            }
            Content::Message(_) if !outgoing => self.notify(from, Subject::Message(record.id()), time_ms)?,
            Content::Tribe(wish, keeps) if !outgoing && wish.founder == to => {
                self.take_wish((from, &wish), &keeps.0, None, time_ms)?
            }
            // An organiser is told of a leaving, in case they take over.
            Content::Tribe(wish, _) if !outgoing && !wish.wants_in => {
                self.take_wish((from, &wish), &[], None, time_ms)?
            }
            Content::Pass(wish, token) if !outgoing && wish.founder == to => {
                self.take_wish((from, &wish), &[], Some(token.digest()), time_ms)?
            }
            Content::Order(order) => self.take_order(seq, if outgoing { to } else { from }, order.id, Some(&order))?,
            Content::Done(id) => self.take_order(seq, if outgoing { to } else { from }, id, None)?,
            Content::OfferClosed(offer) if !offer.is_open => self.db.merge_seat_offer(from, to, &offer)?,
            Content::Return(material) if !outgoing && self.keys()?.log.recovery_after(0).is_some() => {
                self.hold_key(VouchKey { owner: to, epoch: 0, material }, via)?
            }
            Content::Grant(grant) | Content::Regrant(grant) if from != to => match grant.verify(from, from_key, to) {
                Ok(key) if outgoing => self.db.add_grant_sent(to, to_key, &key, time_ms.min(self.now_ms))?,
                Ok(key) => {
                    if !is_renewal || self.db.received_from(from)?.is_none() {
                        self.notify(from, Subject::Vouch, time_ms)?;
                    }
                    self.hold_key(key, Handover { time_ms: self.now_ms, ..via })?;
                    postscript.address.0.iter().try_for_each(|address| self.db.merge_address(from, address, 0))?;
                }
                Err(cause) => tracing::debug!(%cause, "ignored a grant"),
            },
            _ => {}
        }
        if outgoing { Ok(self.db.set_upkeep_due(true)?) } else { Ok(()) }
    }

    pub(super) fn hold_key(&mut self, key: VouchKey, via: Handover) -> Result<()> {
        if self.db.add_vouch_key(&key, via)? {
            self.untried_keys.push(key);
            self.db.set_upkeep_due(true)?;
        }
        Ok(())
    }
}
