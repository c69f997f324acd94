//! Whatever happens to a thread, and in whatever order it arrives, everyone ends with the same one.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use twohop_node::{Audience, CommentId, CommentPolicy, Draft, Error, RecordId, Target};

use crate::{
    audience::random_graphs::scatter,
    support::world::{Person, online, repeats, setting, settle},
};

type Shown = Option<(String, Vec<(CommentId, String, usize, usize)>)>;

fn shown(person: &Person, post: RecordId) -> Shown {
    match person.node.conversation(post) {
        Ok(view) => {
            let thread = view.thread.iter().map(|it| (it.id, it.text.raw().to_owned(), it.depth, it.reactions.len()));
            Some((view.post.text.raw().to_owned(), thread.collect()))
        }
        Err(Error::Deleted(_)) => None,
        Err(error) => panic!("{error}"),
    }
}

async fn run(seed: u64) {
    let rng = &mut StdRng::seed_from_u64(seed);
    let people = online(["ann", "bob", "cat", "dan"]).await;
    for (a, b) in people.iter().flat_map(|a| people.iter().map(move |b| (a, b))).filter(|(a, b)| a.id() != b.id()) {
        a.vouch(b);
    }
    let kinds = [
        (Audience::Fof, CommentPolicy::Fof),
        (Audience::Public, CommentPolicy::Friends),
        (Audience::Public, CommentPolicy::Anyone),
    ];
    let posts = kinds.map(|(audience, comments)| {
        let mut draft = Draft::new("post", audience);
        draft.comments = Some(comments);
        people[rng.random_range(0..2)].node.post(&draft).unwrap()
    });
    let mut delivered = BTreeSet::new();
    scatter(&people, &mut delivered, rng);

    let mut targets = posts.map(Target::Post).to_vec();
    let mut must_survive = BTreeSet::new();
    for step in 0..150 {
        let (actor, target) = (&people.choose(rng).unwrap().node, *targets.choose(rng).unwrap());
        let post = *posts.choose(rng).unwrap();
        // Many tries are refused, as the target is someone else's, deleted, or not here yet.
        let done = match rng.random_range(0..20) {
            0..=6 => actor.comment(target, &step.to_string()).map(|id| {
                targets.push(Target::Comment(id));
                must_survive.insert((actor.resolve_post(&id.to_string()).unwrap(), id));
            }),
            7..=9 => actor.edit(target, &format!("edit {step}")),
            10 => actor.react(target, "👍").map(drop),
            11..=12 if matches!(target, Target::Comment(_)) || step > 120 => actor.delete(target).map(|()| {
                must_survive.retain(|&(post, id)| ![Target::Post(post), Target::Comment(id)].contains(&target))
            }),
            11..=16 => actor.rotate_gate(post, rng.random_bool(0.3)).map(drop),
            17 => actor.rotate().map(drop),
            _ => {
                let mut some = people.choose(rng).unwrap().node.export_records().unwrap();
                some.retain(|_| rng.random_bool(0.8));
                actor.import_records(some).map(drop)
            }
        };
        assert!(!matches!(done, Err(Error::Storage(_) | Error::Protocol(_))), "seed {seed}: {done:?}");
    }
    while scatter(&people, &mut delivered, rng) > 0 {}

    let before: Vec<_> = people.iter().map(|person| posts.map(|post| shown(person, post))).collect();
    assert!(before.iter().all(|threads| *threads == before[0]), "seed {seed}: {before:#?}");
    for (post, id) in must_survive {
        let thread = shown(&people[0], post).map(|(_, thread)| thread);
        assert!(
            thread.is_none_or(|thread| thread.iter().any(|it| it.0 == id)),
            "seed {seed}: an honest comment was lost"
        );
    }
    let ring = [&people[0], &people[1], &people[2], &people[3], &people[0]];
    settle(&ring).await;
    for pair in ring.windows(2) {
        let report = pair[1].sync(pair[0]).await;
        assert_eq!((report.sent, report.received), (0, 0), "seed {seed}");
        assert_eq!(posts.map(|post| shown(pair[0], post)), before[0], "seed {seed}");
    }
}

#[tokio::test]
async fn all_nodes_end_with_the_same_threads() {
    let first = setting("SEED", 0);
    for seed in first..first + repeats(2, 6) {
        run(seed).await;
    }
}
