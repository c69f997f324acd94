//! Who does what in a circle, and who should read each message. It follows from the graph and the seed; no node is asked.

use std::{collections::BTreeSet, time::Duration};

use rand::{
    SeedableRng,
    rngs::ChaCha8Rng,
    seq::{IndexedRandom, IteratorRandom, SliceRandom},
};

use crate::{Error, Graph, Result};

/// Comments go to the newest posts, as many as this.
const RECENT_POSTS: usize = 20;

/// How much happens. Posts, comments and un-vouches are spread evenly over the rounds.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub rounds: usize,
    pub posts: usize,
    pub comments: usize,
    pub unvouches: usize,
    /// Of the people, in each round. Two always stay.
    pub offline_percent: usize,
    pub text_bytes: usize,
    pub seed: u64,
    /// The limit of each wait.
    pub patience: Duration,
}

type People = BTreeSet<usize>;

/// A post or a comment. Its sets hold the writer too.
pub(super) struct Message {
    pub writer: usize,
    /// For a comment, the number of its post among all messages.
    pub on: Option<usize>,
    /// The readers who are online, with an online path.
    pub reachable: People,
    /// These must read it, once they are online.
    pub readers: People,
    /// Nobody else may. Someone whom only a friend of the author has un-vouched may or may not read a later comment.
    pub allowed: People,
}

pub(super) struct Round {
    pub offline: Vec<usize>,
    /// As (from, to).
    pub unvouches: Vec<(usize, usize)>,
    pub messages: Vec<Message>,
}

struct Thread {
    message: usize,
    author: usize,
    /// The first audience, less whoever was outside the author's audience at one of the author's un-vouches.
    allowed: People,
    /// Nobody has un-vouched since it was posted.
    is_fresh: bool,
}

struct Scene {
    graph: Graph,
    online: Vec<usize>,
    threads: Vec<Thread>,
    messages: usize,
    rng: ChaCha8Rng,
}

pub(super) fn write(graph: &Graph, plan: &Plan) -> Result<Vec<Round>> {
    let rng = ChaCha8Rng::seed_from_u64(plan.seed);
    let mut scene = Scene { graph: graph.clone(), online: Vec::new(), threads: Vec::new(), messages: 0, rng };
    let absent = (graph.people() * plan.offline_percent / 100).min(graph.people().saturating_sub(2));
    let mut rounds = Vec::new();
    for round in 0..plan.rounds {
        // An odd post comes early and an odd un-vouch late, so that there are posts to shut someone out of.
        let share = |total: usize, round: usize| total * (round + 1) / plan.rounds - total * round / plan.rounds;
        let (posts, comments) = (share(plan.posts, plan.rounds - 1 - round), share(plan.comments, round));
        let offline = scene.send_away(absent);
        let unvouches: Vec<_> = (0..share(plan.unvouches, round)).map(|_| scene.unvouch()).collect::<Result<_>>()?;
        // Whoever has just un-vouched writes first, since that is where a leak would show.
        let unvoucher = |turn: usize| unvouches.get(turn).map(|&(from, _)| from);
        let mut messages: Vec<_> = (0..posts).map(|turn| scene.post(unvoucher(turn))).collect();
        messages.extend((0..comments).filter_map(|turn| scene.comment(unvoucher(turn))));
        rounds.push(Round { offline, unvouches, messages });
    }
    Ok(rounds)
}

impl Scene {
    /// The author, whomever they vouch for, and whomever those of their mutual friends vouch for who are `through`.
    fn audience(&self, author: usize, through: impl Fn(usize) -> bool) -> People {
        let graph = &self.graph;
        let mutuals = graph.vouchers(author).filter(|&friend| graph.vouches_for(author, friend) && through(friend));
        let vouchers: Vec<_> = mutuals.chain([author]).collect();
        let reads = |&reader: &usize| reader == author || vouchers.iter().any(|&it| graph.vouches_for(it, reader));
        (0..graph.people()).filter(reads).collect()
    }

    fn reachable(&self, author: usize) -> People {
        let is_online = |person| self.online.contains(&person);
        self.audience(author, is_online).into_iter().filter(|&reader| is_online(reader)).collect()
    }

    fn send_away(&mut self, absent: usize) -> Vec<usize> {
        let mut people = Vec::from_iter(0..self.graph.people());
        people.shuffle(&mut self.rng);
        self.online = people.split_off(absent);
        people
    }

    fn unvouch(&mut self) -> Result<(usize, usize)> {
        let mut vouches: Vec<_> = self.graph.vouches().filter(|(from, _)| self.online.contains(from)).collect();
        vouches.shuffle(&mut self.rng);
        let with_posts = vouches.iter().find(|(from, _)| self.threads.iter().any(|thread| thread.author == *from));
        let &(from, to) = with_posts.or(vouches.first()).ok_or_else(|| {
            Error::BadPlan("nobody who is online has a vouch left to take back; lower --unvouches or --offline".into())
        })?;
        self.graph.remove_vouch(from, to);
        let audience = self.audience(from, |_| true);
        for thread in &mut self.threads {
            thread.is_fresh = false;
            if thread.author == from {
                thread.allowed.retain(|reader| audience.contains(reader));
            }
        }
        Ok((from, to))
    }

    fn post(&mut self, author: Option<usize>) -> Message {
        let author = author.or_else(|| self.online.choose(&mut self.rng).copied()).unwrap_or_default();
        let readers = self.audience(author, |_| true);
        self.threads.push(Thread { message: self.messages, author, allowed: readers.clone(), is_fresh: true });
        self.messages += 1;
        Message { writer: author, on: None, reachable: self.reachable(author), allowed: readers.clone(), readers }
    }

    /// On the oldest post of `author`, or else on a recent one. None if nobody who is online has posted.
    fn comment(&mut self, author: Option<usize>) -> Option<Message> {
        let recent = self.threads.iter().rev().filter(|it| self.online.contains(&it.author)).take(RECENT_POSTS);
        let oldest = self.threads.iter().find(|thread| Some(thread.author) == author);
        let thread = oldest.or_else(|| recent.choose(&mut self.rng))?;
        let reachable = self.reachable(thread.author);
        // Only the author is sure to hold the newest gate, and a comment under an older one may rightly be read by more.
        let writer = if thread.is_fresh { *reachable.iter().choose(&mut self.rng)? } else { thread.author };
        let (readers, allowed) = (self.audience(thread.author, |_| true), thread.allowed.clone());
        self.messages += 1;
        Some(Message { writer, on: Some(thread.message), reachable, readers, allowed })
    }
}
