//! The order in which a fetch is answered. Each record comes after those that it depends on.

use std::{cmp::Reverse, collections::HashMap};

use twohop_protocol::record::Kind;
use twohop_storage::{Db, Seq};

use crate::Result;

/// Fewer arrive at once anyway, and keep their order of arrival.
const FEWEST_TO_REORDER: usize = 1024;
/// So many of the newest posts go first, and then so many. The rest come oldest first, which is quicker to store.
const NEWEST: [usize; 2] = [128, 2048];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// Keys, notices and deletions.
    First,
    NewestPosts,
    /// Tribes, and what is new under posts that the peer has.
    Conversations,
    NewerPosts,
    Rest,
}

/// With the first to be sent at the end. A post's thread goes with it.
pub(super) fn last_to_first(db: &Db<'_>, mut wanted: Vec<Seq>) -> Result<Vec<Seq>> {
    wanted.sort_unstable_by_key(|&seq| Reverse(seq));
    wanted.dedup();
    if wanted.len() < FEWEST_TO_REORDER {
        return Ok(wanted);
    }
    let outlines = wanted.iter().map(|&seq| db.outline(seq)).collect::<std::result::Result<Vec<_>, _>>()?;
    let on_walls = wanted.iter().zip(&outlines).filter(|(_, it)| it.kind == Kind::POST && !it.is_in_tribe);
    let times = HashMap::<Seq, u64>::from_iter(on_walls.map(|(&seq, it)| (seq, it.sort_ms)));
    let mut newest_first = Vec::from_iter(times.values().map(|&time_ms| Reverse(time_ms)));
    newest_first.sort_unstable();
    // Posts of one instant stay together, since a feed shows them in their order of arrival.
    let [newest, newer] = NEWEST.map(|count| newest_first.get(count).map(|it| it.0));
    let turns = wanted.iter().zip(&outlines).map(|(seq, it)| match times.get(&it.post.unwrap_or(*seq)).copied() {
        time @ Some(_) if time > newest => Turn::NewestPosts,
        time @ Some(_) if time > newer => Turn::NewerPosts,
        Some(_) => Turn::Rest,
        None if it.kind == Kind::RETRACTION => Turn::Rest,
        None if it.is_in_tribe || it.post.is_some() => Turn::Conversations,
        None => Turn::First,
    });
    let mut ordered = Vec::from_iter(turns.zip(wanted.iter().copied()));
    ordered.sort_by_key(|&(turn, _)| Reverse(turn));
    Ok(ordered.into_iter().map(|(_, seq)| seq).collect())
}
