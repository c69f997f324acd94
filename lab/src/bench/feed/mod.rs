//! A large feed through the real code: sealed, ingested by a friend's node, synced to a new reader, and paged.

mod carrier;
mod crowd;
mod figures;

use std::{
    path::Path,
    process::Command,
    sync::mpsc::{self, TryRecvError},
    time::{Duration, Instant},
};

use rayon::prelude::*;
use tempfile::TempDir;
use twohop_node::{
    Audience, Draft, FeedQuery, Home, NetMode, Network, NetworkOptions, Node, PeerReport, Port, VouchMode,
};
use twohop_os::process::{peak_memory, reset_peak_memory};
use twohop_protocol::{
    RecordId,
    card::Card,
    post::{Outcome, Post, unlock_batch},
    record::Record,
    unlock::UnlockCache,
};

use self::{carrier::Carrier, figures::timed};
pub use self::{
    carrier::carry,
    crowd::{Crowd, Mix},
    figures::Figures,
};
use crate::{Error, OnProgress, Progress, Result, percentile};

const POSTS_AT_ONCE: usize = 2000;
const REPEATS: usize = 21;
const IDLE_POSTS: usize = 100;
const PAUSE_WHILE_BUSY: Duration = Duration::from_millis(20);

fn page(limit: usize, before: Option<RecordId>) -> FeedQuery {
    let mut query = FeedQuery::default();
    (query.limit, query.before) = (limit, before);
    query
}

fn require(what: &'static str, found: u64, expected: usize) -> Result<()> {
    if found == expected as u64 { Ok(()) } else { Err(Error::WrongCount { what, found, expected: expected as u64 }) }
}

fn open(dir: &Path) -> Result<Home> {
    Ok(Home::open(dir, Some(NetMode::Loopback))?)
}

fn card_of(node: &Node) -> Result<Card> {
    Ok(Card::from_text(&node.card()?).map_err(twohop_node::Error::BadCard)?)
}

/// With `is_busy`, the reader posts and pages during its sync. `carrier` must call [`carry`] with its last argument.
pub async fn run(crowd: &Crowd, is_busy: bool, carrier: Command, progress: OnProgress<'_>) -> Result<Figures> {
    if crowd.authors() == 0 {
        return Err(Error::NoVouches);
    }
    let dir = TempDir::with_prefix("twohop-").map_err(Error::TempDir)?;
    let [sender_dir, reader_dir] = ["sender", "reader"].map(|name| dir.path().join(name));
    let locked = (0..crowd.posts).filter(|&number| crowd.is_locked(number)).count();
    let mut figures = Figures {
        posts: crowd.posts,
        locked,
        authors: crowd.authors(),
        keys: crowd.friends().len(),
        ..Figures::default()
    };
    progress(Progress { stage: "Making friends", done: 0, total: 1 });
    fill(crowd, open(&sender_dir)?.add_persona("sender")?.node, &mut figures, progress).await?;

    let (_carrier, home) = (Carrier::start(carrier, &sender_dir)?, open(&reader_dir)?);
    let (sender, reader) = (open(&sender_dir)?.node(None)?, home.add_persona("reader")?.node);
    crowd.befriend(&reader, &crowd.friends())?;
    for (from, to) in [(&sender, &reader), (&reader, &sender)] {
        from.vouch(from.add_contact(&to.card()?, None)?.who.id, VouchMode::Current)?;
    }
    progress(Progress { stage: "Syncing", done: 0, total: 1 });
    let network = Network::start(&home, NetworkOptions::with_port(reader.id(), Port::Set(0))).await?;
    let synced = sync_cold_and_warm(crowd, [&sender, &reader], &network, is_busy, &mut figures).await;
    network.stop().await;
    synced?;

    check_feed(crowd, &reader, progress).await?;
    let grant = crowd.late_grant(&card_of(&reader)?)?;
    timed(&mut figures.new_key, || reader.import_records(vec![grant]))?;
    let opened = (0..crowd.posts).filter(|&number| crowd.is_under_late_key(number)).count();
    require("posts still locked after a new key", reader.status()?.locked, locked - opened)?;
    drop((reader, home));

    let mut starts = vec![0.0; REPEATS];
    for seconds in &mut starts {
        timed(seconds, || open(&reader_dir).and_then(|home| first_page(&home.node(None)?)))?;
    }
    figures.first_page = percentile(starts, 50).unwrap_or_default();
    figures.disk_bytes = open(&reader_dir)?.node(None)?.disk_bytes()?;
    Ok(figures)
}

fn first_page(node: &Node) -> Result<()> {
    let expected = node.status()?.posts.min(20);
    require("posts on the first page", node.feed(&page(20, None))?.len() as u64, expected as usize)
}

async fn fill(crowd: &Crowd, sender: Node, figures: &mut Figures, progress: OnProgress<'_>) -> Result<()> {
    crowd.befriend(&sender, &crowd.friends_and_authors())?;
    let (keyring, cache, mut bytes, mut locked) = (crowd.readers_keyring(), UnlockCache::default(), 0, 0);
    for first in (0..crowd.posts).step_by(POSTS_AT_ONCE) {
        let numbers = first..crowd.posts.min(first + POSTS_AT_ONCE);
        let sealed: Vec<Record> = timed(&mut figures.seal, || {
            numbers.into_par_iter().map(|number| crowd.post(number)).collect::<Result<_>>()
        })?;
        let posts = sealed.iter().map(Post::parse).collect::<std::result::Result<Vec<_>, _>>()?;
        let outcomes = timed(&mut figures.unlock, || unlock_batch(&posts, &keyring, &cache));
        locked += outcomes.iter().filter(|outcome| !matches!(outcome, Outcome::Readable(..))).count() as u64;
        let records: Vec<_> = sealed.into_iter().map(Record::into_bytes).collect();
        bytes += records.iter().map(Vec::len).sum::<usize>();
        timed(&mut figures.ingest, || sender.import_records(records))?;
        progress(Progress { stage: "Writing posts", done: first, total: crowd.posts });
        // Lets a signal end the run.
        tokio::task::yield_now().await;
    }
    figures.bytes_per_post = bytes / crowd.posts.max(1);
    require("posts locked in memory", locked, figures.locked)?;
    require("posts readable after ingest", sender.status()?.posts, crowd.posts - figures.locked)
}

async fn sync_cold_and_warm(
    crowd: &Crowd,
    [sender, reader]: [&Node; 2],
    network: &Network,
    is_busy: bool,
    figures: &mut Figures,
) -> Result<()> {
    let sync = async || {
        let started = Instant::now();
        match network
            .sync(reader, Some(sender.id()))
            .await?
            .peers
            .into_iter()
            .next()
            .ok_or(twohop_node::Error::NoPeers)?
        {
            PeerReport { error: Some(cause), .. } => {
                Err(Error::Sync { from: "the reader".into(), to: "the sender".into(), cause })
            }
            peer => Ok((started.elapsed().as_secs_f64(), peer.bytes_sent + peer.bytes_received)),
        }
    };
    reset_peak_memory();
    let (stop, stopped) = mpsc::channel::<()>();
    let is_syncing = move |_| stopped.try_recv() == Err(TryRecvError::Empty);
    let user = is_busy.then(|| reader.clone()).map(|reader| std::thread::spawn(move || keep_busy(&reader, is_syncing)));
    let cold = sync().await;
    drop(stop);
    if let Some(user) = user {
        let [posts, pages] = user.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        (figures.busy_post, figures.busy_page) = (percentile(posts, 99), percentile(pages, 99));
        let [posts, _] = keep_busy(reader, |done| done < IDLE_POSTS)?;
        figures.idle_post = percentile(posts, 99);
    }
    (figures.cold_sync, figures.peak_bytes) = (cold?.0, peak_memory());
    require("posts locked after the sync", reader.status()?.locked, figures.locked)?;

    let mut idle = Vec::new();
    for _ in 0..REPEATS {
        let (seconds, bytes) = sync().await?;
        idle.push(seconds);
        figures.idle_sync_bytes = bytes;
    }
    figures.idle_sync = percentile(idle, 50).unwrap_or_default();
    let post = crowd.post(crowd.posts)?.into_bytes();
    let size = post.len() as u64;
    sender.import_records(vec![post])?;
    figures.one_post_extra_bytes = sync().await?.1.saturating_sub(size);
    Ok(())
}

/// The times of each post and of each page. `goes_on` is told how many are done.
fn keep_busy(reader: &Node, goes_on: impl Fn(usize) -> bool) -> Result<[Vec<f64>; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    loop {
        let [mut posting, mut paging] = [0.0; 2];
        timed(&mut posting, || reader.post(&Draft::new("Meanwhile", Audience::Fof)))?;
        timed(&mut paging, || reader.feed(&page(20, None)))?;
        times[0].push(posting);
        times[1].push(paging);
        std::thread::sleep(PAUSE_WHILE_BUSY);
        if !goes_on(times[0].len()) {
            return Ok(times);
        }
    }
}

/// The feed must be exactly the readable posts, as written, newest first.
async fn check_feed(crowd: &Crowd, reader: &Node, progress: OnProgress<'_>) -> Result<()> {
    let (mut expected, mut before) = ((0..=crowd.posts).rev().filter(|&number| !crowd.is_locked(number)), None);
    loop {
        let posts = reader.feed(&page(POSTS_AT_ONCE, before))?;
        let Some(last) = posts.last() else {
            return require("posts missing from the feed", expected.count() as u64, 0);
        };
        before = Some(last.id);
        for post in posts.iter().filter(|post| post.author != reader.id()) {
            let Some(number) = expected.next().filter(|&number| post.text.raw() == Crowd::text(number)) else {
                return Err(Error::Misread { reader: "the reader".into(), author: post.author_name.to_string() });
            };
            progress(Progress { stage: "Checking the feed", done: crowd.posts - number, total: crowd.posts });
        }
        tokio::task::yield_now().await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Direction, Graph};

    #[tokio::test]
    async fn a_graph_without_a_vouch_is_refused() {
        let crowd = Crowd::of_graph(&Graph::parse("edges", "a b 0\nc c", Direction::Undirected).unwrap());
        assert!(matches!(run(&crowd, false, Command::new("true"), &|_| ()).await, Err(Error::NoVouches)));
    }
}
