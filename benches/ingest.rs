//! How much longer ten times as many records of each kind take to come in. Arguments pick kinds by name.

#[path = "../tests/e2e/support/forger.rs"]
mod forger;

use std::time::{Duration, Instant};

use forger::{Forger, address, bytes_of, log_of};
use tempfile::TempDir;
use twohop_node::{Home, NetMode, Node};
use twohop_protocol::{
    DeviceId, KeyId, PersonaId, RecordId, Secret, TribeId,
    audience::Audience::{Friends, Public},
    card::Keeper,
    direct::Content,
    key_log::Change,
    keys::PersonaKeys,
    record::{Kind, Record, Topic},
    revision::Tombstone,
    text::Text,
    tribe::{Roster, member_key},
    tribe_invite::TribeInvite,
    vouch::VouchKey,
    wall::{EpochNotice, KeeperNotice, Notice, Profile},
    wire::List,
};

const BATCH: usize = 20;

/// A reader, and a friend of theirs with one closed post.
struct Scene {
    node: Node,
    author: Forger,
    post: Record,
    count: usize,
}

impl Scene {
    fn give(&self, records: &[Record]) {
        assert_eq!(self.node.import_records(bytes_of(records)).unwrap().accepted, records.len());
    }

    fn each(&self, make: impl FnMut(u32) -> Record) -> Vec<Record> {
        (1..=self.count as u32).map(make).collect()
    }

    /// Hands the reader the key to the post.
    fn opened(&mut self) -> &mut Self {
        self.give(&[self.author.grant(&log_of(&self.node), &self.author.key)]);
        self
    }

    /// Makes the post the first gate of a tribe that the reader is in.
    fn tribe(&mut self) -> &mut Self {
        let (founder, tribe) = (self.author.id(), TribeId([1; 32]));
        let invite = TribeInvite { founder: self.author.card().into(), tribe, name: "Choir".into(), pass: None };
        self.node.join_tribe(&invite.to_line(), None).unwrap();
        self.author.key = member_key(&self.author.keys, &log_of(&self.node).current(), founder, tribe);
        self.author.topic = Topic::Tribe(founder, tribe);
        self.replace_post(Friends)
    }

    fn replace_post(&mut self, audience: twohop_node::Audience) -> &mut Self {
        self.post = self.author.post("", audience);
        self.give(std::slice::from_ref(&self.post));
        self
    }

    fn chain(&self) -> Vec<Record> {
        self.author.chain(self.post.id(), self.count)
    }

    fn siblings(&self, closing: RecordId) -> Vec<Record> {
        self.each(|_| self.author.rotation(self.post.id(), closing))
    }

    fn comments(&self) -> Vec<Record> {
        let thread = self.author.open(&self.post, &[]);
        self.each(|_| self.author.comment("a comment", &thread))
    }

    /// Versions of one comment, each followed by a reply to it.
    fn versions(&self) -> Vec<Record> {
        let (thread, mut remark) = (self.author.open(&self.post, &[]), self.author.remark("edited", None));
        let id = remark.id(self.post.id());
        self.each(|number| {
            remark.revision = number;
            let reply = self.author.remark("a reply", Some(id));
            self.author.seal(if number % 2 == 1 { &remark } else { &reply }, &thread)
        })
    }

    /// Comments, and then their retractions.
    fn retractions(&self) -> Vec<Record> {
        let thread = self.author.open(&self.post, &[]);
        let remarks: Vec<_> = (0..self.count / 2).map(|_| self.author.remark("oops", None)).collect();
        let retractions = remarks.iter().map(|remark| remark.retract(&self.author.keys, &thread.0).unwrap());
        remarks.iter().map(|remark| self.author.seal(remark, &thread)).chain(retractions).collect()
    }

    /// A chain of rotations, each followed by its roster.
    fn rosters(&self) -> Vec<Record> {
        let roster = Roster { name: "Choir".into(), shares_history: false, seats: List::default() };
        let with_roster = |rotation: Record| {
            let (thread, keys) = self.author.open(&self.post, std::slice::from_ref(&rotation));
            let sealed = roster.seal(&thread, &keys, rotation.id(), self.author.keys.signer(), 1, &mut rand::rng());
            [rotation, sealed.unwrap()]
        };
        self.author.chain(self.post.id(), self.count / 2).into_iter().flat_map(with_roster).collect()
    }

    fn notices(&self, make: impl Fn(u32) -> Notice) -> Vec<Record> {
        self.each(|number| self.author.notice(&make(number)))
    }

    /// A log has at most 255 entries, so each persona gets ten.
    fn key_logs(&self) -> Vec<Record> {
        let mut owner = Forger::new();
        self.each(|number| {
            if number % 10 == 0 {
                owner = Forger::new();
            }
            let new = PersonaKeys::from_seed(Secret::random(&mut rand::rng()));
            owner.log = owner.log.with(Change::Rotate(new.public()), &[owner.keys.signer(), new.signer()]).unwrap();
            owner.keys = new;
            owner.notice(&Notice::KeyLog(owner.log.to_wire()))
        })
    }
}

fn reversed(mut records: Vec<Record>) -> Vec<Record> {
    records.reverse();
    records
}

type Make = fn(&mut Scene) -> Vec<Record>;

const KINDS: &[(&str, Make)] = &[
    ("Rotations in a chain", |it| it.opened().chain()),
    ("Rotations in a chain, locked", |it| it.chain()),
    ("Rotations in a chain, reversed", |it| reversed(it.opened().chain())),
    ("Rotations as siblings", |it| {
        it.opened();
        it.siblings(it.post.id())
    }),
    ("Rotations as siblings, before their parent", |it| {
        it.opened();
        let parent = it.author.rotation(it.post.id(), it.post.id());
        [it.siblings(parent.id()), vec![parent]].concat()
    }),
    ("Posts", |it| {
        it.opened();
        it.each(|_| it.author.post("a post", Friends))
    }),
    ("Edits", |it| it.each(|number| it.author.sign(Kind::EDIT, 1, &([it.post.id(); 2], number, "text")))),
    ("Comments, sealed", |it| it.opened().comments()),
    ("Comments, sealed and locked", |it| it.comments()),
    ("Comments under `anyone`", |it| it.replace_post(Public).comments()),
    ("Versions of one comment, with replies", |it| it.opened().versions()),
    ("Retractions after their comments", |it| it.opened().retractions()),
    ("Retractions before their comments", |it| reversed(it.opened().retractions())),
    ("Tombstones with their posts", |it| {
        let posts = it.each(|_| it.author.post("a post", Public));
        it.give(&posts);
        posts.iter().map(|post| it.author.sign(Kind::TOMBSTONE, 1, &Tombstone::Post(post.id()))).collect()
    }),
    ("Rosters with their rotations", |it| it.tribe().rosters()),
    ("Rosters with their rotations, reversed", |it| reversed(it.tribe().rosters())),
    ("Rosters that do not open", |it| {
        it.tribe();
        it.each(|number| it.author.sign(Kind::ROSTER, number.into(), &([it.post.id(); 2], "")))
    }),
    ("Grants", |it| {
        let to = log_of(&it.node);
        it.each(|epoch| it.author.grant(&to, &VouchKey::random(it.author.id(), epoch, &mut rand::rng())))
    }),
    ("Messages", |it| {
        let to = log_of(&it.node);
        it.each(|_| it.author.letter(&to, Content::Message(Text::new("hello"))))
    }),
    ("Epoch notices", |it| it.opened().notices(|epoch| Notice::Epoch(EpochNotice { epoch, key: KeyId([1; 32]) }))),
    ("Device notices", |it| it.notices(|_| Notice::Device(DeviceId(rand::random())))),
    ("Keeper notices", |it| {
        let keeper = || Keeper { id: PersonaId(rand::random()), name: "keeper".into(), address: address() };
        it.notices(|counter| Notice::Keeper(KeeperNotice { keeper: keeper(), counter, in_use: true }))
    }),
    ("Profiles", |it| it.notices(|version| Notice::Profile(Profile { version, ..Profile::default() }))),
    ("Key logs", |it| it.key_logs()),
    ("Kept lists", |it| it.each(|number| it.author.sign(Kind::KEPT, number.into(), &vec![it.post.id()]))),
    ("Documents", |it| it.each(|version| it.author.document("notes", version, vec![b'x'; 100]))),
    ("Unknown kinds", |it| it.each(|number| it.author.sign(Kind(900), 1, &number))),
];

fn time(make: Make, count: usize, batch: usize) -> Duration {
    let dir = TempDir::new().unwrap();
    let node = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap().add_persona("reader").unwrap().node;
    let author = Forger::friend_of(&node);
    let mut scene = Scene { post: author.post("", Friends), node, author, count };
    scene.give(std::slice::from_ref(&scene.post));
    let batches: Vec<_> = make(&mut scene).chunks(batch).map(bytes_of).collect();
    let started = Instant::now();
    for batch in batches {
        assert_eq!(scene.node.import_records(batch).unwrap().refused, 0);
    }
    let taken = started.elapsed();
    assert_eq!(scene.node.status().unwrap().waiting, 0);
    taken
}

fn main() {
    let setting = |name, default: usize| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (few, rounds) = (setting("RECORDS", 200), setting("ROUNDS", 3));
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("| Kind | {} in one batch | Against {few} | In batches of {BATCH} | Against {few} |", 10 * few);
    for (name, make) in KINDS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|it| name.contains(it)))
    {
        let cells = [usize::MAX, BATCH].map(|batch| {
            let best = |count| (0..rounds).map(|_| time(*make, count, batch)).min().unwrap();
            let (short, long) = (best(few), best(10 * few));
            format!("{} ms | {:.1}", long.as_millis(), long.div_duration_f64(short))
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}
