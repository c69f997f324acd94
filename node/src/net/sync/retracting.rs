//! Handing over the retractions that no pull would carry. Each proves itself, so anyone may bring one.

use serde_bytes::ByteBuf;
use twohop_protocol::{
    RecordId,
    record::{Kind, Record},
    wire::{List, RETRACTIONS_AT_ONCE, Request},
};
use twohop_storage::Db;

use crate::{
    Node, Result,
    audience::retractions::{holders_of, stranded},
    ingest::intake::Origin,
    net::link::{Link, blocking, failure::Outcome},
};

impl Link {
    pub(super) fn stranded_for_peer(&self, db: &Db<'_>) -> Result<Vec<Record>> {
        let (mut all, mut theirs) = (stranded(db)?, Vec::new());
        all.sort_by_key(|record| record.header().topic);
        for records in all.chunk_by(|a, b| a.header().topic == b.header().topic) {
            if holders_of(db, records[0].header().topic)?.contains(&self.peer.persona) {
                theirs.extend_from_slice(records);
            }
        }
        theirs.truncate(RETRACTIONS_AT_ONCE);
        Ok(theirs)
    }

    pub(super) async fn hand_over_retractions(&self) -> Outcome<()> {
        let records = self.with_policy(|link, db, _| link.stranded_for_peer(db)).await?;
        if records.is_empty() {
            return Ok(());
        }
        let request = Request::Retract(List(records.iter().map(|it| it.bytes().to_vec().into()).collect()));
        let List::<RecordId, RETRACTIONS_AT_ONCE>(taken) = self.request(&request).await?.receive().await?;
        self.traffic.records_sent.add(taken.len());
        let release = move |node: &Node| {
            let mut taken = records.iter().filter(|it| taken.contains(&it.id()));
            node.update(|tx| taken.try_for_each(|it| Ok(tx.db.release_record(it.header().topic, it.id()).map(drop)?)))
        };
        Ok(blocking(&self.node, release).await?)
    }

    pub(crate) async fn take_retractions(&self, records: Vec<ByteBuf>) -> Outcome<Vec<RecordId>> {
        let link = self.clone();
        let take = move |node: &Node| {
            let mut records = link.verify(records);
            records.retain(|record| record.header().kind == Kind::RETRACTION);
            let ids = Vec::from_iter(records.iter().map(Record::id));
            let held = node.take_in(|intake| {
                // None of them waits, so one whose comment is not here leaves no trace.
                intake.coming_from(Origin::Stranger, |it| it.ingest(records))?;
                ids.into_iter()
                    .filter_map(|id| intake.db.knows(id).map(|is| is.then_some(id)).transpose())
                    .map(|id| Ok(id?))
                    .collect()
            });
            node.catch_up_on_upkeep().and(held)
        };
        Ok(blocking(&self.node, take).await?)
    }
}
