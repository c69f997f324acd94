//! What the nodes of a cluster hold at one moment, to tell what a run has added.

use std::collections::{HashMap, HashSet};

use twohop_node::{Node, RecordId, Target};
use twohop_protocol::{
    comment::Comment,
    record::{Kind, Record},
};

use crate::{Cluster, OnProgress, Result};

#[derive(Default)]
pub(super) struct Holdings {
    /// For each member.
    records: Vec<HashSet<RecordId>>,
    /// Of the record of each post and comment.
    pub sizes: HashMap<Target, u64>,
    pub disk_bytes: u64,
}

impl Holdings {
    pub async fn of(cluster: &Cluster, progress: OnProgress<'_>) -> Result<Self> {
        let mut all = Self::default();
        for one in cluster.each("Counting", progress, |_, node| Self::of_node(node)).await? {
            all.records.extend(one.records);
            all.sizes.extend(one.sizes);
            all.disk_bytes += one.disk_bytes;
        }
        Ok(all)
    }

    fn of_node(node: &Node) -> Result<Self> {
        let (mut ids, mut sizes) = (HashSet::new(), HashMap::new());
        for record in Record::verify_all(node.export_records()?) {
            let target = match record.header().kind {
                Kind::POST => Some(Target::Post(record.id())),
                Kind::COMMENT => Some(Target::Comment(Comment::parse(&record)?.id())),
                _ => None,
            };
            sizes.extend(target.map(|target| (target, record.bytes().len() as u64)));
            ids.insert(record.id());
        }
        Ok(Self { records: vec![ids], sizes, disk_bytes: node.disk_bytes()? })
    }

    /// How many records members have stored since `earlier` that they did not write.
    pub fn stored_since(&self, earlier: &Self) -> u64 {
        let gained: Vec<_> = self.records.iter().zip(&earlier.records).flat_map(|(now, then)| now - then).collect();
        // A record that nobody held before was written by one of those who gained it.
        let old: HashSet<_> = earlier.records.iter().flatten().collect();
        let written: HashSet<_> = gained.iter().filter(|id| !old.contains(id)).collect();
        (gained.len() - written.len()) as u64
    }
}
