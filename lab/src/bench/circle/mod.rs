//! A circle of running nodes that post, comment, come, go and un-vouch: what delivery costs, and whether it is right.

mod figures;
mod holdings;
mod script;

use std::{collections::BTreeSet, sync::Arc, time::Instant};

use tokio::task::JoinSet;
use twohop_node::{Audience, Draft, Error as NodeError, Gates, Node, RecordId, Target};

pub use self::{figures::Figures, script::Plan};
use self::{
    holdings::Holdings,
    script::{Message, Round},
};
use super::on_nodes::{MOST_LINKS, MOST_PEOPLE};
pub use crate::pair::{Kind, Pair};
use crate::{
    Cluster, Direction, Error, Graph, Member, OnProgress, Presence, Progress, Result, cpu_seconds, percentile,
};

/// A running node keeps no more connections, and visits further contacts only every few minutes.
const MOST_FRIENDS: usize = 64;

/// Zachary's karate club.
pub fn karate_club() -> Result<Graph> {
    Graph::parse("the karate club", include_str!("karate.txt"), Direction::Undirected)
}

/// A message as its writer's node has stored it.
struct Written {
    message: Message,
    post: RecordId,
    id: Target,
    text: String,
}

impl Written {
    fn opens_at(&self, node: &Node) -> Result<bool> {
        let opened = match self.id {
            Target::Post(id) => node.show(id).map(|post| post.text.raw() == self.text),
            Target::Comment(id) => node
                .conversation(self.post)
                .map(|it| it.thread.iter().any(|comment| comment.id == id && comment.text.raw() == self.text)),
        };
        match opened {
            Err(NodeError::Locked | NodeError::UnknownPost(_)) => Ok(false),
            opened => Ok(opened?),
        }
    }
}

/// The running nodes, and how far they have come through their script.
pub struct Circle {
    cluster: Cluster,
    graph: Graph,
    plan: Plan,
    rounds: Vec<Round>,
    written: Vec<Arc<Written>>,
    unvouches: usize,
    delivery_seconds: Vec<f64>,
    misses: Vec<Pair>,
}

impl Circle {
    /// Returns once both ends of each edge of the undirected `graph` are mutual friends, and connected.
    pub async fn start(graph: &Graph, plan: Plan, progress: OnProgress<'_>) -> Result<Self> {
        let most_friends = (0..graph.people()).map(|person| graph.vouchers(person).count()).max().unwrap_or(0);
        for (what, count, limit) in [
            ("people", graph.people(), MOST_PEOPLE),
            ("links", graph.links().len(), MOST_LINKS),
            ("friends of one person", most_friends, MOST_FRIENDS),
        ] {
            if count > limit {
                return Err(Error::TooBigForCircle { what, count, limit });
            }
        }
        if most_friends == 0 {
            return Err(Error::NoVouches);
        }
        let rounds = script::write(graph, &plan)?;
        // The graph's own labels need not be valid names.
        let names = (0..graph.people()).map(|person| format!("person {person}")).collect();
        let mut cluster = Cluster::start(names, progress).await?;
        let meeting = async {
            cluster.connect(graph.links(), graph.vouches().collect(), progress).await?;
            cluster.sync_until_quiet("Syncing vouches", progress).await?;
            cluster.go_live().await?;
            cluster.until_settled(plan.patience).await
        };
        if let Err(error) = meeting.await {
            cluster.stop().await;
            return Err(error);
        }
        let (written, delivery_seconds, misses) = Default::default();
        Ok(Self { cluster, graph: graph.clone(), plan, rounds, written, unvouches: 0, delivery_seconds, misses })
    }

    /// In the graph's order.
    pub fn members(&self) -> &[Member] {
        self.cluster.members()
    }

    /// Plays to the end or to the first message that someone misses, and stops the nodes. See [`Figures::check`].
    pub async fn play(mut self, progress: OnProgress<'_>) -> Result<Figures> {
        let figures = self.measure(progress).await;
        self.cluster.stop().await;
        figures
    }

    async fn measure(&mut self, progress: OnProgress<'_>) -> Result<Figures> {
        let before = Holdings::of(&self.cluster, progress).await?;
        let (received, cpu, started) = (self.cluster.received(), cpu_seconds(), Instant::now());
        for round in std::mem::take(&mut self.rounds) {
            if self.misses.is_empty() {
                self.play_round(round, progress).await?;
            }
        }
        let (received, seconds) = (self.cluster.received() - received, started.elapsed().as_secs_f64());
        let cpu_seconds = cpu_seconds().zip(cpu).map(|(now, then)| now - then);

        let after = Holdings::of(&self.cluster, progress).await?;
        let size = |it: &Written| after.sizes.get(&it.id).copied().unwrap_or(0);
        let useful_bytes = self.written.iter().map(|it| size(it) * (it.message.readers.len() as u64 - 1)).sum();
        let (messages, stored_records) = (self.written.len(), after.stored_since(&before));
        let posts = self.written.iter().filter(|it| it.message.on.is_none()).count();
        let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        Ok(Figures {
            people: self.graph.people(),
            links: self.graph.links().len(),
            posts,
            comments: messages - posts,
            unvouches: self.unvouches,
            deliveries: self.delivery_seconds.len(),
            delivery_median: percentile(self.delivery_seconds.clone(), 50),
            delivery_p99: percentile(self.delivery_seconds.clone(), 99),
            bytes_per_message: self.written.iter().map(|it| size(it)).sum::<u64>() / messages.max(1) as u64,
            received_bytes: received.bytes,
            useful_bytes,
            bytes_per_useful_byte: ratio(received.bytes, useful_bytes),
            received_bodies: received.bodies,
            stored_records,
            bodies_per_stored_record: ratio(received.bodies, stored_records),
            cpu_seconds,
            seconds,
            disk_bytes: after.disk_bytes.saturating_sub(before.disk_bytes),
            leaks: self.leaks(progress).await?,
            misses: std::mem::take(&mut self.misses),
        })
    }

    async fn play_round(&mut self, round: Round, progress: OnProgress<'_>) -> Result<()> {
        let (patience, first) = (self.plan.patience, self.written.len());
        self.cluster.set_presence(round.offline.iter().copied(), Presence::Offline).await?;
        for (from, to) in round.unvouches {
            self.members()[from].node.unvouch(self.members()[to].node.id(), Gates::Rotate)?;
            self.unvouches += 1;
            // An un-vouch binds a friend only once the new key has reached them.
            self.cluster.until_settled(patience).await?;
        }
        for message in round.messages {
            let started = Instant::now();
            let written = self.write(message)?;
            let arrivals = self.await_readers(&written, &written.message.reachable).await?;
            self.delivery_seconds.extend(arrivals.into_iter().map(|arrival| (arrival - started).as_secs_f64()));
            if !self.misses.is_empty() {
                return Ok(());
            }
            let total = self.plan.posts + self.plan.comments;
            progress(Progress { stage: "Writing", done: self.written.len(), total });
        }
        self.cluster.set_presence(round.offline, Presence::Live).await?;
        for number in first..self.written.len() {
            let written = self.written[number].clone();
            self.await_readers(&written, &(&written.message.readers - &written.message.reachable)).await?;
            if !self.misses.is_empty() {
                return Ok(());
            }
        }
        self.cluster.until_settled(patience).await
    }

    fn write(&mut self, message: Message) -> Result<Arc<Written>> {
        let node = &self.members()[message.writer].node;
        // Starts with its number, so that reading it proves which message opened.
        let text = format!("{:.<1$}", format!("{} ", self.written.len()), self.plan.text_bytes);
        let (post, id) = match message.on.map(|number| self.written[number].post) {
            Some(post) => (post, Target::Comment(node.comment(Target::Post(post), &text)?)),
            None => node.post(&Draft::new(&text, Audience::Fof)).map(|post| (post, Target::Post(post)))?,
        };
        let written = Arc::new(Written { message, post, id, text });
        self.written.push(written.clone());
        Ok(written)
    }

    /// When each of `readers` but the writer could read it. Those who never could are noted as misses.
    async fn await_readers(&mut self, written: &Arc<Written>, readers: &BTreeSet<usize>) -> Result<Vec<Instant>> {
        let (deadline, mut waiting) = (Instant::now() + self.plan.patience, JoinSet::new());
        for &reader in readers.iter().filter(|&&reader| reader != written.message.writer) {
            let written = written.clone();
            let arrival = self.members()[reader].until(deadline, move |node| written.opens_at(node));
            waiting.spawn(async move { (reader, arrival.await) });
        }
        let mut arrivals = Vec::new();
        for (reader, arrival) in waiting.join_all().await {
            match arrival? {
                Some(arrival) => arrivals.push(arrival),
                None => self.misses.push(self.pair(reader, written)),
            }
        }
        Ok(arrivals)
    }

    /// Nodes keep their keys, so what has leaked at any time still opens at the end.
    async fn leaks(&self, progress: OnProgress<'_>) -> Result<Vec<Pair>> {
        let written = self.written.clone();
        let leaked_to = move |reader, node: &Node| {
            let mut leaked = Vec::new();
            for written in written.iter().filter(|it| !it.message.allowed.contains(&reader)) {
                leaked.extend(written.opens_at(node)?.then(|| (reader, written.clone())));
            }
            Ok(leaked)
        };
        let leaks = self.cluster.each("Looking for leaks", progress, leaked_to).await?;
        Ok(leaks.into_iter().flatten().map(|(reader, written)| self.pair(reader, &written)).collect())
    }

    fn pair(&self, reader: usize, Written { message, .. }: &Written) -> Pair {
        let kind = if message.on.is_some() { Kind::Comment } else { Kind::Post };
        Pair { reader: self.graph.name(reader), writer: self.graph.name(message.writer), kind }
    }
}
