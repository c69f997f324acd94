//! A small network of real nodes, with vouches made and posts written.

mod cast;
mod chatter;
mod photos;
mod report;

use tokio::task::JoinSet;
use twohop_node::{Draft, FeedQuery};

pub use self::report::{PersonReport, PostReport, Reader, Report};
use crate::{Member, OnProgress, Result, cluster::Cluster};

/// The running network. Its homes are deleted when it stops or is dropped.
pub struct Demo {
    cluster: Cluster,
    chatter: JoinSet<()>,
}

impl Demo {
    /// Returns once everyone has vouched, posted and synced.
    pub async fn start(progress: OnProgress<'_>) -> Result<Self> {
        let mut demo = Self {
            cluster: Cluster::start(cast::NAMES.map(String::from).into(), progress).await?,
            chatter: JoinSet::new(),
        };
        match demo.play(progress).await {
            Ok(()) => Ok(demo),
            Err(error) => {
                demo.stop().await;
                Err(error)
            }
        }
    }

    async fn play(&mut self, progress: OnProgress<'_>) -> Result<()> {
        self.cluster.connect(cast::LINKS.into(), cast::VOUCHES.into(), progress).await?;
        self.cluster.sync_until_quiet("Syncing vouches", progress).await?;
        // One by one, so that the feeds show them in this order.
        for (author, audience, text) in cast::POSTS {
            self.members()[author].node.post(&Draft::new(text, audience))?;
        }
        self.cluster.sync_until_quiet("Syncing posts", progress).await
    }

    /// From now on the members stay connected, and keep posting and answering.
    pub async fn come_alive(mut self) -> Result<Self> {
        let nodes: Vec<_> = self.members().iter().map(|member| member.node.clone()).collect();
        for line in 0..cast::ANSWERED_BEFOREHAND {
            chatter::act(&nodes, line);
            if cast::is_answered(line) {
                self.sync_until_quiet().await?;
            }
        }
        self.sync_until_quiet().await?;
        self.cluster.go_live().await?;
        // As if everyone had opened the photos.
        for Member { home, node, .. } in self.members() {
            for file in node.feed(&FeedQuery::default())?.into_iter().flat_map(|post| post.attachments) {
                home.fetch_file(node, file.id).await.ok();
            }
        }
        self.chatter.spawn(chatter::go_on(nodes));
        Ok(self)
    }

    pub fn members(&self) -> &[Member] {
        self.cluster.members()
    }

    /// Syncs the members who exchanged cards at the start, until nothing moves.
    pub async fn sync_until_quiet(&self) -> Result<()> {
        self.cluster.sync_until_quiet("Syncing", &|_| ()).await
    }

    /// Who reads what at this moment, by asking each member's node.
    pub fn report(&self) -> Result<Report> {
        Report::of(self.members())
    }

    pub async fn stop(mut self) {
        self.chatter.shutdown().await;
        self.cluster.stop().await;
    }
}

#[cfg(test)]
mod tests {
    use twohop_node::{Audience, VouchMode};

    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_vouch_in_the_running_demo_opens_what_was_locked() {
        let demo = Demo::start(&|_| ()).await.unwrap();
        let [alice, _, _, _, erin, _] = demo.members() else { panic!("the cast has changed") };
        let locked_out = || {
            let mut posts = demo.report().unwrap().posts.into_iter();
            posts.find(|post| post.author_name == alice.name && post.audience == Audience::Fof).unwrap().locked
        };
        assert_eq!(locked_out(), ["Erin"]);

        alice.node.vouch(erin.node.id(), VouchMode::Current).unwrap();
        demo.sync_until_quiet().await.unwrap();
        assert!(locked_out().is_empty());

        let home = alice.home.dir().to_owned();
        demo.stop().await;
        assert!(!home.exists());
    }
}
