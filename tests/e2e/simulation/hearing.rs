//! What each device has been able to learn, from the records that have really reached it.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};
use twohop_protocol::choice::Choice as Stored;

use twohop_node::RecordId;
use twohop_protocol::{
    comment::Comment,
    record::{Kind, Record, Topic},
    thread::Rotation,
    wall::Notice,
};

use super::{
    device::{Arrival, Id},
    model::{Circle, Event, Known, Place, Sealing, What, choices::Subject},
    world::World,
};

/// A record that some device has written.
pub struct Entry {
    pub record: Record,
    /// The comment of which it is a version.
    comment: Option<Id>,
    pub device: usize,
    pub sealed_ms: u64,
    /// The same by its device's clock.
    pub dated_ms: u64,
    pub sealing: Sealing,
    /// Its way out is decided: it is on another device, or in a bundle.
    pub is_sent: bool,
    /// It has reached another device.
    pub has_left: bool,
}

#[derive(Default)]
pub struct Ledger {
    pub entries: Vec<Entry>,
    places: BTreeMap<RecordId, usize>,
    /// For each event, the records of which any one tells of it.
    carriers: Vec<Vec<RecordId>>,
    /// The event of each vouch key.
    keys: BTreeMap<Id, usize>,
    /// The item of each post that someone has answered, by its id. One that is sealed again gets another id.
    pub posts: BTreeMap<RecordId, usize>,
    /// Each comment with the devices that have stored it.
    pub comments_at_large: BTreeSet<(Id, usize)>,
    /// How many events there were when each round began.
    pub round_starts: Vec<usize>,
    /// For each post, the rotations that its author meant to widen it.
    pub widenings: BTreeMap<usize, Vec<RecordId>>,
}

impl Ledger {
    pub fn entry(&self, id: RecordId) -> Option<&Entry> {
        self.places.get(&id).map(|&at| &self.entries[at])
    }

    /// Whether one device has had to send a comment more than once.
    pub fn was_sent_again(&self, comment: Id) -> bool {
        let mut senders = BTreeSet::new();
        self.entries.iter().filter(|it| it.has_left && it.comment == Some(comment)).any(|it| !senders.insert(it.device))
    }

    /// Of each record of a comment, oldest first.
    pub fn times_of_sealing(&self, comment: Id) -> Vec<u64> {
        self.entries.iter().filter(|entry| entry.comment == Some(comment)).map(|entry| entry.sealed_ms).collect()
    }
}

/// Two devices that are about to sync, and the comments that either has.
pub struct Meeting {
    devices: [usize; 2],
    comments: BTreeSet<Id>,
}

fn kind_of(arrival: &Arrival) -> Option<Kind> {
    arrival.record.as_ref().map(|record| record.header().kind)
}

/// Which of the records that a device has just written tell of `what`.
fn carriers_of(what: What, written: &[&Arrival]) -> Vec<RecordId> {
    let of_kind = |kind| Vec::from_iter(written.iter().filter(|it| kind_of(it) == Some(kind)).map(|it| it.id));
    match what {
        What::Choice(choice) => match choice.subject {
            Subject::Name | Subject::Bio => of_kind(Kind::PROFILE),
            Subject::Seat(Circle::Tribe { .. }, _) => [Kind::DIRECT, Kind::ROSTER].map(of_kind).concat(),
            _ => of_kind(Kind::DIRECT),
        },
        _ => of_kind(Kind::KEY_LOG),
    }
}

impl World {
    /// Takes note of what `device` has written by itself, and returns it.
    pub fn observe(&mut self, device: usize) -> Vec<Arrival> {
        self.decided(device, &[])
    }

    /// The same, where its user has just done `what`. A step that wrote nothing has changed nothing.
    pub fn decided(&mut self, device: usize, what: &[What]) -> Vec<Arrival> {
        let arrivals = self.devices[device].new_records();
        self.add_decisions(device, what, &arrivals);
        self.take_in(&[(device, &arrivals)]);
        arrivals
    }

    pub fn before_meeting(&mut self, one: usize, other: usize) -> Meeting {
        let devices = [one, other];
        devices.into_iter().for_each(|device| _ = self.observe(device));
        let stored =
            devices.iter().flat_map(|&it| self.devices[it].stored_comments().into_iter().map(move |id| (id, it)));
        let stored = Vec::from_iter(stored);
        let comments = stored.iter().map(|(id, _)| *id).collect();
        self.ledger.comments_at_large.extend(stored);
        Meeting { devices, comments }
    }

    /// `decisions` are those that each side made just before they synced.
    pub fn after_meeting(&mut self, meeting: Meeting, decisions: [Vec<What>; 2]) {
        let [one, other] = meeting.devices;
        let arrivals = meeting.devices.map(|device| self.devices[device].new_records());
        self.add_decisions(one, &decisions[0], &arrivals[0]);
        self.add_decisions(other, &decisions[1], &arrivals[1]);
        self.take_in(&[(one, &arrivals[0]), (other, &arrivals[1])]);
        self.note_told(one, &arrivals[0]);
        self.note_told(other, &arrivals[1]);
        for (from, arrivals) in [(other, &arrivals[0]), (one, &arrivals[1])] {
            let sent = Vec::from_iter(arrivals.iter().filter(|it| !it.is_local).map(|it| it.id));
            self.note_sent(from, &sent, &meeting.comments);
        }
        self.note_arrived(one, &arrivals[0]);
        self.note_arrived(other, &arrivals[1]);
    }

    /// A bundle leaves without a pull, so only what its maker knew counts.
    pub fn note_export(&mut self, device: usize) {
        self.observe(device);
        let all = Vec::from_iter(self.devices[device].past.records.iter().copied());
        self.note_sent(device, &all, &self.devices[device].stored_comments());
    }

    pub fn note_import(&mut self, device: usize) {
        let arrivals = self.observe(device);
        self.note_told(device, &arrivals);
        self.note_arrived(device, &arrivals);
    }

    /// How things stand for what `device` seals now.
    pub fn sealing_on(&self, device: usize) -> Sealing {
        let heard = self.devices[device].past.heard.clone();
        Sealing { at: self.model.events.len(), sealed_after: heard.clone(), left_after: heard, told: Vec::new() }
    }

    pub fn add_event(&mut self, device: usize, what: What, carriers: Vec<RecordId>) -> usize {
        let (number, device) = (self.model.events.len(), &mut self.devices[device]);
        self.model.events.push(Event { by: device.person, what, after: device.past.heard.clone(), left_after: None });
        self.ledger.carriers.push(carriers);
        Rc::make_mut(&mut device.past.heard).insert(number);
        device.past.made.insert(number);
        number
    }

    fn add_decisions(&mut self, device: usize, decisions: &[What], arrivals: &[Arrival]) {
        let written = Vec::from_iter(arrivals.iter().filter(|it| it.is_local));
        for &what in decisions.iter().filter(|_| !written.is_empty()) {
            let number = self.add_event(device, what, carriers_of(what, &written));
            self.log(device, format!("  event {number}: {what:?}"));
        }
    }

    fn take_in(&mut self, arrivals: &[(usize, &[Arrival])]) {
        let arrivals = Vec::from_iter(arrivals.iter().filter(|(_, arrivals)| !arrivals.is_empty()));
        // A key that is made during a sync is made knowing what that sync brought.
        arrivals.iter().for_each(|(device, _)| self.hear(*device));
        let mut written = Vec::new();
        for (device, arrivals) in &arrivals {
            for record in arrivals.iter().filter(|it| it.is_local).filter_map(|it| it.record.as_ref()) {
                if self.ledger.entry(record.id()).is_none() && written.iter().all(|(_, it)| *it != record) {
                    self.add_key(*device, record);
                    self.note_widening(*device, record);
                    self.note_profile(*device, record);
                    written.push((*device, record));
                }
            }
        }
        arrivals.iter().for_each(|(device, _)| self.hear(*device));
        for (device, record) in written {
            self.ledger.places.insert(record.id(), self.ledger.entries.len());
            let sealing = self.sealing_on(device);
            self.ledger.entries.push(Entry {
                record: record.clone(),
                comment: (record.header().kind == Kind::COMMENT).then(|| Comment::parse(record).unwrap().id().0),
                device,
                sealed_ms: self.now_ms(),
                dated_ms: self.devices[device].node.now_ms(),
                sealing,
                is_sent: false,
                has_left: false,
            });
        }
    }

    fn note_widening(&mut self, device: usize, record: &Record) {
        if record.header().kind == Kind::ROTATION
            && let Some(post) = self.devices[device].past.to_widen.take(&Rotation::parse(record).unwrap().post)
        {
            self.ledger.widenings.entry(self.ledger.posts[&post]).or_default().push(record.id());
        }
    }

    fn tribe_of(&self, topic: Topic) -> Option<Circle> {
        let Topic::Tribe(_, id) = topic else { return None };
        self.tribes.iter().find(|tribe| tribe.id == id).map(|tribe| tribe.circle)
    }

    fn add_key(&mut self, device: usize, record: &Record) {
        let key = match record.header().kind {
            Kind::EPOCH if let Ok(Notice::Epoch(notice)) = Notice::parse(record) => {
                // A key is announced again with each notice of what is stale.
                match self.ledger.keys.get(&notice.key.0) {
                    Some(&event) => return self.ledger.carriers[event].push(record.id()),
                    None => self.ledger.keys.insert(notice.key.0, self.model.events.len()),
                };
                Some((Circle::Friends(self.devices[device].person), notice.epoch))
            }
            Kind::ROTATION => self.tribe_of(record.header().topic).map(|tribe| (tribe, 0)),
            _ => None,
        };
        if let Some((circle, epoch)) = key {
            let number = self.add_event(device, What::NewKey { circle, epoch }, vec![record.id()]);
            self.log(device, format!("  event {number}: key {epoch} of {circle:?}"));
        }
    }

    /// A profile record repeats the name and the bio that stand, since the earlier records may be erased.
    fn note_profile(&mut self, device: usize, record: &Record) {
        let person = self.devices[device].person;
        for write in Notice::choices(record) {
            let (subject, words) = match &write.choice {
                Stored::Name(name) => (Subject::Name, name.as_str()),
                Stored::Bio(bio) => (Subject::Bio, bio.raw()),
                _ => continue,
            };
            let value = words.split_whitespace().nth(1).and_then(|number| number.parse().ok());
            for (at, _) in self.model.choices(person, subject).iter().filter(|(_, it)| Some(it.value) == value) {
                self.ledger.carriers[*at].push(record.id());
            }
        }
    }

    fn hear(&mut self, device: usize) {
        let (device, events) = (&mut self.devices[device], &self.model.events);
        let lost = self.people.get(device.person).and_then(|it| it.recovered_at).map(|(events, _)| events);
        for (number, event) in events.iter().enumerate() {
            let can_open = match event.what {
                What::Choice(choice) => {
                    // A recovered device and a lost one cannot open each other's notes.
                    let has_same_keys =
                        lost.is_none_or(|it| event.after.contains(&it) == device.past.heard.contains(&it));
                    event.by == device.person
                        && (has_same_keys || [Subject::Name, Subject::Bio].contains(&choice.subject))
                }
                _ => true,
            };
            if can_open
                && !device.past.heard.contains(&number)
                && self.ledger.carriers[number].iter().any(|id| device.past.records.contains(id))
            {
                // Whatever new keys have signed shows that they are the new keys.
                let is_in_key_log = |at: &&usize| {
                    events[**at].by == event.by && matches!(events[**at].what, What::LockOut | What::Heal)
                };
                Rc::make_mut(&mut device.past.heard).extend(event.after.iter().filter(is_in_key_log).chain([&number]));
            }
        }
    }

    /// A wall syncs whole. So with any record of it comes all that its writer's device had to say until then.
    fn note_told(&mut self, device: usize, arrivals: &[Arrival]) {
        for &at in arrivals.iter().filter_map(|it| self.ledger.places.get(&it.id)) {
            let (entry, header) = (&self.ledger.entries[at], self.ledger.entries[at].record.header());
            let is_own_wall = header.topic == Topic::Wall(self.people[self.devices[entry.device].person].id);
            // A key log also travels alone, in a hello.
            if is_own_wall && header.kind != Kind::KEY_LOG && entry.device != device {
                let last = self.devices[device].past.told.entry(entry.device).or_default();
                *last = at.max(*last);
            }
        }
    }

    /// `comments` are those that `device` or its peer had.
    fn note_sent(&mut self, device: usize, records: &[RecordId], comments: &BTreeSet<Id>) {
        let mut places = Vec::from_iter(records.iter().filter_map(|id| self.ledger.places.get(id).copied()));
        places.retain(|&at| !self.ledger.entries[at].is_sent);
        for at in places {
            let (past, entry) = (&self.devices[device].past, &self.ledger.entries[at]);
            let is_own_and_later = |event: &usize| *event >= entry.sealing.at && past.made.contains(event);
            let binding = |known: &Known| Rc::new(known.iter().copied().filter(|it| !is_own_and_later(it)).collect());
            let mut left_after: Rc<Known> = binding(&past.heard);
            // A generation that keeps a record was made after that had left, though in the same sync.
            let keeps_it = |id: &RecordId| {
                let rotation = self.ledger.entry(*id).filter(|it| it.record.header().kind == Kind::ROTATION);
                rotation.is_some_and(|it| Rotation::parse(&it.record).unwrap().lists(entry.record.id()))
            };
            if entry.record.header().kind == Kind::COMMENT {
                Rc::make_mut(&mut left_after)
                    .retain(|&event| event < entry.sealing.at || !self.ledger.carriers[event].iter().any(keeps_it));
            }
            let owner = self.person_with(entry.record.owner());
            let told = past.told.iter().filter(|(from, _)| self.devices[**from].person == owner);
            let told = told.map(|(_, &at)| binding(&self.ledger.entries[at].sealing.left_after)).collect();
            let record = entry.record.clone();
            for (event, carriers) in self.model.events.iter_mut().zip(&self.ledger.carriers) {
                if carriers.contains(&record.id()) {
                    event.left_after.get_or_insert_with(|| left_after.clone());
                }
            }
            let entry = &mut self.ledger.entries[at];
            (entry.sealing.left_after, entry.is_sent) = (left_after, true);
            match record.header().kind {
                Kind::COMMENT | Kind::EDIT if !record.header().topic.is_tribe() => entry.sealing.told = told,
                Kind::ROTATION => self.put_at_risk(&record, comments),
                _ => {}
            }
        }
    }

    /// Whether `rotation` is of the thread or the tribe that `item` lies in.
    pub fn is_rotation_over(&self, rotation: &Record, item: usize) -> bool {
        match self.model.words[item].place {
            Place::Tribe(tribe) => self.tribe_of(rotation.header().topic) == Some(tribe),
            Place::CommentOn(post) => self.ledger.posts.get(&Rotation::parse(rotation).unwrap().post) == Some(&post),
            _ => false,
        }
    }

    fn put_at_risk(&mut self, rotation: &Record, comments: &BTreeSet<Id>) {
        let lacked = self.items.iter().filter(|(_, item)| !item.is_at_risk && !comments.contains(&item.id));
        for number in
            Vec::from_iter(lacked.map(|(&number, _)| number).filter(|&it| self.is_rotation_over(rotation, it)))
        {
            self.items.get_mut(&number).unwrap().is_at_risk = true;
        }
    }

    fn note_arrived(&mut self, device: usize, arrivals: &[Arrival]) {
        for arrival in arrivals.iter().filter(|it| !it.is_local) {
            if let Some(&at) = self.ledger.places.get(&arrival.id) {
                self.ledger.entries[at].has_left = true;
            }
        }
        if arrivals.iter().any(|it| !it.is_local && kind_of(it) == Some(Kind::DIRECT)) {
            self.note_received_messages(device);
        }
    }
}
