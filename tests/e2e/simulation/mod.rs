//! Thirty real nodes with delays, partitions, restarts and wrong clocks: nothing ever leaks, and all agree in the end.

mod actions;
mod model;

use std::{
    collections::BTreeSet,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use twohop_node::{BundleScope, Clock, Error, FeedQuery, RecordId};
use twohop_protocol::record::{Kind, Record, Topic};

use self::model::Model;
use crate::world::{Person, contains, setting};

const PEOPLE: usize = 30;
const CLOSED_WORDS: &str = "closed words";
const YEAR: u64 = 365 * 24 * 60 * 60 * 1000;

struct World {
    rng: StdRng,
    people: Vec<Person>,
    clocks: Vec<Arc<AtomicU64>>,
    /// Only people on one side reach each other.
    sides: Vec<bool>,
    /// What someone passed on, and for whom. It arrives long afterwards.
    in_transit: Vec<(usize, Vec<u8>)>,
    model: Model,
}

impl World {
    async fn new(seed: u64) -> Self {
        let clocks: Vec<_> = (0..PEOPLE).map(|_| Arc::new(AtomicU64::new(56 * YEAR))).collect();
        let mut people = Vec::new();
        for (number, time) in clocks.iter().cloned().enumerate() {
            let mut person =
                Person::with_clock(&format!("p{number}"), Clock::new(move || time.fetch_add(1, Ordering::Relaxed)));
            person.go_online().await;
            people.push(person);
        }
        let (rng, sides) = (StdRng::seed_from_u64(seed), vec![false; PEOPLE]);
        let mut world = Self { rng, people, clocks, sides, in_transit: Vec::new(), model: Model::default() };
        (0..PEOPLE).for_each(|me| world.observe(me));
        for (me, other) in (0..PEOPLE).flat_map(|me| [(me, (me + 1) % PEOPLE), ((me + 1) % PEOPLE, me)]) {
            world.vouch(me, other).unwrap();
            world.observe(me);
        }
        world
    }

    /// People stand in a ring, so that most are more than two hops apart.
    fn neighbour(&mut self, me: usize) -> usize {
        (me + [1, 1, 2, PEOPLE - 2, PEOPLE - 1, PEOPLE - 1].choose(&mut self.rng).unwrap()) % PEOPLE
    }

    fn observe(&mut self, me: usize) {
        self.model.note_epoch(me, self.people[me].node.vouches().unwrap().epoch);
    }

    /// Every post and message that opens for `reader`, shown in their feed or not.
    fn readable(&self, reader: usize) -> Vec<RecordId> {
        let database = self.people[reader].database();
        let sql = "SELECT id FROM posts JOIN records USING (seq) WHERE audience IS NOT NULL
            UNION ALL SELECT comment_id FROM tribe_posts UNION ALL SELECT id FROM letters JOIN records USING (seq) WHERE is_message";
        let mut statement = database.prepare(sql).unwrap();
        statement.query_map([], |row| row.get(0).map(RecordId)).unwrap().map(Result::unwrap).collect()
    }

    fn assert_no_leak(&self, reader: usize) {
        for id in self.readable(reader) {
            assert!(self.model.may_read(reader, id), "{} has leaked to {reader}", self.model.describe(id));
        }
    }

    async fn step(&mut self) {
        let me = self.rng.random_range(0..PEOPLE);
        let mut touched = vec![me];
        match self.rng.random_range(0..100) {
            0 => self.sides = (0..PEOPLE).map(|_| self.rng.random_bool(0.3)).collect(),
            1..3 => self.people[me].restart().await,
            3..5 => self.clocks[me].store(self.rng.random_range(55 * YEAR..57 * YEAR), Ordering::Relaxed),
            5..8 => {
                let (to, mut bundle) = (self.neighbour(me), Vec::new());
                let scope = BundleScope::For(self.people[to].id());
                self.in_transit
                    .extend(self.people[me].node.export_bundle(scope, "bundle", &mut bundle).map(|_| (to, bundle)));
            }
            8..10 if !self.in_transit.is_empty() => {
                let (to, bundle) = self.in_transit.swap_remove(self.rng.random_range(0..self.in_transit.len()));
                self.people[to].node.import_bundle("bundle", &bundle[..]).unwrap();
                touched.push(to);
            }
            10 => {
                let (node, query) = (&self.people[me].node, FeedQuery::default());
                let feed = || node.feed(&query).unwrap().iter().map(|post| post.id).collect::<BTreeSet<_>>();
                let before = feed();
                node.rebuild().unwrap();
                let changed: Vec<_> = (&before ^ &feed()).into_iter().map(|id| self.model.describe(id)).collect();
                assert!(changed.is_empty(), "a rebuild by {me} changed {changed:?}");
            }
            11..45 => {
                let founder = self.model.tribes.choose(&mut self.rng).map(|tribe| tribe.founder);
                for other in
                    [self.neighbour(me)].into_iter().chain(founder).filter(|&other| self.sides[other] == self.sides[me])
                {
                    self.people[me].home.sync(&self.people[me].node, Some(self.people[other].id())).await.ok();
                    touched.push(other);
                }
            }
            _ => {
                let done = self.act(me);
                assert!(!matches!(done, Err(Error::Storage(_) | Error::Protocol(_))), "{me}: {done:?}");
            }
        }
        touched.iter().for_each(|&person| self.observe(person));
        touched.into_iter().for_each(|person| self.assert_no_leak(person));
    }

    async fn heal(&mut self) {
        for (me, other) in std::mem::take(&mut self.model.blocks) {
            self.people[me].node.unblock(self.people[other].id()).unwrap();
        }
        let mut unsettled = Vec::new();
        for _ in 0..PEOPLE {
            unsettled.clear();
            for me in 0..PEOPLE {
                // A sync may fail, when it is the one that tells of a removal from a tribe.
                let peers = self.people[me].sync_all().await.into_iter();
                unsettled.extend(peers.filter(|peer| !peer.ok || peer.sent + peer.received > 0).map(|peer| (me, peer)));
            }
            if unsettled.is_empty() {
                return (0..PEOPLE).for_each(|me| self.observe(me));
            }
        }
        panic!("syncs never settled: {unsettled:?}");
    }

    fn assert_agreement(&self) {
        let verified = |person: &Person| Record::verify_all(person.node.export_records().unwrap());
        let held: Vec<_> = self.people.iter().map(verified).collect();
        let in_topic = |holder: usize, topic: Topic| -> BTreeSet<_> {
            held[holder]
                .iter()
                // A retraction goes only as far as its comment did.
                .filter(|record| record.header().topic == topic && record.header().kind != Kind::RETRACTION)
                .map(|record| (record.header().kind.0, record.id()))
                .collect()
        };
        let assert_same = |a: usize, b: usize, topic: Topic| {
            let [first, second] = [a, b].map(|holder| in_topic(holder, topic));
            // A newcomer who cannot open a reply cannot tell that it went with a deleted post.
            let is_erased = |id: RecordId| {
                let sql = "SELECT 1 FROM records WHERE id = ?";
                topic.is_tribe() && self.people[a].database().prepare(sql).unwrap().exists([id.0]).unwrap()
            };
            let (lacking, surplus) = (&first - &second, &second - &first);
            let agree = lacking.is_empty() && surplus.iter().all(|&(_, id)| is_erased(id));
            assert!(agree, "against {a}, {b} lacks {lacking:?} of {topic:?}, and has {surplus:?}");
        };
        let is_mutual = |a, b| self.model.vouches.contains(&(a, b)) && self.model.vouches.contains(&(b, a));
        for &(author, friend) in self.model.vouches.iter().filter(|&&(a, b)| is_mutual(a, b)) {
            for reader in self.model.vouchees(friend).filter(|&far| is_mutual(friend, far)).chain([friend]) {
                assert_same(author, reader, Topic::Wall(self.people[author].id()));
            }
            for post in self.model.posts.iter().filter(|post| post.author == author) {
                let by_own_key = |keys: &BTreeSet<_>| {
                    keys.iter().any(|key @ &(owner, _)| owner == author && self.model.holders[key].contains(&friend))
                };
                if post.keys.as_ref().is_none_or(by_own_key) {
                    assert_eq!(
                        self.people[friend].node.show(post.id).is_ok(),
                        !post.is_deleted,
                        "{friend} and {}",
                        post.id
                    );
                }
            }
        }
        for tribe in &self.model.tribes {
            let founder = &self.people[tribe.founder];
            for member in founder.node.tribe(tribe.id).unwrap().members {
                let member = self.people.iter().position(|person| person.id() == member.who.id).unwrap();
                assert_same(tribe.founder, member, Topic::Tribe(founder.id(), tribe.id));
            }
        }
    }

    /// Holding a record must not be enough to read it.
    fn assert_no_leak_given_every_record(&self) {
        let everything: BTreeSet<_> =
            self.people.iter().flat_map(|person| person.node.export_records().unwrap()).collect();
        for (number, person) in self.people.iter().enumerate() {
            person.node.import_records(everything.iter().cloned().collect()).unwrap();
            self.assert_no_leak(number);
            assert!(!contains(&person.stored_bytes(), CLOSED_WORDS.as_bytes()));
            assert!(person.node.feed(&FeedQuery::default()).is_ok());
        }
    }
}

/// `SEED` and `STEPS` in the environment make another or a longer run. The seed fixes the actions, but not the keys.
#[tokio::test(flavor = "multi_thread")]
async fn nothing_leaks_and_all_converge() {
    let seed = setting("SEED", 1);
    println!("SEED={seed}");
    let mut world = World::new(seed).await;
    for _ in 0..setting("STEPS", 1000) {
        world.step().await;
    }
    world.heal().await;
    world.assert_agreement();
    world.assert_no_leak_given_every_record();
}
