//! Which comments stay when a generation is closed.

use twohop_protocol::{
    PersonaId, RecordId,
    choice::{Choice, Vouch},
    record::Topic,
};
use twohop_rules::gates::Closed;
use twohop_storage::Since;

use crate::{
    Result,
    base::{stored_post::StoredPost, tx::Tx},
};

pub(crate) fn kept_comments(tx: Tx<'_>, post: &StoredPost) -> Result<Vec<RecordId>> {
    let open = post.thread.open_generations();
    let mut kept = Vec::new();
    for comment in tx.db.comment_records(post.row.seq)?.into_iter().filter(|it| open.contains(&it.generation)) {
        let since = comment.writer.map(|it| shut_out_since(tx, post, comment.generation, it)).transpose()?.flatten();
        let closed = Closed {
            is_void: comment.is_void,
            is_by_shut_out: since.is_some(),
            came_after_shutting_out: since.is_some_and(|since| comment.seq > since.seq),
            came_after_catching_up: since.and_then(|since| since.settled).is_some_and(|settled| comment.seq > settled),
            is_dated_after_shutting_out: since.is_some_and(|since| comment.time_ms >= since.time_ms),
        };
        kept.extend(closed.stays().then_some(comment.record));
    }
    Ok(kept)
}

/// When I took back what let `writer` into this generation, if I have.
fn shut_out_since(tx: Tx<'_>, post: &StoredPost, generation: RecordId, writer: PersonaId) -> Result<Option<Since>> {
    if let Topic::Tribe(_, tribe) = post.thread.topic {
        return Ok(tx.db.narrowed_since(writer, &Choice::Seat(tribe, None))?);
    }
    let Some(since) = tx.db.narrowed_since(writer, &Choice::Vouch(Vouch::Shut))? else { return Ok(None) };
    for (key, _) in post.keys_for_comments(generation, &tx.keys()?.keyring) {
        if tx.db.was_granted(writer, key)? {
            return Ok(Some(since));
        }
    }
    Ok(None)
}
