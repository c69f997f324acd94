//! Whatever the graph and the order of arrival, the readers of a post follow from the rule.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};
use twohop_node::Audience;

use crate::support::world::{Person, repeats};

const PEOPLE: usize = 6;

/// Hands everyone the records that are new since the last call: shuffled, some twice, in uneven batches.
pub fn scatter(people: &[Person], delivered: &mut BTreeSet<Vec<u8>>, rng: &mut StdRng) -> usize {
    let held = people.iter().flat_map(|person| person.node.export_records().unwrap());
    let new: Vec<_> = held.filter(|record| delivered.insert(record.clone())).collect();
    for person in people {
        let mut records = new.clone();
        records.extend(new.iter().filter(|_| rng.random_bool(0.3)).cloned());
        records.shuffle(rng);
        while !records.is_empty() {
            let batch = records.split_off(records.len().saturating_sub(rng.random_range(1..25)));
            person.node.import_records(batch).unwrap();
        }
    }
    new.len()
}

fn may_read(vouches: &BTreeSet<(usize, usize)>, author: usize, reader: usize, audience: Audience) -> bool {
    let vouch = |from, to| vouches.contains(&(from, to));
    let through = |friend| vouch(author, friend) && vouch(friend, author) && vouch(friend, reader);
    author == reader || vouch(author, reader) || (audience == Audience::Fof && (0..PEOPLE).any(through))
}

fn run(seed: u64) {
    let rng = &mut StdRng::seed_from_u64(seed);
    let people: Vec<_> = (0..PEOPLE).map(|number| Person::offline(&number.to_string())).collect();
    let (mut vouches, mut delivered) = (BTreeSet::new(), BTreeSet::new());
    for round in 0..3 {
        for _ in 0..14 {
            let (from, to) = (rng.random_range(0..PEOPLE), rng.random_range(0..PEOPLE));
            if from == to {
                people[from].node.rotate().unwrap();
            } else if vouches.remove(&(from, to)) {
                people[from].node.unvouch(people[to].id(), twohop_node::Gates::Rotate).unwrap();
            } else {
                vouches.insert((from, to));
                people[from].vouch(&people[to]);
            }
        }
        scatter(&people, &mut delivered, rng);
        let audiences = [Audience::Fof, Audience::Friends];
        let posts: Vec<_> = people.iter().map(|person| audiences.map(|to| (person.post("words", to), to))).collect();
        scatter(&people, &mut delivered, rng);

        for (reader, person) in people.iter().enumerate() {
            for (author, &(post, to)) in
                posts.iter().enumerate().flat_map(|(author, posts)| posts.iter().map(move |post| (author, post)))
            {
                let expected = may_read(&vouches, author, reader, to);
                assert_eq!(
                    person.node.show(post).is_ok(),
                    expected,
                    "seed {seed}, round {round}: {reader} and {author}'s {to} post"
                );
            }
            assert_eq!(person.node.status().unwrap().waiting, 0, "seed {seed}");
        }
    }
}

#[test]
fn readers_match_the_rule_on_random_graphs() {
    (0..repeats(2, 8)).for_each(run);
}

#[test]
fn keys_and_posts_may_arrive_in_any_order() {
    for seed in 0..repeats(2, 8) {
        let rng = &mut StdRng::seed_from_u64(seed);
        let people = ["ann", "bob"].map(Person::offline);
        let [ann, bob] = &people;
        ann.vouch(bob);
        for number in 0..20 {
            ann.post(&number.to_string(), Audience::Friends);
            ann.node.rotate().unwrap();
        }
        scatter(&people, &mut BTreeSet::new(), rng);
        assert_eq!(bob.reads_from(ann).len(), 20, "seed {seed}");
    }
}
