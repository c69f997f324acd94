//! Threads with many rotations, and records that wait for them.

use twohop_node::Audience::Friends;
use twohop_protocol::{
    post::{Circles, PostBody},
    record::{Kind, Record},
    revision::Tombstone,
    text::Text,
    thread::NextGeneration,
};

use crate::support::{
    forger::{Forger, bytes_of, log_of},
    world::Person,
};

/// A chain of rotations that can be written to.
fn rotate(author: &Forger, post: &Record, count: usize) -> Vec<Record> {
    let (body, slot) = (PostBody::new(Friends, Friends.default_comments(), Text::default()), author.key.slot_key());
    let (circles, mut chain) = (Circles { friends: vec![&slot], fof: vec![&slot], era: 0 }, Vec::new());
    for _ in 0..count {
        let (thread, keys) = author.open(post, &chain);
        let next = NextGeneration {
            body: &body,
            circles: &circles,
            keeps: Vec::new(),
            widen: false,
            seating: Default::default(),
        };
        chain.push(thread.rotate(next, &keys, author.keys.signer(), 1, &mut rand::rng()).unwrap());
    }
    chain
}

/// Counts the rows that are inserted into `table` from now on.
fn count_inserts(person: &Person, table: &str) -> impl Fn() -> usize {
    let database = person.database();
    let counter = format!(
        "CREATE TABLE inserts AS SELECT 0 AS count;
         CREATE TRIGGER count_inserts AFTER INSERT ON {table} BEGIN UPDATE inserts SET count = count + 1; END"
    );
    database.execute_batch(&counter).unwrap();
    move || database.query_row("SELECT count FROM inserts", [], |row| row.get(0)).unwrap()
}

#[test]
fn rotations_that_come_in_reverse_each_wait_once() {
    let ann = Person::offline("ann");
    let author = Forger::friend_of(&ann.node);
    let post = author.post("a post", Friends);
    let (chain, waits) = (author.chain(post.id(), 60), count_inserts(&ann, "waiting"));
    ann.node.import_records(bytes_of(chain.iter().rev().chain([&post]))).unwrap();
    assert_eq!((waits(), ann.node.status().unwrap().waiting), (59, 0));
}

#[test]
fn each_further_rotation_of_a_locked_post_notes_only_its_own_gate_and_a_late_key_opens_all() {
    let ann = Person::offline("ann");
    let author = Forger::friend_of(&ann.node);
    let post = author.post("a post", Friends);
    let (chain, gates) = (rotate(&author, &post, 40), count_inserts(&ann, "locked_gates"));
    let comment = author.comment("in the last generation", &author.open(&post, &chain));
    for record in [&post].into_iter().chain(&chain).chain([&comment]) {
        ann.node.import_records(bytes_of([record])).unwrap();
    }
    assert_eq!(gates(), 41);
    ann.node.import_records(bytes_of([&author.grant(&log_of(&ann.node), &author.key)])).unwrap();
    assert_eq!(ann.thread(post.id()), ["in the last generation"]);
}

#[test]
fn a_long_thread_takes_in_what_another_process_added_meanwhile() {
    let ann = Person::offline("ann");
    let other = twohop_node::Home::open(ann.home.dir(), None).unwrap().node(None).unwrap();
    let author = Forger::friend_of(&ann.node);
    let post = author.post("a post", Friends);
    let (chain, grant) = (rotate(&author, &post, 40), author.grant(&log_of(&ann.node), &author.key));
    ann.node.import_records(bytes_of(chain[..39].iter().chain([&post, &grant]))).unwrap();
    other.import_records(bytes_of(&chain[39..])).unwrap();
    let comments = [(39, "shut out"), (40, "in time")];
    let comments = comments.map(|(known, text)| author.comment(text, &author.open(&post, &chain[..known])));
    ann.node.import_records(bytes_of(&comments)).unwrap();
    assert_eq!(ann.thread(post.id()), ["in time"]);
}

#[test]
fn a_tombstone_clears_what_waits_for_a_generation_of_its_post() {
    let ann = Person::offline("ann");
    let author = Forger::friend_of(&ann.node);
    let post = author.post("a post", Friends);
    let chain = author.chain(post.id(), 2);
    let comment = author.comment("early", &author.open(&post, &chain));
    assert_eq!(ann.node.import_records(bytes_of([&post, &chain[1], &comment])).unwrap().waiting, 2);
    ann.node.import_records(bytes_of([&author.sign(Kind::TOMBSTONE, 1, &Tombstone::Post(post.id()))])).unwrap();
    assert_eq!(ann.node.status().unwrap().waiting, 0);
}
