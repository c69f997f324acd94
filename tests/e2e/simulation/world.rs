//! The people, their devices, and the bookkeeping that ties what they do to the model.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IteratorRandom};
use twohop_node::{Clock, Home, PersonaId, RecordId, TribeId};
use twohop_protocol::{
    Secret,
    record::{Kind, Record},
};

use super::{
    device::{Device, Id},
    model::{Choice, Circle, Known, Model, Period, Person, Place, Round, Seat, Words},
};

pub const PEOPLE: usize = 6;
/// It is a reader like any other, for whom nobody vouches.
pub const KEEPER: Person = PEOPLE;
pub const MINUTE: u64 = 60 * 1000;
pub const DAY: u64 = 24 * 60 * MINUTE;
const MOST_DEVICES: usize = 32;

pub struct Persona {
    pub id: PersonaId,
    pub phrase: String,
    /// Each with the round in which it was made.
    pub backups: Vec<(Vec<u8>, Round)>,
    /// The entries of the key log. A device that knows fewer would fork it by adding one.
    pub key_changes: usize,
    /// The device that has changed the keys in this round, and whether that cut the others off.
    pub changed_keys: Option<(usize, bool)>,
    /// The devices that a healing rotation of this round has named. They are not cut off.
    pub named: Vec<usize>,
    /// The decisions before this one were lost in a recovery.
    pub first_decision: usize,
}

pub struct Thief {
    pub victim: Person,
    pub seeds: Vec<Secret>,
    /// The round at whose end everyone had heard of the new keys.
    pub until: Option<Round>,
    /// The same for a healing rotation, which takes only the later letters from them.
    pub healed: Option<Round>,
    /// Someone who had not heard of the theft has vouched for the victim since.
    pub is_let_in: bool,
}

/// Something that must not be lost, once it is settled.
pub struct Item {
    /// Whose wall, tribe or mail it lies in.
    pub owner: Person,
    pub writer: Person,
    /// What it goes with, if that is deleted.
    pub under: Option<Id>,
    pub is_settled: bool,
    /// A device that lacked it has asked a peer who lacked it too, and so took itself to have caught up.
    pub is_at_risk: bool,
}

impl Item {
    pub fn new(owner: Person, writer: Person, under: Option<Id>) -> Self {
        Self { owner, writer, under, is_settled: false, is_at_risk: false }
    }
}

pub struct World {
    pub rng: StdRng,
    seed: u64,
    time: Arc<AtomicU64>,
    pub people: Vec<Persona>,
    pub devices: Vec<Device>,
    pub thieves: Vec<Thief>,
    /// Each with its founder, and whether it shares its history.
    pub tribes: Vec<(TribeId, Person, bool)>,
    /// Each with its device, and the withdrawals that this had heard of.
    pub invites: Vec<(String, usize, BTreeSet<RecordId>)>,
    pub withdrawals: Vec<(Person, RecordId)>,
    /// Bundles that arrive long after they were made, and for which device.
    pub in_transit: Vec<(usize, Vec<u8>)>,
    /// Every record that any device has held, and the round in which each first showed.
    pub records: Vec<Record>,
    pub record_rounds: Vec<Round>,
    record_ids: BTreeSet<RecordId>,
    /// For each decision, who made it and a record that travels with it.
    carriers: Vec<(Person, RecordId)>,
    /// The same for this round's changes of a vouch key.
    pub new_keys: Vec<(Person, RecordId)>,
    pub posts: BTreeMap<RecordId, usize>,
    pub items: BTreeMap<Id, Item>,
    pub deleted: BTreeSet<Id>,
    pub expiring: BTreeMap<Id, u64>,
    pub blocks: BTreeSet<(Person, Person)>,
    /// How far both sides had come after the last sync of each pair.
    pub synced: BTreeMap<(usize, usize), (i64, i64)>,
    pub model: Model,
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            for (number, device) in self.devices.iter_mut().enumerate() {
                let (person, state) = (device.person, if device.is_on() { "on" } else { "off" });
                println!("Device {number} of {person} was {state}, and is kept in {}", device.keep().display());
            }
        }
    }
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let mut world = Self {
            rng: StdRng::seed_from_u64(seed),
            seed,
            time: Arc::new(AtomicU64::new(56 * 365 * DAY)),
            people: Vec::new(),
            devices: Vec::new(),
            thieves: Vec::new(),
            tribes: Vec::new(),
            invites: Vec::new(),
            withdrawals: Vec::new(),
            in_transit: Vec::new(),
            records: Vec::new(),
            record_rounds: Vec::new(),
            record_ids: BTreeSet::new(),
            carriers: Vec::new(),
            new_keys: Vec::new(),
            posts: BTreeMap::new(),
            items: BTreeMap::new(),
            deleted: BTreeSet::new(),
            expiring: BTreeMap::new(),
            blocks: BTreeSet::new(),
            synced: BTreeMap::new(),
            model: Model { rounds: vec![Period::default()], ..Model::default() },
        };
        for person in 0..=KEEPER {
            let mut phrase = String::new();
            let create =
                |home: &Home| phrase = home.add_persona(&format!("p{person}")).unwrap().recovery_phrase.to_string();
            let device = world.add_device(person, 0, create).await.unwrap();
            let id = world.devices[device].node.id();
            world.people.push(Persona {
                id,
                phrase,
                backups: Vec::new(),
                key_changes: 1,
                changed_keys: None,
                named: Vec::new(),
                first_decision: 0,
            });
        }
        world
    }

    /// One person's clock is a year ahead, and another's a year behind.
    pub fn clock(&self, person: Person) -> Clock {
        let (time, offset) = (self.time.clone(), [0, 365 * DAY, 0, 0, (365 * DAY).wrapping_neg()].get(person).copied());
        Clock::new(move || time.load(Ordering::Relaxed).wrapping_add(offset.unwrap_or(0)))
    }

    pub fn pass(&self, ms: u64) {
        self.time.fetch_add(ms, Ordering::Relaxed);
    }

    pub async fn add_device(&mut self, person: Person, from_round: Round, fill: impl FnOnce(&Home)) -> Option<usize> {
        let number = Some(self.devices.len()).filter(|&number| number < MOST_DEVICES)?;
        // Below the ports that nodes and the system pick for themselves.
        let port = 6000 + (self.seed % 40) as usize * MOST_DEVICES + number;
        self.devices.push(Device::new(person, self.clock(person), self.rng.random(), port as u16, from_round, fill));
        self.switch_on(number).await;
        self.observe(number);
        Some(number)
    }

    pub async fn switch_on(&mut self, number: usize) {
        let device = &mut self.devices[number];
        device.switch_on(device.person == KEEPER).await;
        device.is_stale |= device.last_round < self.model.round();
        let floor = self.model.rounds[device.last_round].floor;
        device.last_round = self.model.round();
        self.model.now().floor = floor.min(self.model.now().floor);
        // It cannot know that anyone could tell it more.
        if !device.node.may_be_behind().unwrap() {
            self.put_at_risk(number, number);
        }
    }

    /// The devices of `person` that are on.
    pub fn devices_of(&self, person: Person) -> Vec<usize> {
        (0..self.devices.len()).filter(|&it| self.devices[it].person == person && self.devices[it].is_on()).collect()
    }

    pub fn any_device_of(&mut self, person: Person) -> usize {
        self.devices_of(person).into_iter().choose(&mut self.rng).unwrap()
    }

    pub fn person_with(&self, id: PersonaId) -> Person {
        self.people.iter().position(|person| person.id == id).unwrap()
    }

    /// Copies out what `device` has stored since the last look, and returns the last such record.
    pub fn observe(&mut self, device: usize) -> Option<RecordId> {
        let records = self.devices[device].new_records();
        // The next prekey erases this one, so that a later device never gets it.
        let last = records.iter().rfind(|it| it.header().kind != Kind::PREKEY).map(Record::id);
        for record in records.into_iter().filter(|record| self.record_ids.insert(record.id())) {
            self.records.push(record);
            self.record_rounds.push(self.model.round());
        }
        last
    }

    /// The decisions of its own persona that `device` has heard of.
    pub fn known_to(&self, device: usize) -> Known {
        let device = &self.devices[device];
        let is_known = |at: &usize| self.carriers[*at].0 == device.person && device.has(self.carriers[*at].1);
        (self.people[device.person].first_decision..self.carriers.len()).filter(is_known).collect()
    }

    /// Notes what `device` has just decided, unless it wrote nothing.
    pub fn decided(&mut self, device: usize, seat: Seat, choice: Choice) -> Option<RecordId> {
        let (after, record) = (self.known_to(device), self.observe(device)?);
        self.note_decision(device, seat, choice, after, record);
        Some(record)
    }

    pub fn note_decision(&mut self, device: usize, seat: Seat, choice: Choice, after: Known, record: RecordId) {
        self.model.decide(seat, choice, after);
        self.carriers.push((self.devices[device].person, record));
    }

    /// The decisions that are not among the `known`, though no recovery has ended them.
    pub fn unheard(&self, known: &Known) -> Known {
        (0..self.carriers.len())
            .filter(|at| !known.contains(at) && *at >= self.people[self.carriers[*at].0].first_decision)
            .collect()
    }

    /// The text of something that `device` is about to write. Its number leads back to the model.
    pub fn words(&mut self, device: usize, place: Place) -> String {
        let writer = self.devices[device].person;
        let owner = match place {
            Place::Thread(post, _) => self.model.posts[post].author,
            Place::Tribe(tribe) => self.tribes[tribe].1,
            _ => writer,
        };
        let is_informed = owner == writer || self.devices[device].follows.contains(&owner);
        self.model.words.push(Words { writer, place, after: self.known_to(device), is_informed });
        format!("words {}", self.model.words.len() - 1)
    }

    pub fn add_item(&mut self, id: Id, owner: Person, writer: Person, under: Option<Id>) {
        println!("  {writer} writes {} for {owner}", RecordId(id));
        self.items.insert(id, Item::new(owner, writer, under));
    }

    /// What a stale device lacks of its persona's, and `peer` cannot give it.
    fn put_at_risk(&mut self, device: usize, peer: usize) {
        let Device { person, is_stale: true, .. } = self.devices[device] else { return };
        let (mine, theirs) = (self.devices[device].held(), self.devices[peer].held());
        for (id, item) in self.items.iter_mut().filter(|(id, _)| !mine.contains(*id)) {
            // Others' walls need not be on offer.
            item.is_at_risk |=
                (item.owner == person && !theirs.contains(id)) || (item.writer == person && item.owner != person);
        }
    }

    pub fn put_both_at_risk(&mut self, one: usize, other: usize) {
        self.put_at_risk(one, other);
        self.put_at_risk(other, one);
    }

    /// Returns whether `from` would dial `to` at all.
    pub async fn sync(&mut self, from: usize, to: usize) -> bool {
        self.put_both_at_risk(from, to);
        let [dialler, peer] = [from, to].map(|it| &self.devices[it]);
        let report = dialler.network.as_ref().unwrap().sync_with_device(&dialler.node, &peer.node).await;
        if let Ok(report) = &report {
            println!(
                "  {from} syncs with {to}: {} out, {} in {}",
                report.sent,
                report.received,
                report.error.as_deref().unwrap_or("")
            );
        }
        self.synced.insert((from, to), (dialler.arrivals(), peer.arrivals()));
        [from, to].into_iter().for_each(|device| _ = self.observe(device));
        report.is_ok()
    }

    pub fn friends_of(person: Person, friend: Person) -> Seat {
        (Circle::Friends(person), friend)
    }
}
