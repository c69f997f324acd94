//! What of a wall goes to a peer who does not get all of it: a stranger, or whoever gets a share of one of its posts.

use twohop_protocol::{policy::Standing, record::Kind, wall::Notice};

/// Whether a stranger gets a record of this kind that lies beside the threads.
/// Every deletion is among them, since a former friend may hold what it names.
pub fn is_public(kind: Kind) -> bool {
    Notice::KINDS.contains(&kind) || [Kind::KEPT, Kind::DOCUMENT, Kind::TOMBSTONE].contains(&kind)
}

/// Whether a record in the thread of a public post goes only if its comments are open.
pub fn needs_open_comments(kind: Kind) -> bool {
    [Kind::COMMENT, Kind::ROTATION].contains(&kind)
}

/// Whether the excerpt for a share moves between me and a peer. A shared post goes wherever its sharer's wall does.
pub fn excerpt_moves(peer: Standing, author: Standing, moves_sharers_wall: bool) -> bool {
    peer.is_known() && author != Standing::Blocked && moves_sharers_wall
}

/// A record that lies beside the threads of a shared author.
#[derive(Debug, Clone, Copy)]
pub enum Beside {
    DeletesPost {
        is_shared: bool,
    },
    /// It does not say under which post.
    DeletesComment {
        any_shared_has_open_comments: bool,
    },
    Retracts {
        under_shared_with_open_comments: bool,
    },
    Other(Kind),
}

/// An excerpt holds the shared threads, their deletions, and what it takes to check them.
pub fn is_in_excerpt(record: Beside) -> bool {
    match record {
        Beside::DeletesPost { is_shared: goes }
        | Beside::DeletesComment { any_shared_has_open_comments: goes }
        | Beside::Retracts { under_shared_with_open_comments: goes } => goes,
        Beside::Other(kind) => [Kind::KEY_LOG, Kind::KEPT, Kind::PROFILE].contains(&kind),
    }
}

#[cfg(test)]
mod tests {
    use super::{Standing::*, *};

    #[test]
    fn an_excerpt_tells_less_of_its_author_than_a_stranger_may_ask_for() {
        for (kind, expected) in [
            (Kind::KEY_LOG, [true, true]),
            (Kind::PROFILE, [true, true]),
            (Kind::KEPT, [true, true]),
            (Kind::EPOCH, [true, false]),
            (Kind::DOCUMENT, [true, false]),
            (Kind::DIRECT, [false, false]),
            (Kind::SHARE, [false, false]),
        ] {
            assert_eq!([is_public(kind), is_in_excerpt(Beside::Other(kind))], expected, "{kind:?}");
        }
        assert_eq!([true, false].map(|is_shared| is_in_excerpt(Beside::DeletesPost { is_shared })), [true, false]);
    }

    #[test]
    fn an_excerpt_follows_its_sharers_wall_among_those_who_are_known() {
        for (peer, author, moves_wall, expected) in [
            (Contact, Stranger, true, true),
            (Mutual, Stranger, false, false),
            (Mutual, Blocked, true, false),
            (FriendOfFriend, Mutual, true, false),
        ] {
            assert_eq!(excerpt_moves(peer, author, moves_wall), expected, "{peer:?} {author:?}");
        }
    }
}
