//! Messages from and to someone who is no contact yet.

use twohop_protocol::{
    PersonaId,
    choice::{Choice, Place, Sort},
    direct::Note,
    policy::Standing,
};
use twohop_storage::Db;

use crate::{
    Error, Node, Result,
    base::{names::Who, standing::shared_tribes},
    publish::Door,
};

fn is_outsider(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(matches!(db.standing(person)?, Standing::Stranger | Standing::FriendOfFriend))
}

/// Whether what `person` writes to me waits for me to answer or refuse it.
pub(super) fn is_request(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(is_outsider(db, person)? && db.has_message_from(person)?)
}

fn message_adds(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    Ok(is_outsider(db, person)? && (is_request(db, person)? || !shared_tribes(db, person)?.is_empty()))
}

/// Under the name that I see, so that they cannot take that of another contact.
pub(super) fn add_for_message(door: &mut Door<'_>, person: PersonaId) -> Result<()> {
    let adds = message_adds(door.db, person)?;
    let Some(log) = door.db.key_log(person)?.filter(|_| adds) else { return Ok(()) };
    let addresses = door.db.devices(person)?.into_iter().map(|device| device.address).collect();
    door.note(Note::Met { log: log.to_wire(), addresses, keepers: Vec::new(), is_card: false })?;
    let was_refused = door.db.choice(Place::new(person.0, Sort::Refuse))?.map(|_| Choice::Refuse(false));
    door.choose(person.0, [Choice::Contact(Some(Who::look_up(door.db, person)?.name))].into_iter().chain(was_refused))
}

impl Node {
    /// Whether a message to `person` makes them a contact: they are in a tribe with me, or have written to me.
    /// That opens none of my closed posts.
    pub fn message_adds_contact(&self, person: PersonaId) -> Result<bool> {
        self.read(|db| message_adds(db, person))
    }

    /// Hides what someone who is no contact has written to me, and writes later. They are not told.
    /// Writing to them, or adding them, undoes it.
    pub fn refuse_messages(&self, person: PersonaId) -> Result<()> {
        self.write(|door| {
            if !is_request(door.db, person)? {
                return Err(Error::NoMessageRequest(Who::look_up(door.db, person)?.name));
            }
            door.db.mark_messages_read(person)?;
            door.choose(person.0, [Choice::Refuse(true)])
        })
    }
}
