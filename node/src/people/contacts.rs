//! Contacts: the people whose cards I hold, under names that only I can change.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use twohop_protocol::{
    DeviceId, PersonaId,
    card::{Address, Card},
    choice::{Choice, Sort},
    direct::Note,
    key_log::KeyLog,
    policy::Standing,
    record::Topic,
    text::{Name, Text},
    trust::KeyState,
};
use twohop_storage::{Db, Person};

use super::blocking::shut_out;
use crate::{
    Error, Node, Result,
    audience::recipients::usual_life,
    base::{
        input::misplaced,
        names::{Who, checked_name},
        standing::post_quantum_keys,
        standing::{require_contact, shared_tribes, tier_given},
    },
    ingest::keys::recoveries::shown_recovery,
    publish::Door,
    upkeep::vouch_key::Rotation,
};

/// Someone whose card I have added.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Contact {
    #[serde(flatten)]
    pub who: Who,
    pub tier: u8,
    /// What they call themselves today. Empty until their profile has arrived.
    pub profile_name: Name,
    pub bio: Text,
    /// I vouch for them.
    pub vouched: bool,
    pub vouches_for_me: bool,
    /// Someone whom I block is in their circle, so my posts do not go through it.
    pub is_circle_barred: bool,
    /// When I last got something new from one of their devices.
    pub synced_at_ms: Option<u64>,
    pub keys: KeyState,
    /// Their ML-KEM key is known. Until then, letters to them are held.
    pub post_quantum: bool,
    /// How long my messages to them last, unless one says otherwise.
    pub messages_expire_after_s: Option<u64>,
}

/// What is asked about every contact, loaded once for all of them.
struct Facts {
    troubled: HashSet<PersonaId>,
    fellows: HashSet<PersonaId>,
    vouchers: HashSet<PersonaId>,
    barred: HashSet<PersonaId>,
    with_message_life: HashSet<[u8; 32]>,
    synced_ms: HashMap<PersonaId, u64>,
}

impl Facts {
    fn load(db: &Db<'_>) -> Result<Self> {
        Ok(Self {
            troubled: db.troubled_contacts()?.into_iter().collect(),
            fellows: db.fellows(None)?.into_iter().map(|(_, person)| person).collect(),
            vouchers: db.received()?.into_iter().filter(|it| !it.key.lapsed).map(|it| it.key.owner).collect(),
            barred: db.barred_circles()?.into_iter().map(|(friend, _)| friend).collect(),
            with_message_life: db.registers(Sort::MessageLife)?.into_iter().map(|(subject, _)| subject).collect(),
            synced_ms: db.last_syncs()?.into_iter().collect(),
        })
    }

    fn contact(&self, db: &Db<'_>, person: Person) -> Result<Contact> {
        let Person { id, standing, .. } = person;
        let trust = (self.troubled.contains(&id) || !standing.is_known()).then(|| db.trust(id)).transpose()?;
        let keys = trust.flatten().map(|trust| trust.state()).unwrap_or_default();
        let shares_tribe = || Ok(self.fellows.contains(&id) && !shared_tribes(db, id)?.is_empty());
        let life = self.with_message_life.contains(&id.0).then(|| usual_life(db, id)).transpose()?.flatten();
        let signer = db.key_log(id)?.map(|log| log.current().signer());
        Ok(Contact {
            who: Who::of(&person),
            tier: tier_given(db, (id, standing), keys.is_in_doubt(), shares_tribe)?,
            vouched: person.vouched && standing.is_known(),
            keys,
            vouches_for_me: self.vouchers.contains(&id),
            is_circle_barred: self.barred.contains(&id),
            synced_at_ms: self.synced_ms.get(&id).copied(),
            post_quantum: signer.map_or(Ok(false), |signer| db.has_post_quantum_keys(id, signer))?,
            messages_expire_after_s: life.map(|life| life.as_secs()),
            profile_name: person.profile.name,
            bio: person.profile.bio,
        })
    }
}

impl Contact {
    pub(crate) fn of(db: &Db<'_>, person: Person) -> Result<Self> {
        Facts::load(db)?.contact(db, person)
    }
}

/// Whether `log` lacks a recovery that a card has shown, or any that is known of someone who is no contact.
pub(super) fn ends_before_recovery(db: &Db<'_>, log: &KeyLog) -> Result<bool> {
    let hearsay = if db.standing(log.id())?.is_known() { None } else { db.key_log(log.id())? };
    let mut longer = shown_recovery(db, log.id())?.into_iter().chain(hearsay);
    Ok(longer.any(|longer| longer.recovery_after(log.last_number()).is_some()))
}

impl Node {
    /// Adds the persona on the card in `pasted`. A card of an existing contact updates their address.
    /// It can also replace their keys, so ask [`Self::card_warning`] first.
    pub fn add_contact(&self, pasted: &str, name: Option<&str>) -> Result<Contact> {
        let (card, name) = (self.read_card(pasted)?, name.map(checked_name).transpose()?);
        self.write(|door| add_contact(door, card, name, true))
    }

    /// What to tell the user before adding the card in `pasted`, if it decides between two branches of a key log,
    /// or lacks a recovery.
    pub fn card_warning(&self, pasted: &str) -> Result<Option<String>> {
        let log = self.read_card(pasted)?.log;
        self.read(|db| {
            let Some(trust) = db.trust(log.id())? else { return Ok(None) };
            let (who, digits) = (Who::look_up(db, log.id())?, log.fingerprint());
            if !trust.is_settled_by(&log) {
                let digits = trust.log.fingerprint();
                return Ok(ends_before_recovery(db, &log)?.then(|| format!(
                    "Someone has used the recovery phrase of {who}, and this card does not show it. Either it is from a lost device, or the phrase is stolen. Add it only if {who} reads you the fingerprint {digits}."
                )));
            }
            let advice = if log.recovery_forking_from(&trust.log).is_some() {
                " If they have just recovered from an old card, give them their card as you know it instead."
            } else {
                ""
            };
            Ok(Some(format!(
                "Two people may hold the keys of {who}. This card decides who counts, and what only the other wrote is dropped. Add it only if {who} reads you the fingerprint {digits}.{advice}"
            )))
        })
    }

    /// Twenty digits to compare aloud. They stand for the keys of `id` as known here, and change with those.
    pub fn fingerprint(&self, id: PersonaId) -> Result<String> {
        let log = self.read(|db| Ok(db.key_log(id)?))?;
        Ok(log.ok_or_else(|| Error::UnknownPerson(id.short().into()))?.fingerprint())
    }

    /// Someone else's card.
    pub(crate) fn read_card(&self, pasted: &str) -> Result<Card> {
        match Card::from_text_for(pasted, Some(self.id())) {
            Ok(card) if card.log.id() == self.id() => Err(Error::OwnCard),
            card => card.map_err(|cause| misplaced(pasted, cause, Error::BadCard)),
        }
    }

    /// Makes a contact of someone who is known only through sync, such as a stranger who vouched for me.
    /// No card backs this, so nothing but their id says who they are.
    pub fn add_known_contact(&self, id: PersonaId, name: Option<&str>) -> Result<Contact> {
        let name = name.map(checked_name).transpose()?;
        if id == self.id() {
            return Err(Error::Myself);
        }
        self.write(|door| {
            let comment = self.last_comment_by(door.db, id)?.map(|it| it.inside);
            let log = door.db.key_log(id)?.or_else(|| comment.as_ref()?.log.clone().check().ok());
            let known = log.zip(door.db.person(id)?);
            let (log, person) = known.ok_or_else(|| Error::UnknownPerson(id.short().into()))?;
            let addresses = door.db.devices(id)?.into_iter().map(|device| device.address).collect();
            door.note(Note::Met { log: log.to_wire(), addresses, keepers: Vec::new(), is_card: false })?;
            let claimed =
                [person.profile.name].into_iter().chain(comment.map(|it| it.name)).find(|it| !it.as_str().is_empty());
            let name = name.or(person.contact_name).or(claimed).unwrap_or_else(|| id.short().into());
            door.choose(id.0, [Choice::Contact(Some(name))])?;
            Contact::of(door.db, require_contact(door.db, id)?)
        })
    }

    /// A contact's card from what is known here, such as they need for a recovery.
    pub fn card_of(&self, id: PersonaId) -> Result<String> {
        self.read(|db| {
            let name = require_contact(db, id)?.profile.name;
            let log = db.key_log(id)?.ok_or_else(|| Error::UnknownPerson(id.short().into()))?;
            let nowhere = Address { device: DeviceId([0; 32]), sockets: Vec::new(), relay: None };
            let address = db.devices(id)?.into_iter().next().map_or(nowhere, |device| device.address);
            let mut card = Card::new(log, name, address);
            card.post_quantum = post_quantum_keys(db, id)?;
            Ok(card.to_line())
        })
    }

    /// All contacts, in order of name.
    pub fn contacts(&self) -> Result<Vec<Contact>> {
        self.read(|db| {
            let facts = Facts::load(db)?;
            db.people(Standing::Contact, Standing::Mutual)?.into_iter().map(|it| facts.contact(db, it)).collect()
        })
    }

    /// Changes what I call them. Only my devices learn of it.
    pub fn rename_contact(&self, id: PersonaId, name: &str) -> Result<Contact> {
        let name = checked_name(name)?;
        self.write(|door| {
            require_contact(door.db, id)?;
            door.choose(id.0, [Choice::Contact(Some(name))])?;
            Contact::of(door.db, require_contact(door.db, id)?)
        })
    }

    /// Removes a contact, and un-vouches them first if I vouch for them.
    pub fn remove_contact(&self, id: PersonaId) -> Result<(Contact, Option<Rotation>)> {
        self.write(|door| {
            let mut person = require_contact(door.db, id)?;
            let mut choices = vec![Choice::Contact(None)];
            // A seat that they have stays theirs, but one that I have only offered does not.
            for wish in door.db.own_wishes()?.into_iter().filter(|wish| wish.founder == self.id()) {
                let seats = door.db.seats(Topic::Tribe(wish.founder, wish.tribe))?;
                let is_seated = seats.iter().any(|seat| seat.person == id && seat.removed_in.is_none());
                if !is_seated && door.db.seat_offer(self.id(), wish.tribe, id)?.is_some_and(|offer| offer.is_open) {
                    choices.push(Choice::Seat(wish.tribe, None));
                }
            }
            let rotation = shut_out(door, id, choices)?;
            person.standing = door.db.standing(id)?;
            Ok((Contact::of(door.db, person)?, rotation))
        })
    }
}

/// Without `name`, a new contact goes by the name on the card and an old one keeps theirs.
pub(super) fn add_contact(door: &mut Door<'_>, card: Card, name: Option<Name>, is_card: bool) -> Result<Contact> {
    let id = card.log.id();
    // Keys that I know only by hearsay are no reason to hand my next vouch to whoever has the lost device.
    if is_card && !door.db.standing(id)?.is_known() && !door.db.has_any_seat(id)? {
        door.intake.learn_without_cooling_off(&card.log)?;
    }
    door.note_card(&card, is_card)?;
    let known_as = door.db.person(id)?.and_then(|person| person.contact_name);
    let on_card = if card.name.as_str().is_empty() { id.short().into() } else { card.name };
    if name.is_some() || known_as.is_none() {
        door.choose(id.0, [Choice::Contact(Some(name.unwrap_or(on_card)))])?;
    }
    Contact::of(door.db, require_contact(door.db, id)?)
}
