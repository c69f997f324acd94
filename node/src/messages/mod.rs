//! Direct messages between two people.

pub(crate) mod erasing;
mod requests;

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId,
    comment::is_reaction,
    direct::{Content, Letter},
    extras::{About, Extras, Role, without_note},
    record::{Kind, Record},
    text::{Name, Text},
};
use twohop_storage::{Around, Db, HeldRow, MessageWords, Short, Words};

use self::{
    erasing::Life,
    requests::{add_for_message, is_request},
};
use crate::{
    Node, Result,
    audience::recipients::usual_life,
    base::{
        input::{check_life, check_text_beside},
        names::Who,
    },
    posts::{
        files::attachments::Attached,
        files::new::NewFile,
        files::sealing::{FilesIn, extras_for},
    },
    publish::{Door, once::Sent},
};

/// A direct message, to or from me.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    pub id: RecordId,
    pub from: PersonaId,
    pub from_name: Name,
    pub to: PersonaId,
    pub to_name: Name,
    pub text: Text,
    pub created_at_ms: u64,
    pub unread: bool,
    /// Only for one of mine.
    pub state: Option<Delivery>,
    pub attachments: Vec<Attached>,
    pub expires_at_ms: Option<u64>,
    /// The earlier message that it quotes or reacts to, which may since have gone.
    pub reply_to: Option<RecordId>,
    pub is_reaction: bool,
    /// It is from someone who is no contact. Answering makes them one, and [`Node::refuse_messages`] hides it.
    pub is_request: bool,
}

/// How far a message has come, as far as this device has seen. Nothing tells whether it has been read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Delivery {
    /// It is not even sealed: see [`Node::held`].
    Held,
    Waiting,
    /// A friend or a keeper holds it.
    PassedOn,
    /// Its recipient has its words, but not yet every file.
    WithoutFiles,
    Delivered,
}

/// Someone I have exchanged messages with.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Correspondent {
    #[serde(flatten)]
    pub who: Who,
    pub unread: usize,
    /// As [`Message::is_request`].
    pub is_request: bool,
}

/// A message that is yet to be sealed. A text alone converts into one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NewMessage {
    pub text: String,
    pub files: Vec<NewFile>,
    pub life: Life,
    pub about: Option<About>,
    /// As [`Draft::key`](crate::Draft::key).
    pub key: Option<String>,
}

impl<T: AsRef<str> + ?Sized> From<&T> for NewMessage {
    fn from(text: &T) -> Self {
        Self { text: text.as_ref().to_owned(), ..Self::default() }
    }
}

/// What a message is about, and whether it is a reaction. One that says more than a symbol is shown as any other.
fn answered(db: &Db<'_>, extras: Option<&Extras>, text: &Text) -> Result<(Option<RecordId>, bool)> {
    let (Role::Answer(about), Some(extras)) = (Extras::more(extras).role, extras) else { return Ok((None, false)) };
    let is_symbol = extras.files.0.is_empty() && is_reaction(text.raw());
    Ok((Some(db.current_id(about.message)?), about.is_reaction && is_symbol))
}

impl Node {
    /// Writes to a contact, or to someone whom that [makes one](Self::message_adds_contact). It travels with the next sync.
    pub fn send_message(&self, to: PersonaId, message: impl Into<NewMessage>) -> Result<RecordId> {
        let NewMessage { ref text, files, life, about, key } = message.into();
        self.with_files([&files[..]], |sealed| {
            check_text_beside("message", &Text::new(text), &files)?;
            let role = about.map_or(Role::Usual, Role::Answer);
            let extras = extras_for((&sealed[0], FilesIn::Extras), role, &[], &mut self.rng());
            let write = |door: &mut Door<'_>| {
                add_for_message(door, to)?;
                let life = match life {
                    Life::Usual => usual_life(door.db, to)?,
                    Life::Unlimited => None,
                    Life::Limited(life) => Some(life),
                };
                let life_ms = life.map(check_life).transpose()?;
                door.message(
                    to,
                    MessageWords { text: Text::new(text), extras, offer: None, life_ms, time_ms: door.now_ms },
                )
            };
            self.write(|door| door.once((key.as_deref(), Sent::Message(to)), write))
        })
    }

    /// The newest `limit` messages with one person or with everyone, oldest first.
    pub fn messages(&self, with: Option<PersonaId>, limit: usize) -> Result<Vec<Message>> {
        self.read_unexpired(|db| {
            let rows = db.messages(with, limit)?;
            let sealed = rows.iter().rev().filter_map(|row| self.open_message(db, &row.record, row.unread).transpose());
            let held = self.held_messages(db, with)?;
            let held = held.into_iter().filter_map(|held| self.held_message(db, held).transpose());
            let mut messages = sealed.chain(held).collect::<Result<Vec<_>>>()?;
            Ok(messages.split_off(messages.len().saturating_sub(limit)))
        })
    }

    /// [`Self::messages`], of those to me that have not been read.
    pub fn unread_messages(&self, with: Option<PersonaId>, limit: usize) -> Result<Vec<Message>> {
        self.read_unexpired(|db| {
            let rows = db.unread_messages(with, limit)?;
            rows.iter().rev().filter_map(|row| self.open_message(db, &row.record, true).transpose()).collect()
        })
    }

    /// Some of [`Self::messages`] with one person, and the first that is unread. They lie around the first of
    /// `anchors` that is still there, or else around the unread one or the end. What is held follows them.
    #[doc(hidden)]
    pub fn message_ids(
        &self,
        with: PersonaId,
        anchors: &[RecordId],
        around: Around,
    ) -> Result<(Vec<RecordId>, Option<RecordId>)> {
        self.read_unexpired(|db| {
            let held = Vec::from_iter(self.held_messages(db, Some(with))?.iter().map(|it| it.id));
            let unread = db.first_unread_message(with)?;
            let mut at = unread;
            for &id in anchors {
                if held.contains(&id) || db.is_in_chat(with, id)? {
                    at = Some(id);
                    break;
                }
            }
            Ok(([db.message_ids(with, at, around)?, held].concat(), unread))
        })
    }

    /// The end of a chat, oldest first. What is held follows it.
    #[doc(hidden)]
    pub fn last_message_ids(&self, with: PersonaId, count: u32) -> Result<Vec<RecordId>> {
        self.read_unexpired(|db| {
            let sealed = db.message_ids(with, None, Around { before: count, onward: 0 })?;
            Ok(sealed.into_iter().chain(self.held_messages(db, Some(with))?.iter().map(|it| it.id)).collect())
        })
    }

    /// One message.
    pub fn message(&self, id: RecordId) -> Result<Message> {
        self.read_unexpired(|db| self.message_in(db, id))
    }

    pub(crate) fn message_in(&self, db: &Db<'_>, id: RecordId) -> Result<Message> {
        if let Some(held) = db.held(id)?.map(|held| self.held_message(db, held)).transpose()?.flatten() {
            return Ok(held);
        }
        let id = db.current_id(id)?;
        let record = db.record_with_id(id)?;
        let record = record.filter(|record| record.header().kind == Kind::DIRECT);
        let message = record.map(|record| self.open_message(db, &record, db.is_unread_message(id)?)).transpose()?;
        message.flatten().ok_or(crate::Error::Deleted("message"))
    }

    /// The most recent first.
    pub fn correspondents(&self) -> Result<Vec<Correspondent>> {
        self.read_unexpired(|db| {
            let mut people = db.correspondents()?;
            for held in db.unexpired_held(self.now_ms())? {
                if let Words::Message { to, .. } = held.words
                    && people.iter().all(|(id, _)| *id != to)
                {
                    people.insert(0, (to, 0));
                }
            }
            let describe = |(id, unread)| {
                Ok(Correspondent { who: Who::look_up(db, id)?, unread, is_request: is_request(db, id)? })
            };
            people.into_iter().map(describe).collect()
        })
    }

    /// Those to one person, or to anyone.
    fn held_messages(&self, db: &Db<'_>, with: Option<PersonaId>) -> Result<Vec<HeldRow>> {
        let mut held = db.unexpired_held(self.now_ms())?;
        held.retain(|it| matches!(it.words, Words::Message { to, .. } if with.is_none_or(|peer| peer == to)));
        Ok(held)
    }

    fn held_message(&self, db: &Db<'_>, held: HeldRow) -> Result<Option<Message>> {
        let Words::Message { to, message } = held.words else { return Ok(None) };
        let (reply_to, is_reaction) = answered(db, message.extras.as_deref(), &message.text)?;
        Ok(Some(Message {
            reply_to,
            is_reaction,
            is_request: false,
            id: held.id,
            from: self.id(),
            from_name: Who::look_up(db, self.id())?.name,
            to,
            to_name: Who::look_up(db, to)?.name,
            attachments: self.attached_in(message.extras.as_deref()),
            text: message.text,
            created_at_ms: message.time_ms,
            unread: false,
            state: Some(Delivery::Held),
            expires_at_ms: None,
        }))
    }

    pub(crate) fn open_message(&self, db: &Db<'_>, record: &Record, unread: bool) -> Result<Option<Message>> {
        let (from, header, letter) = (record.owner(), record.header(), self.open_stored_letter(db, record)?);
        let Some((Letter { to, content: Content::Message(text), .. }, postscript)) = letter else { return Ok(None) };
        let text = match postscript.offer {
            // An offer from before 0.3.0 may have an invite in its text, which is of use only if the offer was never read.
            Some(offer) if db.seat_offer(from, offer.tribe, to)?.is_some() => {
                Text::new(format!("Join my tribe {}?", offer.name))
            }
            _ => without_note(&text, postscript.extras.as_deref()),
        };
        let (from_name, to_name) = (Who::look_up(db, from)?.name, Who::look_up(db, to)?.name);
        let holders = (from == self.id()).then(|| db.holders_of(record.id())).transpose()?;
        let is_held_back = postscript.expiring.is_some() && db.is_held_back(Short::MessageKey(from, record.id()))?;
        let mut files = postscript.extras.iter().flat_map(|extras| &extras.files.0).filter(|_| holders.is_some());
        let has_files = files.try_fold(true, |all, it| db.is_delivered(it.file).map(|is| all && is))?;
        let state = holders.map(|holders| match holders[..] {
            _ if is_held_back => Delivery::Waiting,
            [] => Delivery::Waiting,
            _ if holders.contains(&to) && has_files => Delivery::Delivered,
            _ if holders.contains(&to) => Delivery::WithoutFiles,
            _ => Delivery::PassedOn,
        });
        let (reply_to, is_reaction) = answered(db, postscript.extras.as_deref(), &text)?;
        Ok(Some(Message {
            reply_to,
            is_reaction,
            is_request: from != self.id() && is_request(db, from)?,
            id: record.id(),
            from,
            from_name,
            to,
            to_name,
            text,
            created_at_ms: header.time_ms,
            unread,
            state,
            attachments: self.attached_in(postscript.extras.as_deref()),
            expires_at_ms: postscript.expiring.map(|it| it.expires_at_ms),
        }))
    }
}
