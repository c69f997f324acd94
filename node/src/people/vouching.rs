//! Vouching and un-vouching.

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    direct::{Content, Note, Relation, RelationChange},
    policy::Standing,
    record::{Kind, Record, Topic},
};

use crate::{
    Error, Node, Result,
    audience::vouch_keys::{Rotation, current_vouch_key},
    base::{names::Who, post_quantum::is_kem_key_awaited, standing::require_sound_contact},
    ingest::writer::Writer,
};

/// How far back a new vouch opens my posts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum VouchMode {
    /// What was written since my last rotation.
    #[default]
    Current,
    /// Only what is written from now on: rotates first.
    Fresh,
    /// Everything: grants every past epoch too.
    History,
}

/// What an un-vouch does with the gates of my existing posts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Gates {
    /// Shut the person out of their comments and edits from now on.
    #[default]
    Rotate,
    Keep,
}

/// Someone who has vouched for me.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Voucher {
    #[serde(flatten)]
    pub who: Who,
    /// The newest of their epochs that I hold.
    pub epoch: u32,
    /// They have moved on to a key that I do not hold.
    pub lapsed: bool,
    pub vouched_back: bool,
    pub is_contact: bool,
}

/// My vouch key's epoch, and the vouches in both directions.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Vouches {
    pub epoch: u32,
    pub issued: Vec<Who>,
    pub received: Vec<Voucher>,
}

impl Node {
    /// Hands my vouch key to a contact, and returns its epoch.
    pub fn vouch(&self, id: PersonaId, mode: VouchMode) -> Result<u32> {
        self.write(|writer| writer.vouch(id, mode))
    }

    /// Rotates my vouch key without `id`. They keep what they could already read.
    pub fn unvouch(&self, id: PersonaId, gates: Gates) -> Result<Rotation> {
        self.write(|writer| match writer.db.standing(id)? {
            Standing::Vouched | Standing::Mutual => writer.unvouch(id, gates),
            Standing::Contact if writer.db.person(id)?.is_some_and(|person| person.vouched) => {
                writer.unvouch(id, gates)
            }
            Standing::Myself => Err(Error::Myself),
            _ => Err(Error::NotVouched(Who::look_up(writer.db, id)?.name)),
        })
    }

    /// Makes a new vouch key and grants it to everyone I vouch for.
    /// This alone goes ahead when a lost device holds a newer key, by the vouches known here.
    pub fn rotate(&self) -> Result<Rotation> {
        self.write(|writer| writer.rotate())
    }

    /// Whom I vouch for, and who has vouched for me.
    pub fn vouches(&self) -> Result<Vouches> {
        self.read(|db| {
            let issued = db.people(Standing::Vouched, Standing::Mutual)?.iter().map(Who::of).collect();
            let mut received = Vec::new();
            for held in db.received()? {
                let Some(person) = db.person(held.key.owner)?.filter(|person| person.standing != Standing::Blocked)
                else {
                    continue;
                };
                received.push(Voucher {
                    who: Who::of(&person),
                    epoch: held.epoch,
                    lapsed: held.key.lapsed,
                    vouched_back: held.key.vouched_back,
                    is_contact: person.standing.is_known(),
                });
            }
            received.sort_by_cached_key(|voucher| voucher.who.name.as_str().to_lowercase());
            Ok(Vouches { epoch: current_vouch_key(db)?.epoch, issued, received })
        })
    }
}

impl Writer<'_> {
    pub(crate) fn vouch(&mut self, id: PersonaId, mode: VouchMode) -> Result<u32> {
        let vouched_already = require_sound_contact(self.db, id)?.vouched;
        if !vouched_already || mode == VouchMode::History {
            self.require_no_recovery(id)?;
        }
        if mode == VouchMode::Fresh {
            self.writable_vouch_key()?;
            self.rotate()?;
        }
        let current = self.writable_vouch_key()?;
        if !vouched_already {
            // My other devices may not have heard of the recovery, and would hand my next key to the lost ones.
            if let Some(log) = self.db.key_log(id)?.filter(|log| log.recovery_after(0).is_some()) {
                self.note_keys(&log)?;
            }
            self.relate(id, Relation::Vouch(true))?;
            // Otherwise it is owed, and goes once their key has come.
            if !is_kem_key_awaited(self.db, id)? {
                self.grant(&current, &[id], Content::Grant)?;
                self.send_through_friends(id)?;
                self.tell_of_exposure(&current)?;
            }
        }
        if mode == VouchMode::History {
            for key in self.db.own_vouch_keys()? {
                if !self.db.was_granted(id, key.id())? {
                    self.grant(&key, &[id], Content::Regrant)?;
                }
            }
        }
        Ok(current.epoch)
    }

    /// A friend's friend asks nobody for my mail, but gets my wall. So that carries the grant that was just written.
    fn send_through_friends(&mut self, id: PersonaId) -> Result<()> {
        let is_introduced = self.db.person(id)?.is_some_and(|person| person.introduced_by.is_some());
        let has_address =
            self.db.devices(id)?.iter().any(|it| !it.address.sockets.is_empty() || it.address.relay.is_some());
        if !is_introduced || has_address || self.db.received_from(id)?.is_some() {
            return Ok(());
        }
        let newest = self.db.letters_to(id, 1)?.pop().map(|letter| self.db.locate(letter)).transpose()?.flatten();
        let Some(letter) = newest.map(|(seq, _)| self.db.record(seq)).transpose()?.flatten() else { return Ok(()) };
        let keys = self.keys()?;
        let parcel = Record::sign(Kind::PARCEL, Topic::Wall(self.me()), keys.current.signer(), self.now_ms, |_| {
            letter.into_bytes()
        });
        self.publish(vec![parcel?])
    }

    pub(crate) fn unvouch(&mut self, id: PersonaId, gates: Gates) -> Result<Rotation> {
        self.writable_vouch_key()?;
        let RelationChange { subject, counter, relation } = self.db.next_change(id, Relation::Vouch(false))?;
        if gates == Gates::Keep {
            // First, so that no device has the un-vouch without it.
            self.note(Note::GatesKept { subject, counter })?;
        }
        // Of two at once, the one that rotates wins.
        let counter = counter.saturating_add((gates == Gates::Rotate).into());
        self.note(Note::Relation(RelationChange { subject, counter, relation }))?;
        if gates == Gates::Rotate { self.rotate_with_gates() } else { self.rotate() }
    }
}
