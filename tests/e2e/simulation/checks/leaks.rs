//! Nobody's keys open more than the model allows.

use twohop_node::RecordId;
use twohop_protocol::{
    Secret,
    comment::Comment,
    record::{Kind, Record},
    revision::Edit,
};

use crate::simulation::{
    keyholder::{Holds, open_all, open_with},
    model::{
        PEOPLE, Person, Place, Sealing,
        readers::{Gates, Reader},
    },
    view::number_in,
    world::{KEEPER, World},
};

/// The post on a wall that `record` is or belongs to.
fn post_of(record: &Record) -> Option<RecordId> {
    match record.header().kind {
        _ if record.header().topic.is_tribe() => None,
        Kind::POST => Some(record.id()),
        Kind::EDIT => Some(Edit::parse(record).unwrap().post),
        Kind::COMMENT => Some(Comment::parse(record).unwrap().post),
        _ => None,
    }
}

impl World {
    /// Of all the devices that they ever had.
    fn seeds_of(&self, person: Person) -> Vec<Secret> {
        let devices = self.devices.iter().filter(|device| device.person == person);
        devices.flat_map(|device| device.seeds(device.vault_key()).unwrap()).collect()
    }

    /// Any carrier could have passed these on. Key logs also travel in hellos and cards.
    fn records_at_large(&self) -> Vec<Record> {
        let left = self.ledger.entries.iter().filter(|it| it.has_left || it.record.header().kind == Kind::KEY_LOG);
        left.map(|entry| entry.record.clone()).collect()
    }

    fn widenings_of(&self, words: usize) -> Vec<Sealing> {
        let post = match self.model.words[words].place {
            Place::EditOf(post) | Place::CommentOn(post) => post,
            _ => words,
        };
        let widenings = self.ledger.widenings.get(&post).into_iter().flatten();
        widenings.map(|&rotation| self.ledger.entry(rotation).unwrap().sealing.clone()).collect()
    }

    pub(super) fn check_leaks(&self) {
        let people = (0..=KEEPER).map(|person| (Reader { person, theft: None }, self.seeds_of(person)));
        let thieves =
            self.thieves.iter().map(|it| (Reader { person: it.victim, theft: Some(it.theft) }, it.seeds.clone()));
        let records = self.records_at_large();
        for (reader, seeds) in people.chain(thieves) {
            for (at, text) in open_all(self.people[reader.person].id, &seeds, &records) {
                number_in(&text).into_iter().for_each(|words| self.check_reader(reader, words, records[at].id()));
            }
        }
    }

    pub(super) fn check_reader(&self, reader: Reader, words: usize, record: RecordId) {
        let (entry, widenings) = (self.ledger.entry(record).unwrap(), self.widenings_of(words));
        let first = post_of(&entry.record).map(|post| &self.ledger.entry(post).unwrap().sealing);
        let may_read = |sealing: &Sealing| {
            let gates = first.map(|first| Gates { first, widenings: &widenings });
            self.model.may_read(reader, &self.model.words[words], sealing, gates)
        };
        // A device that a recovery has left behind writes with the very keys that its thief has.
        let writer = &self.devices[entry.device];
        let is_left_behind = reader.theft.is_some()
            && writer.person == reader.person
            && writer.is_stolen
            && self.people[writer.person].recovered_at.is_some();
        if !is_left_behind && !may_read(&entry.sealing) {
            let Sealing { sealed_after, left_after, .. } = &entry.sealing;
            let who = if reader.theft.is_some() { "the thief of " } else { "" };
            self.fault(format!(
                "leak: {who}p{} opens {}, which {} sealed at event {} and sent having heard {:?} too",
                reader.person,
                self.describe(words),
                self.name_of(entry.device),
                entry.sealing.at,
                Vec::from_iter(left_after.difference(sealed_after)),
            ));
        }
    }

    /// Every X25519 secret together opens no more than no key at all.
    pub fn check_quantum_leaks(&self) {
        let records = self.records_at_large();
        let public = open_all(self.people[0].id, &[], &records).len();
        for person in 0..PEOPLE {
            if open_with(self.people[person].id, &self.seeds_of(person), Holds::X25519, &records).len() != public {
                self.fault(format!("leak: the X25519 secrets of p{person} open something"));
            }
        }
    }
}
