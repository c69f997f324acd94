//! The benchmark on real nodes: a database and an endpoint for each person, synced along the edges only.

use std::{collections::BTreeSet, time::Instant};

use twohop_node::{Audience, Draft, Error as NodeError, FeedQuery, Node, PersonaId, RecordId};

use super::{Verdict, text_by};
use crate::{Error, Graph, OnProgress, Result, cluster::Cluster};

/// Beyond these, one process needs many minutes and gigabytes.
pub(super) const MOST_PEOPLE: usize = 300;
pub(super) const MOST_LINKS: usize = 3000;

pub async fn on_nodes(graph: &Graph, progress: OnProgress<'_>) -> Result<Verdict> {
    let started = Instant::now();
    for (what, count, limit) in [("people", graph.people(), MOST_PEOPLE), ("links", graph.links().len(), MOST_LINKS)] {
        if count > limit {
            return Err(Error::TooBig { what, count, limit });
        }
    }
    // The graph's own labels need not be valid names.
    let names = (0..graph.people()).map(|person| format!("person {person}")).collect();
    let mut cluster = Cluster::start(names, progress).await?;
    let reads = post_and_read(&mut cluster, graph, progress).await;
    cluster.stop().await;
    let reads = reads?;
    let readers = reads.iter().enumerate().map(|(reader, authors)| Verdict::of_reader(graph, reader, authors));
    Ok(Verdict::total(readers, started))
}

/// For each person, the authors whose post they can read.
async fn post_and_read(cluster: &mut Cluster, graph: &Graph, progress: OnProgress<'_>) -> Result<Vec<BTreeSet<usize>>> {
    cluster.connect(graph.links(), graph.vouches().collect(), progress).await?;
    cluster.sync_until_quiet("Syncing vouches", progress).await?;
    let post = |author, node: &Node| Ok((node.id(), node.post(&Draft::new(text_by(author), Audience::Fof))?));
    let posts = cluster.each("Posting", progress, post).await?;
    cluster.sync_until_quiet("Syncing posts", progress).await?;
    let graph = graph.clone();
    cluster.each("Reading", progress, move |reader, node| authors_read_by(&graph, reader, node, &posts)).await
}

/// Asks by author, since the home feed leaves strangers out, and by id, which tries the keys afresh.
fn authors_read_by(
    graph: &Graph,
    reader: usize,
    node: &Node,
    posts: &[(PersonaId, RecordId)],
) -> Result<BTreeSet<usize>> {
    let mut authors = BTreeSet::new();
    let mut query = FeedQuery::default();
    for (author, &(persona, id)) in posts.iter().enumerate() {
        query.author = Some(persona);
        match (node.show(id), node.feed(&query)?.as_slice()) {
            (Ok(shown), [listed]) if listed.id == id && shown.text.raw() == text_by(author) => {
                authors.insert(author);
            }
            (Err(NodeError::Locked | NodeError::UnknownPost(_)), []) => {}
            (Err(error), []) => return Err(error.into()),
            _ => return Err(Error::Misread { reader: graph.name(reader), author: graph.name(author) }),
        }
    }
    Ok(authors)
}
