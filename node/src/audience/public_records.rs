//! The part of a wall that is for anyone. Of the rest, an outsider learns neither the times nor the sizes.

use std::collections::BTreeSet;

use twohop_protocol::{
    PersonaId, RecordId,
    comment::Retraction,
    post::Replies,
    record::{Kind, Topic},
    revision::Tombstone,
    wall::Notice,
};
use twohop_storage::{Placed, ShareRow};

use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
};

/// Of my wall, sent or not. Every deletion is among them, since a former friend may hold what it names.
pub(crate) fn public_records(tx: Tx<'_>) -> Result<Vec<Placed>> {
    let is_public =
        |kind| Notice::KINDS.contains(&kind) || [Kind::KEPT, Kind::DOCUMENT, Kind::TOMBSTONE].contains(&kind);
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
        let record = || Result::Ok(tx.db.locate(placed.id)?.map(|(seq, _)| tx.db.record(seq)).transpose()?.flatten());
        let goes = match placed.kind {
            Kind::KEY_LOG | Kind::KEPT | Kind::PROFILE => true,
            Kind::TOMBSTONE => match record()?.as_ref().map(Tombstone::parse).transpose()? {
                Some(Tombstone::Post(post)) => posts.contains(&post),
                // It does not say under which post.
                _ => !answered.is_empty(),
            },
            Kind::RETRACTION => record()?
                .as_ref()
                .map(Retraction::parse)
                .transpose()?
                .is_some_and(|(it, _)| answered.contains(&it.post)),
            _ => false,
        };
        records.extend(goes.then_some(placed));
    }
    Ok(records)
}

fn has_open_comments(post: Option<StoredPost>) -> bool {
    post.is_some_and(|it| matches!(it.thread.replies(), Replies::Anyone | Replies::Gated { public: true, .. }))
}

fn public_threads(tx: Tx<'_>, author: PersonaId, only: Option<RecordId>) -> Result<Vec<Placed>> {
    let mut records = Vec::new();
    for thread in tx.db.public_threads(author, only)?.chunk_by(|(a, _), (b, _)| a == b) {
        let is_for_comments = |record: &Placed| [Kind::COMMENT, Kind::ROTATION].contains(&record.kind);
        let is_open = thread.iter().any(|(_, record)| is_for_comments(record))
            && has_open_comments(StoredPost::at(tx, thread[0].0)?);
        records.extend(thread.iter().map(|(_, record)| *record).filter(|it| is_open || !is_for_comments(it)));
    }
    Ok(records)
}
