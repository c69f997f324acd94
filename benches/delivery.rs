//! Live delivery: over two hops, and through one keeper with 200 members.

mod common;

use std::time::{Duration, Instant};

use common::{User, kilobytes};
use tempfile::TempDir;
use twohop_node::{Audience, Draft, Home, NetMode, Network, NetworkOptions, Node, Port, VouchMode};
use twohop_protocol::card::Card;

const MEMBERS: usize = 200;
/// Each member is a mutual friend of this many on either side, in a ring.
const NEIGHBOURS: usize = 2;
const POSTS: usize = 200;
const PATIENCE: Duration = Duration::from_secs(600);

struct Person {
    node: Node,
    home: Home,
    _dir: TempDir,
}

impl Person {
    fn new() -> Self {
        let dir = TempDir::new().unwrap();
        let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
        Self { node: home.add_persona("someone").unwrap().node, home, _dir: dir }
    }

    async fn go_live(&self) -> Network {
        let mut options = NetworkOptions::live();
        options.port = Some((self.node.id(), Port::Set(0)));
        Network::start(&self.home, options).await.unwrap()
    }

    fn vouch(&self, card: &str) {
        self.node.vouch(self.node.add_contact(card, None).unwrap().who.id, VouchMode::Current).unwrap();
    }

    async fn until(&self, condition: impl Fn(&Node) -> bool) {
        let mut changes = self.home.changes();
        while !condition(&self.node) {
            tokio::time::timeout(PATIENCE, changes.next()).await.unwrap();
        }
    }

    async fn until_vouched_for_by(&self, friends: usize) {
        self.until(|node| node.vouches().unwrap().received.len() == friends).await;
    }

    /// From the start of posting until it is on the author's disk, and until every reader has opened it.
    async fn deliver_to(&self, readers: &[&Self]) -> [Duration; 2] {
        let started = Instant::now();
        let post =
            self.node.post(&Draft::new("A short note to friends of friends. ".repeat(8), Audience::Fof)).unwrap();
        let written = started.elapsed();
        for reader in readers {
            reader.until(|node| node.show(post).is_ok()).await;
        }
        [written, started.elapsed()]
    }
}

fn report(what: &str, times: &[[Duration; 2]]) {
    let [written, read] = [0, 1].map(|column| {
        let mut times: Vec<_> = times.iter().map(|pair| pair[column]).collect();
        times.sort_unstable();
        [50, 99].map(|percent| times[times.len() * percent / 100])
    });
    let ratio = read[0].as_secs_f64() / written[0].as_secs_f64();
    println!(
        "{what}: median {:.1?}, 99th percentile {:.1?}; {ratio:.1} times the {:.1?} of posting alone",
        read[0], read[1], written[0]
    );
}

async fn chain() {
    let people = [(); 3].map(|()| Person::new());
    let networks = [people[0].go_live().await, people[1].go_live().await, people[2].go_live().await];
    for (from, to) in [(0, 1), (1, 0), (1, 2), (2, 1)] {
        people[from].vouch(&people[to].node.card().unwrap());
    }
    let mut times = Vec::new();
    people[0].until_vouched_for_by(1).await;
    for _ in 0..POSTS {
        times.push(people[0].deliver_to(&[&people[2]]).await);
    }
    report("two hops", &times);
    for network in networks {
        network.stop().await;
    }
}

async fn keeper() {
    rlimit::increase_nofile_limit(32 * MEMBERS as u64).unwrap();
    let (operator, members) = (User::named("keeper"), [(); MEMBERS].map(|()| Person::new()));
    let serving = operator.serve_with(&["--keeper"], "");
    let memory = |figure| kilobytes(serving.process_id(), figure).unwrap() as f64 / 1024.0;
    let idle = memory("VmRSS");
    let around = |number: usize, hops: usize| {
        let members = &members;
        (1..=hops * NEIGHBOURS)
            .flat_map(move |step| [number + step, number + MEMBERS - step])
            .map(move |at| &members[at % MEMBERS])
    };
    for (number, member) in members.iter().enumerate() {
        operator.ok(&["keeper", "allow", &member.node.card().unwrap()]);
        member.node.add_keeper(&operator.card()).unwrap();
        for friend in around(number, 1) {
            // With no address on the cards, everything goes through the keeper.
            let mut card = Card::from_text(&friend.node.card().unwrap()).unwrap();
            card.address.sockets.clear();
            member.vouch(&card.to_line());
        }
    }
    let (started, mut networks) = (Instant::now(), Vec::new());
    for member in &members {
        networks.push(member.go_live().await);
    }
    for member in &members {
        member.until_vouched_for_by(2 * NEIGHBOURS).await;
    }
    println!("keeper: {MEMBERS} members joined and swapped keys in {:.1?}", started.elapsed());
    let mut times = Vec::new();
    for number in (0..MEMBERS).cycle().take(2 * POSTS) {
        times.push(members[number].deliver_to(&around(number, 2).collect::<Vec<_>>()).await);
    }
    // The first round still overlaps with the joining.
    report(&format!("keeper, to all {} readers", 4 * NEIGHBOURS), &times[POSTS..]);
    let connected =
        common::column(&operator.json(&["peers"]), "state").iter().filter(|&state| state == "verified").count();
    assert_eq!(connected, MEMBERS);
    println!(
        "keeper: {idle:.0} MiB alone, {:.0} MiB with {connected} connected, {:.0} MiB at the peak",
        memory("VmRSS"),
        memory("VmHWM")
    );
    networks.into_iter().map(Network::stop).collect::<tokio::task::JoinSet<_>>().join_all().await;
}

#[tokio::main]
async fn main() {
    chain().await;
    keeper().await;
}
