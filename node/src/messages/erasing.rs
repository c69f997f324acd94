//! How long my messages last, and deleting one.

use std::time::Duration;

use twohop_protocol::{
    PersonaId, RecordId,
    direct::{Content, Note, Postscript},
    expiring::{self, Expiring},
    extras::Extras,
    text::Text,
};
use twohop_storage::{Db, Short};

use crate::{
    Error, Node, Result,
    base::{input::check_life, names::Who, post_quantum::is_post_quantum, standing::require_contact},
    ingest::writer::Writer,
};

/// How long a message lasts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Life {
    /// As [`Node::set_message_life`] says.
    #[default]
    Usual,
    Unlimited,
    Limited(Duration),
}

pub(crate) fn usual_life(db: &Db<'_>, peer: PersonaId) -> Result<Option<Duration>> {
    Ok(Some(db.message_life(peer)?.1).filter(|&seconds| seconds > 0).map(|it| Duration::from_secs(it.into())))
}

/// The first release could neither open such a message nor erase it.
fn require_current(db: &Db<'_>, peer: PersonaId) -> Result<()> {
    let name = Who::of(&require_contact(db, peer)?).name;
    if is_post_quantum(db, peer)? { Ok(()) } else { Err(Error::CannotExpire(name)) }
}

impl Node {
    /// How long my further messages to a contact last, on all my devices. It does not bind theirs.
    pub fn set_message_life(&self, peer: PersonaId, life: Option<Duration>) -> Result<()> {
        let seconds = life.map(check_life).transpose()?.map_or(0, |ms| ms.div_ceil(1000) as u32);
        self.write(|writer| {
            life.map(|_| require_current(writer.db, peer)).transpose()?;
            let counter = writer.db.message_life(peer)?.0.saturating_add(1);
            writer.note(Note::MessageLife { peer, counter, seconds })
        })
    }

    /// Erases a message on all my devices, and one of mine on its recipient's too. Returns whether it was mine.
    pub fn delete_message(&self, id: RecordId) -> Result<bool> {
        self.write(|writer| {
            let message = self.message_in(writer.db, id)?;
            let is_mine = message.from == self.id();
            // The other side is not told that I have dropped their words.
            let to = if is_mine { message.to } else { self.id() };
            writer.publish(vec![writer.letter(to, Content::Delete(id))?]).map(|()| is_mine)
        })
    }
}

impl Writer<'_> {
    /// Its key goes only to the prekeys of devices.
    pub(super) fn expiring_message(
        &mut self,
        to: PersonaId,
        (text, extras): (&Text, Option<&Extras>),
        life: Duration,
    ) -> Result<RecordId> {
        require_current(self.db, to)?;
        let expires_at_ms = self.now_ms + check_life(life)?;
        let (sealed, key) = Expiring::seal(text, extras, expires_at_ms, &mut self.node.rng());
        let id =
            self.message(to, Text::new(expiring::NOTE), Postscript { expiring: Some(sealed), ..Default::default() })?;
        self.keep_message_key(self.me(), id, &key, expires_at_ms)?;
        self.db.owe_secret(Short::MessageKey(self.me(), id), Some(to))?;
        self.hand_out_secrets().map(|()| id)
    }
}
