//! `bench`: checks and measurements, in temporary homes on loopback.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{Args, Subcommand, value_parser};
use twohop_app::wording::{count_people, size};
use twohop_lab::{
    Direction, Graph,
    bench::{
        self,
        feed::{self, Crowd, Figures, Mix},
    },
};

use super::lab::{until_stopped, with_progress};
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
    /// The sending node of `bench feed`
    #[command(hide = true)]
    Carry { dir: PathBuf },
}

impl Bench {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Graph(command) => command.run(context),
            Self::Feed(command) => command.run(context),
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
    page.field("disk", size(figures.disk_bytes));
    figures
        .peak_bytes
        .into_iter()
        .for_each(|peak| page.field("memory", format!("{} at the peak of the sync", size(peak))));
    page.hint("Exactly the right posts opened.");
}
