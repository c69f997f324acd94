//! The benchmark without network or disk: real gates, and every post tried against every keyring.

use std::{
    collections::BTreeSet,
    sync::atomic::{AtomicUsize, Ordering},
    time::Instant,
};

use rayon::prelude::*;
use twohop_protocol::{
    audience::{Audience, HeldKey},
    limits,
    post::{Circles, NewPost, Outcome, Post, PostBody},
    record::Record,
    text::Text,
    unlock::{Keyring, UnlockCache},
};

use super::{Verdict, persona::Persona, text_by};
use twohop_rules::readers::{Circle, Mark, Occasion, admits};

use crate::{Error, Graph, OnProgress, Progress, Result};

/// Blocks, and uses every core.
pub fn in_memory(graph: &Graph, progress: OnProgress<'_>) -> Result<Verdict> {
    let started = Instant::now();
    let people = each(graph, "Making keys", progress, |_| Ok(Persona::new()))?;
    let world = World { graph, people };
    let records = each(graph, "Posting", progress, |author| world.post(author))?;
    let posts = records.iter().map(Post::parse).collect::<std::result::Result<Vec<_>, _>>()?;
    let readers = each(graph, "Reading", progress, |reader| {
        Ok(Verdict::of_reader(graph, reader, &world.authors_read_by(reader, &posts)?))
    })?;
    Ok(Verdict::total(readers, started))
}

fn each<T: Send>(
    graph: &Graph,
    stage: &'static str,
    progress: OnProgress<'_>,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (done, total) = (AtomicUsize::new(0), graph.people());
    let step = |_: &Result<T>| progress(Progress { stage, done: done.fetch_add(1, Ordering::Relaxed) + 1, total });
    // Short runs, because the well-connected cost far more than the rest and tend to be neighbours.
    (0..total).into_par_iter().with_max_len(16).map(&work).inspect(step).collect()
}

struct World<'a> {
    graph: &'a Graph,
    people: Vec<Persona>,
}

impl World<'_> {
    fn keyring(&self, holder: usize) -> Keyring {
        Keyring::new(std::iter::once(holder).chain(self.graph.vouchers(holder)).map(|at| &self.people[at].vouch_key))
    }

    fn post(&self, author: usize) -> Result<Record> {
        let (me, keyring) = (&self.people[author], self.keyring(author));
        let held_from = |voucher: usize| HeldKey {
            owner: self.people[voucher].id,
            id: self.people[voucher].vouch_key.id(),
            lapsed: false,
            vouched_back: self.graph.vouches_for(author, voucher),
        };
        let held: Vec<_> = self.graph.vouchers(author).map(held_from).collect();
        let is_in = |&key: &HeldKey| {
            admits(Circle { key, mark: Mark::Unmarked, is_in_default_audience: true }, Occasion::NewPost).is_ok()
        };
        let friends = Vec::from_iter(keyring.get(me.vouch_key.id()));
        let fof = friends
            .iter()
            .copied()
            .chain(held.into_iter().filter(is_in).filter_map(|key| keyring.get(key.id)))
            .collect();
        let circles = Circles { friends, fof, era: 0 };
        if circles.fof.len() > limits::SLOTS {
            return Err(Error::TooManyFriends { name: self.graph.name(author), friends: circles.fof.len() - 1 });
        }
        let body = PostBody::new(Audience::Fof, Audience::Fof.default_comments(), Text::new(text_by(author)));
        let post = NewPost { body, public_replies: false, left_out: &[], circles: &circles };
        Ok(post.seal(me.id, &me.keys, 0, &mut rand::rng())?)
    }

    fn authors_read_by(&self, reader: usize, posts: &[Post<'_>]) -> Result<BTreeSet<usize>> {
        let (keyring, cache) = (self.keyring(reader), UnlockCache::default());
        let mut authors = BTreeSet::new();
        for (author, post) in posts.iter().enumerate() {
            match post.unlock(&keyring, &cache) {
                Outcome::Locked => {}
                Outcome::Readable(body, _) if body.text.raw() == text_by(author) => {
                    authors.insert(author);
                }
                _ => return Err(Error::Misread { reader: self.graph.name(reader), author: self.graph.name(author) }),
            }
        }
        Ok(authors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Direction;

    #[test]
    fn gates_open_for_exactly_the_audience() {
        let graph = Graph::parse("edges", "a b\nb a\nb c\nc d\ne a\ne f", Direction::Directed).unwrap();
        let verdict = in_memory(&graph, &|_| ()).unwrap();
        assert_eq!((verdict.people, verdict.readable_pairs, verdict.passed()), (6, 13, true));
    }
}
