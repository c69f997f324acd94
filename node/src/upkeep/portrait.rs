//! Opening my picture to those who read my posts today. It has no comments, so that hands over nothing else.

use twohop_protocol::audience::Audience;
use twohop_rules::readers::Occasion;
use twohop_storage::MeantFor;

use crate::{
    Result,
    audience::circles::WrappingKeys,
    base::{stored_post::StoredPost, tx::Tx},
};

/// For when the keys of my gates have changed.
pub(super) fn ask_to_widen(tx: Tx<'_>, today: &WrappingKeys) -> Result<()> {
    let Some((_, id, _)) = tx.db.portraits(Some(tx.me()))?.pop() else { return Ok(()) };
    let Some(post) = StoredPost::with_id(tx, id)?.filter(|post| post.keys.can_rotate()) else { return Ok(()) };
    let keys = tx.keys()?;
    let circles = today.for_next_generation(&keys, &post, Occasion::Widening)?;
    let is_for_friends = post.body.as_ref().is_some_and(|body| body.audience == Audience::Friends);
    let wanted = if is_for_friends { circles.friends } else { circles.fof };
    let is_open = |head| {
        let gate = post.thread.gates(head).and_then(|gates| gates.read.as_ref());
        gate.is_some_and(|gate| wanted.iter().all(|key| gate.open(&gate.context(tx.me()), key).is_some()))
    };
    if !post.thread.heads().into_iter().any(is_open) {
        tx.db.ask_rotation(post.row.seq, Some(MeantFor { key: today.own, time_ms: tx.now_ms }))?;
    }
    Ok(())
}
