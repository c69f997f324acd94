//! The people, their devices, the time, and the items that must not be lost.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IteratorRandom};
use tempfile::TempDir;
use twohop_node::{Home, PersonaId, RecordId, TribeId};
use twohop_protocol::Secret;

use super::{
    device::{Device, Id, Past},
    hearing::Ledger,
    model::{
        Circle, Model, PEOPLE, Person, What,
        choices::{Choice, Effect, Subject},
        readers::Theft,
    },
    themes::Theme,
};

/// It is a reader like any other, for whom nobody vouches.
pub const KEEPER: Person = PEOPLE;
pub const MINUTE: u64 = 60 * 1000;
pub const DAY: u64 = 24 * 60 * MINUTE;
const MOST_DEVICES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KeyChange {
    Rotated,
    /// It cuts off every other device, but for those that a healing rotation names.
    CutOff,
}

pub struct Persona {
    pub id: PersonaId,
    pub phrase: String,
    pub backups: Vec<(Vec<u8>, Past)>,
    /// Copies of a home's directory, each with the port of its device.
    pub snapshots: Vec<(TempDir, Past, u16)>,
    /// The entries of the key log. A device that knows fewer would fork it by adding one.
    pub key_changes: usize,
    /// The device that has changed the keys in this round.
    pub changed_keys: Option<(usize, KeyChange)>,
    /// The devices that a healing rotation of this round has named.
    pub named: Vec<usize>,
    /// How many events and words there were at its last recovery, which lost those.
    pub recovered_at: Option<(usize, usize)>,
}

pub struct Thief {
    pub victim: Person,
    pub seeds: Vec<Secret>,
    pub theft: Theft,
}

pub struct Tribe {
    pub id: TribeId,
    pub circle: Circle,
    pub shares_history: bool,
}

/// A post, a comment or a message, with its edits.
pub struct Item {
    /// The author of the post, the founder of the tribe, or the recipient.
    pub owner: Person,
    /// The post that it answers.
    pub under: Option<usize>,
    /// As it was first written.
    pub id: Id,
    pub round: usize,
    pub written_ms: u64,
    pub expires_at_ms: Option<u64>,
    /// The device on which its file was attached.
    pub attached_on: Option<usize>,
    /// Every device was in step when it was written.
    pub is_probe: bool,
    /// A rotation has gone out from a device that lacked this comment, to a peer that lacked it too.
    pub is_at_risk: bool,
    /// A device of its recipient has shown this message.
    pub was_received: bool,
    /// When its writer wrote it, edited it, or said that it should go.
    pub meant_ms: Vec<u64>,
    /// Those who have deleted it, on whichever device.
    pub deleted_by: BTreeSet<Person>,
    /// Each option of its poll that someone has ever chosen.
    pub votes: BTreeSet<(PersonaId, usize)>,
    /// A fast clock may have erased this message's key.
    pub may_expire_early: bool,
}

pub struct World {
    pub rng: StdRng,
    pub seed: u64,
    pub theme: Theme,
    pub round: usize,
    time: Arc<AtomicU64>,
    pub people: Vec<Persona>,
    pub devices: Vec<Device>,
    pub thieves: Vec<Thief>,
    pub tribes: Vec<Tribe>,
    /// Each with its device, and the withdrawals that this had heard of.
    pub invites: Vec<(String, usize, BTreeSet<RecordId>)>,
    pub withdrawals: Vec<(Person, RecordId)>,
    /// Bundles that arrive long after they were made, and for which device.
    pub in_transit: Vec<(usize, Vec<u8>)>,
    pub items: BTreeMap<usize, Item>,
    /// The words that a replacement of stolen keys may have voided.
    pub void: BTreeSet<usize>,
    /// For two people, the last round in which one had blocked the other.
    pub blocks: BTreeMap<[Person; 2], usize>,
    /// The first has added the second by id alone, and has no address to dial.
    pub unreachable: BTreeSet<(Person, Person)>,
    /// How many records the first had stored when it last synced with the second.
    pub synced: BTreeMap<(usize, usize), i64>,
    /// For each round, the one device whose clock may be fast, and the one whose clock may be slow.
    pub wrong_clocks: BTreeMap<(usize, bool), usize>,
    pub ledger: Ledger,
    pub model: Model,
    /// A fault has left nothing to go on with.
    pub is_over: bool,
    pub faults: RefCell<Vec<String>>,
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let mut world = Self {
            rng: StdRng::seed_from_u64(seed),
            seed,
            theme: Theme::of(seed),
            round: 0,
            time: Arc::new(AtomicU64::new(56 * 365 * DAY)),
            people: Vec::new(),
            devices: Vec::new(),
            thieves: Vec::new(),
            tribes: Vec::new(),
            invites: Vec::new(),
            withdrawals: Vec::new(),
            in_transit: Vec::new(),
            items: BTreeMap::new(),
            void: BTreeSet::new(),
            blocks: BTreeMap::new(),
            unreachable: BTreeSet::new(),
            synced: BTreeMap::new(),
            wrong_clocks: BTreeMap::new(),
            ledger: Ledger::default(),
            model: Model::default(),
            is_over: false,
            faults: RefCell::default(),
        };
        for person in 0..=KEEPER {
            let mut phrase = String::new();
            let create =
                |home: &Home| phrase = home.add_persona(&format!("p{person}")).unwrap().recovery_phrase.to_string();
            let device = world.add_device(person, Past::default(), create).await.unwrap();
            world.people.push(Persona {
                id: world.devices[device].node.id(),
                phrase,
                backups: Vec::new(),
                snapshots: Vec::new(),
                key_changes: 1,
                changed_keys: None,
                named: Vec::new(),
                recovered_at: None,
            });
            world.decided(device, &[What::Choice(Choice::new(Subject::Name, 0, Effect::Widens))]);
        }
        world
    }

    /// The true time.
    pub fn now_ms(&self) -> u64 {
        self.time.load(Ordering::Relaxed)
    }

    pub fn pass(&self, ms: u64) {
        self.time.fetch_add(ms, Ordering::Relaxed);
    }

    pub fn has_room_for_a_device(&self) -> bool {
        self.devices.len() < MOST_DEVICES
    }

    pub async fn add_device(&mut self, person: Person, past: Past, fill: impl FnOnce(&Home)) -> Option<usize> {
        // Below the ports that nodes and the system pick for themselves.
        let port = 6000 + (self.seed % 40) as usize * MOST_DEVICES + self.devices.len();
        self.has_room_for_a_device().then_some(())?;
        Some(self.start_device(person, past, TempDir::new().unwrap(), port as u16, fill).await)
    }

    pub async fn start_device(
        &mut self,
        person: Person,
        past: Past,
        dir: TempDir,
        port: u16,
        fill: impl FnOnce(&Home),
    ) -> usize {
        let mut device = Device::new(person, dir, self.time.clone(), self.rng.random(), port, fill);
        device.past = past;
        device.switch_on(person == KEEPER).await;
        self.devices.push(device);
        self.devices.len() - 1
    }

    /// The devices of `person` that are on.
    pub fn devices_of(&self, person: Person) -> Vec<usize> {
        (0..self.devices.len()).filter(|&it| self.devices[it].person == person && self.devices[it].is_on()).collect()
    }

    /// The one that syncs with other people at the end of a round.
    pub fn first_device_of(&self, person: Person) -> usize {
        self.devices_of(person)[0]
    }

    pub fn any_device_of(&mut self, person: Person) -> usize {
        self.devices_of(person).into_iter().choose(&mut self.rng).unwrap()
    }

    /// Of the same person, or `device` itself if they have no other.
    pub fn another_device(&mut self, device: usize) -> usize {
        let others = self.devices_of(self.devices[device].person).into_iter().filter(|&it| it != device);
        others.choose(&mut self.rng).unwrap_or(device)
    }

    pub fn person_with(&self, id: PersonaId) -> Person {
        self.people.iter().position(|person| person.id == id).unwrap()
    }

    /// A device as the history names it, such as `p2/d7`.
    pub fn name_of(&self, device: usize) -> String {
        format!("p{}/d{device}", self.devices[device].person)
    }

    /// Adds a line to the history, which a run that fails prints.
    pub fn log(&self, device: usize, what: impl std::fmt::Display) {
        println!("  {} {what}", self.name_of(device));
    }

    /// The run goes on, so that one fault hides no other.
    pub fn fault(&self, fault: String) {
        let mut faults = self.faults.borrow_mut();
        if !faults.contains(&fault) {
            println!("FAULT SEED={} {fault}", self.seed);
            faults.push(fault);
        }
    }

    /// Returns whether `from` would dial `to` at all.
    pub async fn sync(&mut self, from: usize, to: usize) -> bool {
        let people = (self.devices[from].person, self.devices[to].person);
        if self.unreachable.contains(&people) {
            return false;
        }
        let meeting = self.before_meeting(from, to);
        let [dialler, peer] = [from, to].map(|it| &self.devices[it]);
        let report = dialler.network.as_ref().unwrap().sync_with_device(&dialler.node, &peer.node).await;
        let Ok(report) = report else { return false };
        self.synced.extend([((from, to), dialler.arrivals()), ((to, from), peer.arrivals())]);
        if report.sent + report.received > 0 || !report.ok {
            let (peer, error) = (self.name_of(to), report.error.unwrap_or_default());
            self.log(from, format!("syncs with {peer}: {} out, {} in {error}", report.sent, report.received));
        }
        if report.ok {
            self.unreachable.remove(&(people.1, people.0));
        }
        self.after_meeting(meeting, Default::default());
        true
    }
}
