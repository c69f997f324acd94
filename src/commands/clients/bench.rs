//! `bench`: checks and measurements, in temporary homes on loopback.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{Args, Subcommand, value_parser};
use twohop_app::wording::{count, count_people, size};
use twohop_lab::{
    Direction, Graph,
    bench::{
        self,
        circle::{self, Plan},
        feed::{self, Crowd, Figures, Mix},
    },
};

use super::{
    bench_unlock::BenchUnlock,
    lab::{until_stopped, with_progress},
};
use crate::{
    context::{Context, file_or_stdin},
    error::{Error, Result},
    output::Page,
};

#[derive(Subcommand)]
pub enum Bench {
    /// Check on a social graph that exactly the right people read each post
    Graph(BenchGraph),
    /// Time a large feed: sealing, unlocking, storing, syncing and paging
    Feed(BenchFeed),
    /// Time live delivery among running nodes, while people come, go and un-vouch
    Circle(BenchCircle),
    /// Time unlocking a feed, with each of its three optimisations off in turn
    Unlock(BenchUnlock),
    /// The sending node of `bench feed`
    #[command(hide = true)]
    Carry { dir: PathBuf },
}

impl Bench {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Graph(command) => command.run(context),
            Self::Feed(command) => command.run(context),
            Self::Circle(command) => command.run(context),
            Self::Unlock(command) => command.run(context),
            Self::Carry { dir } => until_stopped(feed::carry(&dir)),
        }
    }
}

#[derive(Args)]
pub struct BenchGraph {
    /// An edge list: two people on each line, and optionally a weight; 0 or less is no vouch
    file: PathBuf,
    /// Read `a b` as "a vouches for b" [default: each vouches for the other]
    #[arg(long)]
    directed: bool,
    /// Try every post against every keyring, without network or disk; for large graphs
    #[arg(long)]
    in_memory: bool,
}

impl BenchGraph {
    fn run(self, context: &Context) -> Result<()> {
        let direction = if self.directed { Direction::Directed } else { Direction::Undirected };
        let graph = if self.file == Path::new("-") {
            Graph::parse("standard input", &file_or_stdin(&self.file, Graph::MOST_BYTES)?, direction)?
        } else {
            Graph::read(&self.file, direction)?
        };
        let verdict = with_progress(|progress| {
            if self.in_memory {
                Ok(bench::in_memory(&graph, progress)?)
            } else {
                until_stopped(bench::on_nodes(&graph, progress))
            }
        })?;
        context.out.result(&verdict, |page| {
            let place = if self.in_memory { "in memory" } else { "on real nodes" };
            page.heading(format!("{} {place}, with one fof post each", count_people(verdict.people)));
            page.field("readable", format!("{} (author, reader) pairs", verdict.readable_pairs));
            page.field("expected", format!("{} by the audience rule", verdict.expected_pairs));
            page.field("leaks", verdict.leaks);
            page.field("misses", verdict.misses);
            page.field("seconds", format!("{:.1}", verdict.seconds));
        })?;
        if verdict.passed() { Ok(()) } else { Err(Error::WrongReaders) }
    }
}

#[derive(Args)]
pub struct BenchFeed {
    /// Each takes about 5 KB of temporary disk space
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u32).range(1..=2_000_000))]
    posts: u32,
    /// How many friends' keys the reader holds
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = value_parser!(u32).range(1..=3000))]
    keys: u32,
    /// The share of posts that the reader cannot open
    #[arg(long, value_name = "PERCENT", default_value_t = 20, value_parser = value_parser!(u8).range(..=100))]
    locked: u8,
    /// The share of posts that are public
    #[arg(long, value_name = "PERCENT", default_value_t = 10, value_parser = value_parser!(u8).range(..=100))]
    public: u8,
    /// Read as the best-connected person of this edge list, with ten posts from everyone within two hops
    #[arg(long, value_name = "FILE", conflicts_with_all = ["posts", "keys", "locked", "public"])]
    graph: Option<PathBuf>,
    /// Post and page during the first sync, and time that too
    #[arg(long)]
    busy: bool,
}

impl BenchFeed {
    fn run(self, context: &Context) -> Result<()> {
        let crowd = match &self.graph {
            Some(file) => Crowd::of_graph(&Graph::read(file, Direction::Undirected)?),
            None => Crowd::made_up(
                self.posts as usize,
                self.keys as usize,
                Mix { locked: self.locked, public: self.public },
            ),
        };
        let mut carrier = std::process::Command::new(std::env::current_exe().map_err(twohop_lab::Error::Carrier)?);
        carrier.args(["bench", "carry"]);
        let figures = with_progress(|progress| until_stopped(feed::run(&crowd, self.busy, carrier, progress)))?;
        context.out.result(&figures, |page| describe(page, &figures))
    }
}

fn describe(page: &mut Page, figures: &Figures) {
    let Figures { posts, locked, authors, keys, bytes_per_post, .. } = *figures;
    let time = |seconds| format!("{:.1?}", Duration::from_secs_f64(seconds));
    page.heading(format!(
        "{posts} posts of {bytes_per_post} bytes by {authors} authors, {locked} of them locked; {keys} keys"
    ));
    for (step, seconds) in
        [("seal", figures.seal), ("unlock", figures.unlock), ("ingest", figures.ingest), ("sync", figures.cold_sync)]
    {
        page.field(step, format!("{:>8}, {} a post", time(seconds), time(seconds / posts.max(1) as f64)));
    }
    page.field("idle sync", format!("{:>8}, {} bytes", time(figures.idle_sync), figures.idle_sync_bytes));
    page.field("new key", format!("{:>8} against the locked posts", time(figures.new_key)));
    page.field("start-up", format!("{:>8} with the first page", time(figures.first_page)));
    page.field("one post", format!("{} bytes beyond it to sync", figures.one_post_extra_bytes));
    if let Some((post, paging)) = figures.busy_post.zip(figures.busy_page) {
        page.field("busy", format!("{} to post and {} to page, at the 99th percentile", time(post), time(paging)));
    }
    if let Some(post) = figures.idle_post {
        page.field("idle", format!("{} to post, at the 99th percentile", time(post)));
    }
    page.field("disk", size(figures.disk_bytes));
    figures
        .peak_bytes
        .into_iter()
        .for_each(|peak| page.field("memory", format!("{} at the peak of the sync", size(peak))));
    page.hint("Exactly the right posts opened.");
}

#[derive(Args)]
pub struct BenchCircle {
    /// An edge list of mutual friends [default: Zachary's karate club, 34 people]
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// In each, some people leave, the rest un-vouch and write, and the absent come back
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..=100))]
    rounds: u16,
    /// In all rounds together
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u16).range(1..=5000))]
    posts: u16,
    /// In all rounds together
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u16).range(..=5000))]
    comments: u16,
    /// In all rounds together
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u16).range(..=100))]
    unvouches: u16,
    /// The share of people who are offline in each round
    #[arg(long, value_name = "PERCENT", default_value_t = 10, value_parser = value_parser!(u8).range(..=90))]
    offline: u8,
    /// The length of each post and comment
    #[arg(long, value_name = "N", default_value_t = 280, value_parser = value_parser!(u16).range(8..=16_000))]
    text_bytes: u16,
    /// Picks who does what
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// What has not arrived after this long is a miss
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..=3600))]
    patience: u64,
}

impl BenchCircle {
    fn run(self, context: &Context) -> Result<()> {
        let graph = self.graph.map_or_else(circle::karate_club, |file| Graph::read(&file, Direction::Undirected))?;
        let plan = Plan {
            rounds: self.rounds.into(),
            posts: self.posts.into(),
            comments: self.comments.into(),
            unvouches: self.unvouches.into(),
            offline_percent: self.offline.into(),
            text_bytes: self.text_bytes.into(),
            seed: self.seed,
            patience: Duration::from_secs(self.patience),
        };
        let figures = with_progress(|progress| {
            until_stopped(async { circle::Circle::start(&graph, plan, progress).await?.play(progress).await })
        })?;
        context.out.result(&figures, |page| describe_circle(page, &figures))?;
        Ok(figures.check()?)
    }
}

fn describe_circle(page: &mut Page, figures: &circle::Figures) {
    let time = |seconds| format!("{:.1?}", Duration::from_secs_f64(seconds));
    page.heading(format!(
        "{} on running nodes, with {}: {}, {} and {}",
        count_people(figures.people),
        count(figures.links, "link", "links"),
        count(figures.posts, "post", "posts"),
        count(figures.comments, "comment", "comments"),
        count(figures.unvouches, "un-vouch", "un-vouches"),
    ));
    if let Some((median, p99)) = figures.delivery_median.zip(figures.delivery_p99) {
        let (median, p99, deliveries) = (time(median), time(p99), figures.deliveries);
        page.field("delivery", format!("{median} at the median and {p99} at the 99th percentile, of {deliveries}"));
    }
    if let Some(ratio) = figures.bytes_per_useful_byte {
        let (received, useful) = (size(figures.received_bytes), size(figures.useful_bytes));
        page.field("bytes", format!("{ratio:.2} received per useful byte: {received} for {useful}"));
    }
    if let Some(ratio) = figures.bodies_per_stored_record {
        let (bodies, stored) = (figures.received_bodies, figures.stored_records);
        page.field("bodies", format!("{ratio:.2} received per record stored: {bodies} for {stored}"));
    }
    page.field("message", format!("{} bytes on average, as a record", figures.bytes_per_message));
    if let Some(cpu) = figures.cpu_seconds {
        page.field("CPU", format!("{} in {}, for all nodes", time(cpu), time(figures.seconds)));
    }
    page.field("disk", format!("{} more, for all nodes", size(figures.disk_bytes)));
    page.field("leaks", figures.leaks.len());
    page.field("misses", figures.misses.len());
}
