//! Sealing letters: messages, and requests that hold no secret. Each needs both X25519 and ML-KEM to open.

use rand::RngExt;
use twohop_protocol::{
    PersonaId, RecordId,
    direct::{Content, Direct, Letter, Note, Postscript, Slot},
    expiring::Expiring,
    gate::padded_count,
    keys::PersonaKeys,
    record::Record,
    text::Text,
    wire::List,
};
use twohop_rules::sealing::{Item, Moment, Recipient};
use twohop_storage::{Db, HeldRow, MessageWords, Short, Words};

use super::{
    Door,
    check::{Checked, Permit, check, require},
};
use crate::{
    Error, Result,
    audience::recipients::{as_contact, as_member, by_keys_alone},
    base::names::Who,
    ingest::intake::Sending,
};

/// A wish must reach whoever has the founder's keys in the end. A deletion is for every device that has the message.
pub(super) fn request_item(db: &Db<'_>, to: PersonaId, content: &Content) -> Result<Item> {
    let is_wish = matches!(content, Content::Tribe(..) | Content::Pass(..) | Content::Order(_));
    let is_recovering = is_wish && as_member(db, to)? == Recipient::Recovering;
    Ok(Item::Request(if is_recovering { Recipient::Recovering } else { by_keys_alone(db, to)? }))
}

impl Door<'_> {
    pub(super) fn letter(&self, permit: &Permit<'_>, to: PersonaId, content: Content) -> Result<Record> {
        self.letter_from(permit.current(), to, (content, Postscript::default()), self.now_ms)
    }

    pub(super) fn letter_from(
        &self,
        mine: &PersonaKeys,
        to: PersonaId,
        (content, rest): (Content, Postscript),
        time_ms: u64,
    ) -> Result<Record> {
        let me = self.me();
        let unknown = || Who::look_up(self.db, to).map_or_else(|error| error, |who| Error::NotAContact(who.name));
        let theirs = self.db.key_log(to)?.ok_or_else(unknown)?.current();
        let pairwise = self.node.0.key_cache.pairwise(mine, theirs, me, to);
        let known =
            (to != me).then(|| self.db.post_quantum_keys(to, theirs.signer())?.ok_or_else(unknown)).transpose()?;
        let slot = known.as_ref().map_or(Slot::Nobody, |keys| Slot::Hybrid(&pairwise, &keys.kem));
        let is_post_quantum = !self.db.is_classical(me, mine.public().signer().0)?;
        let postscript = Postscript { is_post_quantum, wants_hybrid: true, ..rest };
        let letter = Letter { to, to_key: theirs.signer(), content };
        Ok(Direct::seal_with((&letter, &postscript), me, mine, slot, time_ms, &mut self.node.rng())?)
    }

    pub(super) fn pad_burst(&mut self) -> Result<()> {
        if !self.is_burst || !self.keys()?.is_writable() {
            return Ok(());
        }
        let permit = require(self.tx(), Item::Statement)?;
        let padding = self.letters_written..padded_count(self.letters_written);
        let letters = padding.map(|_| self.letter(&permit, self.me(), Content::Note(Note::Padding)));
        self.publish(letters.collect::<Result<_>>()?, Sending::AfterPull)
    }

    /// Writes to a contact, or holds the message until that is safe.
    pub fn message(&mut self, to: PersonaId, message: MessageWords) -> Result<RecordId> {
        if to == self.me() {
            return Err(Error::Myself);
        }
        self.intake.settle_recoveries()?;
        match check(self.tx(), Item::Message(as_contact(self.db, to)?), Moment::New, to)? {
            Checked::Seal(permit) => self.seal_message(&permit, to, message),
            Checked::Hold(_) => self.hold_letter(Words::Message { to, message }),
        }
    }

    /// It follows the last messages between us. The key of one that expires goes only to the prekeys of devices.
    pub(super) fn seal_message(
        &mut self,
        permit: &Permit<'_>,
        to: PersonaId,
        message: MessageWords,
    ) -> Result<RecordId> {
        let MessageWords { text, extras, offer, life_ms, time_ms } = message;
        let postscript = Postscript { follows: List(self.db.last_messages(to)?), offer, ..Postscript::default() };
        let Some(life_ms) = life_ms else {
            let letter = (Content::Message(text), Postscript { extras, ..postscript });
            return self.send_letter(self.letter_from(permit.current(), to, letter, time_ms)?);
        };
        let expires_at_ms = self.now_ms + life_ms;
        let (sealed, key) = Expiring::seal(&text, extras.as_deref(), expires_at_ms, &mut self.node.rng());
        let letter = (Content::Message(Text::default()), Postscript { expiring: Some(sealed), ..postscript });
        let id = self.send_letter(self.letter_from(permit.current(), to, letter, self.now_ms)?)?;
        self.intake.keep_message_key(self.me(), id, &key, expires_at_ms)?;
        self.db.owe_secret(Short::MessageKey(self.me(), id), Some(to))?;
        self.hand_out_secrets().map(|()| id)
    }

    /// For a wish or a deletion. Returns whether it was sealed, and not held.
    pub fn request(&mut self, to: PersonaId, content: Content) -> Result<bool> {
        match check(self.tx(), request_item(self.db, to, &content)?, Moment::New, to)? {
            Checked::Seal(permit) => self.send_letter(self.letter(&permit, to, content)?).map(|_| true),
            Checked::Hold(_) => self.hold_letter(Words::Request { to, content: Box::new(content) }).map(|_| false),
        }
    }

    /// If the recipient cannot be told yet, my own devices are.
    pub fn delete_my_message(&mut self, id: RecordId, to: PersonaId) -> Result<()> {
        if !self.request(to, Content::Delete(id))? {
            self.request(self.me(), Content::Delete(id))?;
        }
        Ok(())
    }

    pub(super) fn send_letter(&mut self, letter: Record) -> Result<RecordId> {
        let id = letter.id();
        self.publish(vec![letter], Sending::AfterPull).map(|()| id)
    }

    fn hold_letter(&self, words: Words) -> Result<RecordId> {
        let id = RecordId(self.node.rng().random());
        self.db.hold(&HeldRow { id, words, since_ms: self.now_ms, fence: None })?;
        Ok(id)
    }
}
