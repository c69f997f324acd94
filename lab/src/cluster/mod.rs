//! Real nodes in one process, each with a temporary home and a loopback endpoint.

mod member;
mod waiting;

use std::sync::Arc;

use tempfile::TempDir;
use tokio::task::{JoinError, JoinSet};
use twohop_node::{Node, VouchMode};

pub use self::member::{Member, Presence};
use crate::{Error, OnProgress, Progress, Received, Result};

/// A node holds about 12 descriptors, and a few more while it syncs.
const FILES_PER_NODE: u64 = 16;
const SPARE_FILES: u64 = 64;
/// Enough to keep the cores busy while some syncs wait for the disk.
const SYNCS_AT_ONCE: usize = 8;

/// Members, and the pairs of them that know each other. Dropping it deletes the homes.
pub struct Cluster {
    members: Vec<Member>,
    links: Vec<(usize, usize)>,
    dir: TempDir,
}

impl Cluster {
    pub async fn start(names: Vec<String>, progress: OnProgress<'_>) -> Result<Self> {
        let total = names.len();
        reserve_files(total)?;
        let dir = TempDir::with_prefix("twohop-").map_err(Error::TempDir)?;
        let mut cluster = Self { members: Vec::new(), links: Vec::new(), dir };
        for (done, name) in (1..).zip(names) {
            match Member::start(cluster.dir.path().join(done.to_string()), name).await {
                Ok(member) => cluster.members.push(member),
                Err(error) => {
                    cluster.stop().await;
                    return Err(error);
                }
            }
            progress(Progress { stage: "Starting nodes", done, total });
        }
        Ok(cluster)
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// Those with whom `member` has exchanged cards.
    fn linked_to(&self, member: usize) -> impl Iterator<Item = &Member> {
        let ends = self.links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        ends.filter(move |&(end, _)| end == member).map(|(_, other)| &self.members[other])
    }

    /// By all members together, since they started.
    pub fn received(&self) -> Received {
        self.members.iter().map(Member::received).sum()
    }

    /// Runs blocking `work` for every member at once, and returns the results in their order.
    pub async fn each<T: Send + 'static>(
        &self,
        stage: &'static str,
        progress: OnProgress<'_>,
        work: impl Fn(usize, &Node) -> Result<T> + Send + Sync + 'static,
    ) -> Result<Vec<T>> {
        let (work, total) = (Arc::new(work), self.members.len());
        let mut working = Vec::new();
        for (number, member) in self.members.iter().enumerate() {
            let (work, node) = (work.clone(), member.node.clone());
            working.push(tokio::task::spawn_blocking(move || work(number, &node)));
        }
        let mut results = Vec::new();
        for task in working {
            results.push(joined(task.await));
            progress(Progress { stage, done: results.len(), total });
        }
        results.into_iter().collect()
    }

    /// Both ends of each link exchange cards, and then each vouch (from, to) is made.
    pub async fn connect(
        &mut self,
        links: Vec<(usize, usize)>,
        vouches: Vec<(usize, usize)>,
        progress: OnProgress<'_>,
    ) -> Result<()> {
        let cards = self.each("Making cards", progress, |_, node| Ok((node.id(), node.card()?))).await?;
        self.links.extend(&links);
        self.each("Vouching", progress, move |me, node| {
            for (_, other) in links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|&(end, _)| end == me) {
                node.add_contact(&cards[other].1, None)?;
            }
            for &(_, to) in vouches.iter().filter(|&&(from, _)| from == me) {
                node.vouch(cards[to].0, VouchMode::Current)?;
            }
            Ok(())
        })
        .await?;
        Ok(())
    }

    /// Syncs along the links, and nowhere else, until a whole round moves no record.
    pub async fn sync_until_quiet(&self, stage: &'static str, progress: OnProgress<'_>) -> Result<()> {
        // Each round takes a record at least one link further; the rest is slack for what a sync sets off.
        let most_rounds = self.members.len() + 8;
        for _ in 0..most_rounds {
            if self.sync_round(stage, progress).await? == 0 {
                return Ok(());
            }
        }
        Err(Error::NeverQuiet(most_rounds))
    }

    async fn sync_round(&self, stage: &'static str, progress: OnProgress<'_>) -> Result<u64> {
        let mut waiting = self.links.iter();
        let (mut syncing, mut results) = (JoinSet::new(), Vec::new());
        loop {
            for &(a, b) in waiting.by_ref().take(SYNCS_AT_ONCE - syncing.len()) {
                syncing.spawn(self.members[a].sync(Some(&self.members[b])));
            }
            let Some(result) = syncing.join_next().await.map(joined) else { return results.into_iter().sum() };
            if result.is_err() {
                // Those under way finish, so that the nodes can stop cleanly.
                waiting = [].iter();
            }
            results.push(result);
            progress(Progress { stage, done: results.len(), total: self.links.len() });
        }
    }

    /// From now on the members keep connections and push, as `serve` does.
    pub async fn go_live(&mut self) -> Result<()> {
        self.set_presence(0..self.members.len(), Presence::Live).await
    }

    /// Stops the networks of `members`, and starts them again unless they are to stay offline.
    pub async fn set_presence(&mut self, members: impl IntoIterator<Item = usize>, presence: Presence) -> Result<()> {
        let members = Vec::from_iter(members);
        members.iter().map(|&member| self.members[member].stop()).collect::<JoinSet<()>>().join_all().await;
        for member in members {
            let port = self.members[member].node.port()?;
            self.members[member].start_network(presence).await?;
            let node = &self.members[member].node;
            if node.port()? != port {
                let card = node.card()?;
                self.linked_to(member).try_for_each(|other| other.node.add_contact(&card, None).map(drop))?;
            }
        }
        Ok(())
    }

    /// Closes every endpoint, and deletes the homes.
    pub async fn stop(mut self) {
        self.members.iter_mut().map(Member::stop).collect::<JoinSet<()>>().join_all().await;
    }
}

fn joined<T>(result: std::result::Result<Result<T>, JoinError>) -> Result<T> {
    match result {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => Err(twohop_node::Error::Stopping.into()),
    }
}

/// Raises the soft limit on open files, which is often 256 or 1,024.
fn reserve_files(people: usize) -> Result<()> {
    let needed = people as u64 * FILES_PER_NODE + SPARE_FILES;
    match twohop_os::process::allow_open_files(needed) {
        Ok(limit) if limit < needed => Err(Error::OpenFiles { people, needed, limit }),
        // A limit that cannot be read or changed may still be high enough.
        _ => Ok(()),
    }
}
