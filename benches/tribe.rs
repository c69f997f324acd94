//! A tribe of 100 members with 1,000 posts, on real nodes.

use std::time::Instant;

use tempfile::TempDir;
use twohop_node::{Draft, FeedQuery, Home, NetMode, Network, NetworkOptions, Node, Port};

const MEMBERS: usize = 100;
const POSTS: usize = 1000;

struct Member {
    node: Node,
    home: Home,
    network: Network,
    _dir: TempDir,
}

impl Member {
    async fn new() -> Self {
        let dir = TempDir::new().unwrap();
        let home = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap();
        let (node, mut options) = (home.add_persona("someone").unwrap().node, NetworkOptions::default());
        options.port = Some((node.id(), Port::Set(0)));
        Self { network: Network::start(&home, options).await.unwrap(), node, home, _dir: dir }
    }

    async fn sync(&self, with: &Self) {
        assert!(self.home.sync(&self.node, Some(with.node.id())).await.unwrap().peers[0].ok);
    }

    fn reads(&self) -> usize {
        self.node.feed(&FeedQuery::default()).unwrap().len()
    }
}

async fn timed<T>(what: &str, work: impl Future<Output = T>) -> T {
    let started = Instant::now();
    let result = work.await;
    println!("{what}: {:.1?}", started.elapsed());
    result
}

#[tokio::main]
async fn main() {
    rlimit::increase_nofile_limit(32 * MEMBERS as u64).unwrap();
    let (founder, mut others) = (Member::new().await, Vec::new());
    let tribe = founder.node.create_tribe("tribe", true).unwrap().id;
    for _ in 1..MEMBERS {
        let member = Member::new().await;
        member.node.join_tribe(&founder.node.tribe_invite(tribe).unwrap(), None).unwrap();
        member.sync(&founder).await;
        others.push(member);
    }
    timed("99 approvals", async { others.iter().for_each(|it| founder.node.approve(tribe, it.node.id()).unwrap()) })
        .await;
    let (newcomer, writers) = others.split_last().unwrap();
    for writer in writers {
        writer.sync(&founder).await;
    }
    let text = "A short note to the whole tribe. ".repeat(8);
    timed("writing 1,000 posts", async {
        writers.iter().cycle().take(POSTS).for_each(|writer| _ = writer.node.post(&Draft::new(&text, tribe)).unwrap());
    })
    .await;
    for writer in writers {
        writer.sync(&founder).await;
    }
    timed("a newcomer's first sync", newcomer.sync(&founder)).await;
    assert_eq!(timed("reading them all", async { newcomer.reads() }).await, POSTS);
    timed("a removal", async { founder.node.remove_from_tribe(tribe, newcomer.node.id()).unwrap() }).await;
    founder.node.post(&Draft::new("after the removal", tribe)).unwrap();
    writers[0].sync(&founder).await;
    newcomer.node.import_records(founder.node.export_records().unwrap()).unwrap();
    assert_eq!((writers[0].reads(), newcomer.reads()), (POSTS + 1, POSTS));
    for member in others.into_iter().chain([founder]) {
        member.network.stop().await;
    }
}
