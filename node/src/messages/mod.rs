//! Direct messages between two people.

pub(crate) mod erasing;

use serde::Serialize;
use twohop_protocol::{
    PersonaId, RecordId,
    direct::{Content, Letter, Postscript},
    extras::{Extras, with_note, without_note},
    record::{Kind, Record},
    text::{Name, Text},
};
use twohop_storage::{Db, Short};

use self::erasing::{Life, usual_life};
use crate::{
    Node, Result,
    base::{
        input::{check_text, check_text_beside},
        names::Who,
    },
    posts::{
        attachments::Attached,
        sending_files::{NewFile, SealedFiles},
    },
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
}

/// How far a message has come, as far as this device has seen. Nothing tells whether it has been read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Delivery {
    Waiting,
    /// A friend or a keeper holds it.
    PassedOn,
    Delivered,
}

/// Someone I have exchanged messages with.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Correspondent {
    #[serde(flatten)]
    pub who: Who,
    pub unread: usize,
}

impl Node {
    /// Writes to a contact. It travels with the next sync.
    pub fn send_message(&self, to: PersonaId, text: &str) -> Result<RecordId> {
        self.send_message_with(to, text, &[], Life::Usual).map(|(id, _)| id)
    }

    /// [`Self::send_message`] with files, to last as long as `life` says. Also returns for each file whether metadata was taken out.
    pub fn send_message_with(
        &self,
        to: PersonaId,
        text: &str,
        files: &[NewFile],
        life: Life,
    ) -> Result<(RecordId, Vec<bool>)> {
        self.with_files(files, |SealedFiles { attachments, looks }| {
            check_text_beside("message", &Text::new(text), attachments)?;
            let extras = Extras::new(attachments.clone(), looks.clone(), &[], &mut self.rng());
            let text = with_note(&Text::new(text), extras.as_deref());
            check_text("message", &text)?;
            self.write(|writer| {
                let life = match life {
                    Life::Usual => usual_life(writer.db, to)?,
                    Life::Unlimited => None,
                    Life::Limited(life) => Some(life),
                };
                match life {
                    Some(life) => writer.expiring_message(to, (&text, extras.as_deref()), life),
                    None => writer.message(to, text, Postscript { extras, ..Postscript::default() }),
                }
            })
        })
    }

    /// The newest `limit` messages with one person or with everyone, oldest first.
    pub fn messages(&self, with: Option<PersonaId>, limit: usize) -> Result<Vec<Message>> {
        self.read_unexpired(|db| {
            let rows = db.messages(with, limit)?;
            rows.iter().rev().filter_map(|row| self.open_message(db, &row.record, row.unread).transpose()).collect()
        })
    }

    /// One message.
    pub fn message(&self, id: RecordId) -> Result<Message> {
        self.read_unexpired(|db| self.message_in(db, id))
    }

    fn message_in(&self, db: &Db<'_>, id: RecordId) -> Result<Message> {
        let record = db.locate(id)?.map(|(seq, _)| db.record(seq)).transpose()?.flatten();
        let record = record.filter(|record| record.header().kind == Kind::DIRECT);
        let message = record.map(|record| self.open_message(db, &record, db.is_unread_message(id)?)).transpose()?;
        message.flatten().ok_or(crate::Error::Deleted("message"))
    }

    /// The most recent first.
    pub fn correspondents(&self) -> Result<Vec<Correspondent>> {
        self.read_unexpired(|db| {
            db.correspondents()?
                .into_iter()
                .map(|(id, unread)| Ok(Correspondent { who: Who::look_up(db, id)?, unread }))
                .collect()
        })
    }

    pub(crate) fn open_message(&self, db: &Db<'_>, record: &Record, unread: bool) -> Result<Option<Message>> {
        let (from, header, letter) = (record.owner(), record.header(), self.open_stored_letter(db, record)?);
        let Some((Letter { to, content: Content::Message(text), .. }, postscript)) = letter else { return Ok(None) };
        let text = match postscript.offer {
            // The invite in its text is needed only where the first release took it in.
            Some(offer) if db.seat_offer(from, offer.tribe, to)?.is_some() => {
                Text::new(format!("Join my tribe {}?", offer.name))
            }
            _ => without_note(&text, postscript.extras.as_deref()),
        };
        let (from_name, to_name) = (Who::look_up(db, from)?.name, Who::look_up(db, to)?.name);
        let holders = (from == self.id()).then(|| db.holders_of(record.id())).transpose()?;
        let is_held_back = postscript.expiring.is_some() && db.is_held_back(Short::MessageKey(from, record.id()))?;
        let state = holders.map(|holders| match holders[..] {
            _ if is_held_back => Delivery::Waiting,
            [] => Delivery::Waiting,
            _ if holders.contains(&to) => Delivery::Delivered,
            _ => Delivery::PassedOn,
        });
        Ok(Some(Message {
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
