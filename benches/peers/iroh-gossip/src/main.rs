//! Prints what live delivery costs iroh-gossip on loopback, beside `twohop bench circle`. Linux only.
//!
//! Everyone joins one topic through their neighbours in the graph. Each message follows once the last has reached all.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use iroh::{
    Endpoint, NetReportConfig, RelayMode,
    address_lookup::memory::MemoryLookup,
    endpoint::{PortmapperConfig, presets},
    protocol::Router,
};
use iroh_gossip::{
    api::{Event, GossipReceiver},
    net::Gossip,
    proto::TopicId,
};
use n0_future::StreamExt;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use tokio::{
    sync::mpsc::{self, UnboundedSender},
    time::{timeout, timeout_at},
};

const USAGE: &str = "usage: MESSAGES BYTES [EDGE_LIST], with at least 1 message of at least 8 bytes";
const KARATE_CLUB: &str = include_str!("../../../../lab/src/bench/circle/karate.txt");
const PATIENCE: Duration = Duration::from_secs(10);
/// Nothing announces that traffic has ended, so it is sampled over this long.
const QUIET_WINDOW: Duration = Duration::from_millis(500);
/// What one person's keep-alives may bring in one such window.
const IDLE_BYTES: u64 = 1000;
/// Room for gossip's own header.
const HEADER_BYTES: usize = 4096;

/// For each person, their neighbours.
fn parse(edges: &str) -> Result<Vec<Vec<usize>>> {
    let (mut numbers, mut neighbours) = (HashMap::new(), Vec::<Vec<_>>::new());
    for line in edges.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '%'])) {
        let [a, b] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            bail!("\"{line}\" is no edge; write two people on each line, with a space between them");
        };
        let [a, b] = [a, b].map(|name| {
            let next = numbers.len();
            *numbers.entry(name).or_insert(next)
        });
        neighbours.resize(numbers.len(), Vec::new());
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    ensure!(neighbours.len() > 1, "the graph has no edge; write two people on each line");
    Ok(neighbours)
}

/// `addresses` is a table in memory, as cards are for twohop. No other lookup is set up.
async fn start(addresses: &MemoryLookup, bytes: usize) -> Result<(Router, Gossip)> {
    let builder = Endpoint::builder(presets::Minimal)
        .relay_mode(RelayMode::Disabled)
        .portmapper_config(PortmapperConfig::Disabled)
        .net_report_config(NetReportConfig::minimal())
        .address_lookup(addresses.clone());
    let endpoint = builder.clear_ip_transports().bind_addr("127.0.0.1:0")?.bind().await?;
    addresses.add_endpoint_info(endpoint.addr());
    let gossip = Gossip::builder().max_message_size(bytes + HEADER_BYTES).spawn(endpoint.clone());
    Ok((Router::builder(endpoint).accept(iroh_gossip::ALPN, gossip.clone()).spawn(), gossip))
}

async fn listen(mut events: GossipReceiver, arrivals: UnboundedSender<(Instant, Vec<u8>)>) {
    while let Some(Ok(event)) = events.next().await {
        if let Event::Received(message) = event {
            arrivals.send((Instant::now(), message.content.into())).ok();
        }
    }
}

/// UDP payload, at all endpoints together.
fn received(people: &[(Router, Gossip)]) -> u64 {
    people.iter().map(|(router, _)| router.endpoint().metrics().socket.recv_data_ipv4.get()).sum()
}

async fn until_quiet(people: &[(Router, Gossip)]) -> Result<()> {
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() < deadline {
        let before = received(people);
        tokio::time::sleep(QUIET_WINDOW).await;
        if received(people) - before <= IDLE_BYTES * people.len() as u64 {
            return Ok(());
        }
    }
    bail!("the swarm never went quiet; run it again")
}

fn cpu_seconds() -> Result<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").context("processor time is known only on Linux")?;
    let ticks = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(2);
    Ok(ticks.map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

#[tokio::main]
async fn main() -> Result<()> {
    let argument = |at| std::env::args().nth(at).and_then(|word| word.parse::<usize>().ok()).context(USAGE);
    let (messages, bytes) = (argument(1)?, argument(2)?);
    ensure!(messages >= 1 && bytes >= 8, USAGE);
    let neighbours = match std::env::args().nth(3) {
        Some(file) => parse(&std::fs::read_to_string(&file).with_context(|| format!("cannot read {file}"))?)?,
        None => parse(KARATE_CLUB)?,
    };

    let (addresses, mut people) = (MemoryLookup::new(), Vec::new());
    for _ in &neighbours {
        people.push(start(&addresses, bytes).await?);
    }
    let mut topics = Vec::new();
    for ((_, gossip), neighbours) in people.iter().zip(&neighbours) {
        let known = neighbours.iter().map(|&other| people[other].0.endpoint().id()).collect();
        topics.push(gossip.subscribe(TopicId::from_bytes([1; 32]), known).await?);
    }
    let ((arriving, mut arrivals), mut senders) = (mpsc::unbounded_channel(), Vec::new());
    for mut topic in topics {
        timeout(PATIENCE, topic.joined()).await.context("someone could not join; run it again")??;
        let (sender, events) = topic.split();
        senders.push(sender);
        tokio::spawn(listen(events, arriving.clone()));
    }
    until_quiet(&people).await?;

    let (bytes_before, cpu_before) = (received(&people), cpu_seconds()?);
    let (mut rng, mut times) = (StdRng::seed_from_u64(1), Vec::new());
    for number in 0..messages {
        let mut content = vec![0u8; bytes];
        rng.fill(&mut content[..]);
        let started = Instant::now();
        senders[rng.random_range(0..people.len())].broadcast(content.clone().into()).await?;
        for reached in 0..people.len() - 1 {
            let Ok(Some((at, copy))) = timeout_at((started + PATIENCE).into(), arrivals.recv()).await else {
                bail!("message {number} reached only {reached} of {} people; run it again", people.len() - 1);
            };
            ensure!(copy == content, "another message came in place of number {number}");
            times.push(at - started);
        }
    }
    until_quiet(&people).await?;
    let (total, cpu) = (received(&people) - bytes_before, cpu_seconds()? - cpu_before);

    times.sort_unstable();
    let ([median, p99], deliveries) = ([50, 99].map(|percent| times[times.len() * percent / 100]), times.len());
    println!("{} people, {messages} messages of {bytes} bytes", people.len());
    println!("delivery  {median:.1?} at the median and {p99:.1?} at the 99th percentile, of {deliveries}");
    println!("bytes     {:.2} received per useful byte", total as f64 / (deliveries * bytes) as f64);
    println!("CPU       {cpu:.2}s, for all nodes");
    for (router, _) in people {
        router.shutdown().await?;
    }
    Ok(())
}
