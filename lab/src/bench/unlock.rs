//! The unlock benchmark: one feed through [`unlock_batch`], as built and with each optimisation off in turn.

use std::time::{Duration, Instant};

use rayon::{ThreadPoolBuilder, prelude::*};
use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    audience::{Audience, CommentPolicy},
    gate::padded_count,
    post::{Circles, NewPost, Outcome, Post, PostBody, unlock_batch},
    record::Record,
    text::Text,
    unlock::{Keyring, UnlockCache},
    vouch::{FIRST_EPOCH, VouchKey},
};

use super::persona::Persona;
use crate::{Error, OnProgress, Progress, Result, percentile};

/// The cache helps from an author's second post on.
const POSTS_PER_AUTHOR: usize = 50;
/// Every key is tried on a locked post, whatever the cache holds.
const LOCKED_ONE_IN: usize = 10;
const KEYS_PER_GATE: usize = 26;
const TEXT_BYTES: usize = 280;
/// A run ends at whichever of these two comes first.
const MOST_ROUNDS: usize = 25;
const TIME_PER_RUN: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Optimisation {
    Prefilter,
    Cache,
    Threads,
}

#[derive(Debug, Serialize)]
pub struct Run {
    pub without: Option<Optimisation>,
    /// Seconds for the whole feed.
    pub median: f64,
    pub rounds: usize,
}

#[derive(Debug, Serialize)]
pub struct Figures {
    pub posts: usize,
    pub locked: usize,
    pub authors: usize,
    pub keys: usize,
    pub slots: usize,
    pub threads: usize,
    /// The first has every optimisation.
    pub runs: Vec<Run>,
}

struct Feed {
    /// The reader's keys.
    held: Vec<VouchKey>,
    authors: usize,
    records: Vec<Record>,
    expected: Vec<Outcome>,
}

impl Feed {
    /// The authors take turns. Each reaches the reader through one key, and those are spread evenly over the keyring.
    fn seal(posts: usize, keys: usize) -> Result<Self> {
        let random_key = |_| VouchKey::random(PersonaId(rand::random()), FIRST_EPOCH, &mut rand::rng());
        let held = Vec::from_iter((0..keys).map(random_key));
        let unknown = Vec::from_iter((0..KEYS_PER_GATE).map(random_key).map(|key| key.slot_key()));
        let authors = Vec::from_iter((0..posts.div_ceil(POSTS_PER_AUTHOR)).map(|_| Persona::new()));
        let seal = |number: usize| {
            let turn = number % authors.len();
            let (author, key) = (&authors[turn], &held[(2 * turn + 1) * keys / (2 * authors.len())]);
            let body = PostBody::new(Audience::Fof, CommentPolicy::Fof, Text::new(format!("{number:.<TEXT_BYTES$}")));
            let slot_key = key.slot_key();
            let mut circles = Circles { friends: Vec::new(), fof: unknown.iter().collect(), era: 0 };
            let expected = if (number + 1).is_multiple_of(LOCKED_ONE_IN) {
                Outcome::Locked
            } else {
                circles.fof[0] = &slot_key;
                Outcome::Readable(body.clone(), Some(key.id()))
            };
            let post = NewPost { body, public_replies: false, left_out: &[], circles: &circles };
            Ok((post.seal(author.id, &author.keys, 0, &mut rand::rng())?, expected))
        };
        let (records, expected) = (0..posts).into_par_iter().map(seal).collect::<Result<_>>()?;
        Ok(Self { held, authors: authors.len(), records, expected })
    }

    /// Each round starts with an empty cache.
    fn time(&self, without: Option<Optimisation>) -> Result<Run> {
        let posts = self.records.iter().map(Post::parse).collect::<std::result::Result<Vec<_>, _>>()?;
        let keyring = match without {
            Some(Optimisation::Prefilter) => Keyring::new(&self.held).without_prefilter(),
            _ => Keyring::new(&self.held),
        };
        let threads = if without == Some(Optimisation::Threads) { 1 } else { rayon::current_num_threads() };
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(Error::Threads)?;
        let (began, mut seconds) = (Instant::now(), Vec::new());
        while seconds.is_empty() || (seconds.len() < MOST_ROUNDS && began.elapsed() < TIME_PER_RUN) {
            let cache = if without == Some(Optimisation::Cache) { UnlockCache::off() } else { UnlockCache::default() };
            let start = Instant::now();
            let outcomes = pool.install(|| unlock_batch(&posts, &keyring, &cache));
            seconds.push(start.elapsed().as_secs_f64());
            self.check(&outcomes)?;
        }
        Ok(Run { without, rounds: seconds.len(), median: percentile(seconds, 50).unwrap_or_default() })
    }

    /// Each post is locked, or has its own text and opened with its author's key.
    fn check(&self, outcomes: &[Outcome]) -> Result<()> {
        let found = outcomes.iter().zip(&self.expected).filter(|(found, expected)| found == expected).count() as u64;
        let expected = self.expected.len() as u64;
        if found != expected {
            return Err(Error::WrongCount {
                what: "posts that opened or stayed locked as they should",
                found,
                expected,
            });
        }
        Ok(())
    }
}

/// `keys` is at least 1.
pub fn run(posts: usize, keys: usize, progress: OnProgress<'_>) -> Result<Figures> {
    const RUNS: [(Option<Optimisation>, &str); 4] = [
        (None, "unlocking as built"),
        (Some(Optimisation::Prefilter), "without the prefilter"),
        (Some(Optimisation::Cache), "without the cache"),
        (Some(Optimisation::Threads), "without threads"),
    ];
    progress(Progress { stage: "sealing", done: 0, total: RUNS.len() });
    let feed = Feed::seal(posts, keys)?;
    let runs = RUNS.into_iter().enumerate().map(|(done, (without, stage))| {
        progress(Progress { stage, done, total: RUNS.len() });
        feed.time(without)
    });
    Ok(Figures {
        posts,
        locked: feed.expected.iter().filter(|&outcome| *outcome == Outcome::Locked).count(),
        authors: feed.authors,
        keys,
        slots: padded_count(KEYS_PER_GATE),
        threads: rayon::current_num_threads(),
        runs: runs.collect::<Result<_>>()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_fails_if_a_post_opens_that_should_not_or_stays_locked() {
        let mut feed = Feed::seal(10, 3).unwrap();
        assert!(feed.time(None).is_ok());
        feed.expected.swap(0, 9);
        for without in [None, Some(Optimisation::Prefilter), Some(Optimisation::Cache), Some(Optimisation::Threads)] {
            assert!(matches!(feed.time(without), Err(Error::WrongCount { found: 8, expected: 10, .. })));
        }
    }
}
