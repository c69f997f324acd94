//! The part of my wall that is for anyone. Of the rest, a stranger learns neither the times nor the sizes.

use twohop_protocol::{
    post::Replies,
    record::{Kind, Topic},
    wall::Notice,
};
use twohop_storage::Placed;

use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Sent or not. Every deletion is among them, since a former friend may hold what it names.
pub(crate) fn public_records(tx: Tx<'_>) -> Result<Vec<Placed>> {
    let is_public =
        |kind| Notice::KINDS.contains(&kind) || [Kind::KEPT, Kind::DOCUMENT, Kind::TOMBSTONE].contains(&kind);
    let mut records = tx.db.records_beside_threads(Topic::Wall(tx.me()))?;
    records.retain(|record| is_public(record.kind));
    for thread in tx.db.my_public_threads()?.chunk_by(|(a, _), (b, _)| a == b) {
        let is_for_comments = |record: &Placed| [Kind::COMMENT, Kind::ROTATION].contains(&record.kind);
        let has_open_comments = thread.iter().any(|(_, record)| is_for_comments(record))
            && StoredPost::at(tx, thread[0].0)?
                .is_some_and(|it| matches!(it.thread.replies(), Replies::Anyone | Replies::Gated { public: true, .. }));
        records.extend(thread.iter().map(|(_, record)| *record).filter(|it| has_open_comments || !is_for_comments(it)));
    }
    Ok(records)
}
