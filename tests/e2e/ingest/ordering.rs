//! The same input gives the same records in the same order, so that a seed can replay a run.

use twohop_node::Audience::Friends;
use twohop_protocol::{
    post::{Circles, PostBody},
    text::Text,
    thread::NextGeneration,
};

use crate::support::{
    forger::{Forger, bytes_of},
    world::Person,
};

#[test]
fn records_that_waited_are_stored_in_one_order_on_every_node() {
    let author = Forger::new();
    let posts: Vec<_> = (0..20).map(|_| author.post("a post", Friends)).collect();
    let rotations: Vec<_> = posts.iter().map(|post| author.rotation(post.id(), post.id())).collect();
    let [first, second] = ["ann", "bob"].map(|name| {
        let person = Person::offline(name);
        author.befriend(&person.node);
        [&rotations, &posts].into_iter().for_each(|batch| _ = person.node.import_records(bytes_of(batch)).unwrap());
        person.node.export_records().unwrap().into_iter().rev().take(20).collect::<Vec<_>>()
    });
    assert!(first == second);
}

#[test]
fn a_widening_is_the_same_record_from_the_same_seed() {
    let author = Forger::new();
    let post = author.post("a post", Friends);
    let (chain, slot) = (author.chain(post.id(), 20), author.key.slot_key());
    let [first, second] = [(); 2].map(|()| {
        let (thread, keys) = author.open(&post, &chain);
        let body = PostBody::new(Friends, Friends.default_comments(), Text::default());
        let circles = Circles { friends: vec![&slot], fof: Vec::new(), era: 0 };
        let next = NextGeneration {
            body: &body,
            circles: &circles,
            keeps: Vec::new(),
            widen: true,
            seating: Default::default(),
        };
        let rng = &mut <rand::rngs::StdRng as rand::SeedableRng>::seed_from_u64(1);
        thread.rotate(next, &keys, author.keys.signer(), 1, rng).unwrap()
    });
    assert_eq!(first, second);
}
