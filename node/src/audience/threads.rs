//! The facts about writing a comment or an edit into a thread.

use twohop_protocol::{
    RecordId,
    audience::Audience,
    comment::{generation_to_write, may_comment},
    limits,
    policy::Standing,
    post::Replies,
};
use twohop_rules::sealing::{Comment, Gate};

use super::{
    gates::{Part, StaleKeys, lacks_my_key},
    tribes::{has_newcomers_since, needs_new_key},
};
use crate::{
    Result,
    base::{standing::is_seated, stored_post::StoredPost, tx::Tx},
    ingest::comments::is_over_quota,
};

/// Whether what is written into `part` is closed at all.
pub(crate) fn is_sealed(post: &StoredPost, part: Part) -> bool {
    match part {
        Part::Whole => post.body.as_ref().is_none_or(|body| body.audience != Audience::Public),
        Part::Comments => post.thread.replies().are_sealed(),
    }
}

/// The gate that an edit or a comment would be sealed behind now.
pub(crate) fn gate_to_write(tx: Tx<'_>, post: &StoredPost, part: Part, stale: &StaleKeys) -> Result<Gate> {
    let (is_stale, gate) = if post.thread.topic.is_tribe() {
        (needs_new_key(tx, post)?, Gate::TribeAndStale)
    } else if !is_sealed(post, part) {
        return Ok(Gate::Current);
    } else if post.thread.author == tx.me() {
        let is_unknown = stale.is_my_key_awaited || lacks_my_key(post, &tx.keys()?.keyring);
        (is_unknown || stale.has_stale_head(tx, post, part)?, Gate::MineAndStale { can_rotate: post.keys.can_rotate() })
    } else {
        let generation = generation_to_write(&post.thread, &post.keys);
        (generation.map_or(Ok(false), |it| stale.is_stale(tx, post, it, part))?, Gate::TheirsAndStale)
    };
    Ok(if is_stale { gate } else { Gate::Current })
}

/// For `count` new comments. `meant_for` are the generations beyond whose readers they must not go, if there are such.
pub(crate) fn comment_facts(
    tx: Tx<'_>,
    post: &StoredPost,
    count: usize,
    meant_for: &[RecordId],
    stale: &StaleKeys,
) -> Result<Comment> {
    let thread = &post.thread;
    let is_tribe = thread.topic.is_tribe();
    Ok(Comment {
        gate: gate_to_write(tx, post, Part::Comments, stale)?,
        is_author_blocked: !thread.topic.is_tribe() && tx.db.standing(thread.author)? == Standing::Blocked,
        are_comments_off: *thread.replies() == Replies::Off,
        is_outside_tribe: is_tribe && !is_seated(tx.db, thread.topic)?,
        is_outside_gate: !may_comment(thread, &post.keys),
        // A rotation could not keep any more.
        is_thread_full: tx.db.generation_size(post.row.seq, &thread.open_generations())? + count
            > limits::KEPT_COMMENTS,
        is_over_quota: *thread.replies() == Replies::Anyone && is_over_quota(tx.db, post, tx.me())?,
        has_newcomers: is_tribe && has_newcomers_since(tx.db, post, meant_for)?,
        held_for_ms: 0,
    })
}
