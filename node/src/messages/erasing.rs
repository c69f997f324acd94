//! How long my messages last, and deleting one.

use std::time::Duration;

use twohop_protocol::{PersonaId, RecordId, choice::Choice, direct::Content};

use crate::{
    Node, Result,
    base::{input::check_life, standing::require_contact},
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

impl Node {
    /// How long my further messages to a contact last, on all my devices. It does not bind theirs.
    pub fn set_message_life(&self, peer: PersonaId, life: Option<Duration>) -> Result<()> {
        let seconds = life.map(check_life).transpose()?.map(|ms| ms.div_ceil(1000) as u32);
        self.write(|door| {
            life.map(|_| require_contact(door.db, peer)).transpose()?;
            door.choose(peer.0, [Choice::MessageLife(seconds)])
        })
    }

    /// Erases a message on all my devices, and one of mine on its recipient's too. Returns whether it was mine.
    pub fn delete_message(&self, id: RecordId) -> Result<bool> {
        self.write(|door| {
            let message = self.message_in(door.db, id)?;
            if let Some(held) = door.db.held(message.id)? {
                return door.discard_held(&held).map(|()| true);
            }
            let is_mine = message.from == self.id();
            if is_mine {
                door.delete_my_message(message.id, message.to)?;
            } else {
                // The other side is not told that I have dropped their words.
                door.request(self.id(), Content::Delete(message.id))?;
            }
            Ok(is_mine)
        })
    }
}
