//! The part of a wall that is for anyone. Of the rest, an outsider learns neither the times nor the sizes.

use std::collections::BTreeSet;

use twohop_protocol::{
    PersonaId, RecordId,
    comment::Retraction,
    record::{Kind, Topic},
    revision::Tombstone,
};
use twohop_rules::outsiders::{Beside, is_in_excerpt, is_public, needs_open_comments};
use twohop_storage::{Placed, ShareRow};

use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Of my wall, sent or not.
pub(crate) fn public_records(tx: Tx<'_>) -> Result<Vec<Placed>> {
    let mut records = tx.db.records_beside_threads(Topic::Wall(tx.me()))?;
    records.retain(|record| is_public(record.kind));
    records.extend(public_threads(tx, tx.me(), None)?);
    Ok(records)
}

/// What goes with `shares` of one author's posts, sent or not: those threads, and what it takes to check them.
pub(crate) fn excerpt(tx: Tx<'_>, shares: &[ShareRow]) -> Result<Vec<Placed>> {
    let Some(&ShareRow { author, .. }) = shares.first() else { return Ok(Vec::new()) };
    let (posts, mut records) = (BTreeSet::from_iter(shares.iter().map(|share| share.post)), Vec::new());
    let (mut has_any, mut answered) = (false, BTreeSet::new());
    for &post in &posts {
        let thread = public_threads(tx, author, Some(post))?;
        has_any |= !thread.is_empty() || tx.db.is_deleted(author, Tombstone::Post(post))?;
        answered.extend((!thread.is_empty() && has_open_comments(StoredPost::with_id(tx, post)?)).then_some(post));
        records.extend(thread);
    }
    for placed in if has_any { tx.db.records_beside_threads(Topic::Wall(author))? } else { Vec::new() } {
        let is_deletion = [Kind::TOMBSTONE, Kind::RETRACTION].contains(&placed.kind);
        let beside = match is_deletion.then(|| tx.db.record_with_id(placed.id)).transpose()?.flatten() {
            Some(record) if placed.kind == Kind::TOMBSTONE => match Tombstone::parse(&record)? {
                Tombstone::Post(post) => Beside::DeletesPost { is_shared: posts.contains(&post) },
                Tombstone::Comment(_) => Beside::DeletesComment { any_shared_has_open_comments: !answered.is_empty() },
            },
            Some(record) => Beside::Retracts {
                under_shared_with_open_comments: answered.contains(&Retraction::parse(&record)?.0.post),
            },
            None => Beside::Other(placed.kind),
        };
        records.extend(is_in_excerpt(beside).then_some(placed));
    }
    Ok(records)
}

fn has_open_comments(post: Option<StoredPost>) -> bool {
    post.is_some_and(|it| it.thread.replies().are_open())
}

fn public_threads(tx: Tx<'_>, author: PersonaId, only: Option<RecordId>) -> Result<Vec<Placed>> {
    let mut records = Vec::new();
    for thread in tx.db.public_threads(author, only)?.chunk_by(|(a, _), (b, _)| a == b) {
        let is_for_comments = |record: &Placed| needs_open_comments(record.kind);
        let is_open = thread.iter().any(|(_, record)| is_for_comments(record))
            && has_open_comments(StoredPost::at(tx, thread[0].0)?);
        records.extend(thread.iter().map(|(_, record)| *record).filter(|it| is_open || !is_for_comments(it)));
    }
    Ok(records)
}
