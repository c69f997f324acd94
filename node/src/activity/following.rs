//! Choosing which threads and tribes notify me, and which posts are bookmarked, on all my devices.

use twohop_protocol::{RecordId, TribeId, choice::Choice};

use crate::{
    Node, Result,
    base::tribes::wish_of,
    posts::thread::{Target, post_of},
};

impl Node {
    /// Whether a post's comments and edits notify me. Mentions, and replies to my comments, always do.
    pub fn set_followed(&self, post: RecordId, is_followed: bool) -> Result<()> {
        self.write(|door| {
            let (thread, in_tribe) = self.locate(door.db, Target::Post(post))?;
            door.choose(post_of(&thread, in_tribe.as_ref()).0, [Choice::Follow(is_followed)])
        })
    }

    /// Nobody else learns of it. Pruning spares the post, though its author can still delete it.
    pub fn set_bookmarked(&self, post: RecordId, is_bookmarked: bool) -> Result<()> {
        self.write(|door| {
            let (thread, in_tribe) = self.locate(door.db, Target::Post(post))?;
            door.choose(post_of(&thread, in_tribe.as_ref()).0, [Choice::Bookmark(is_bookmarked)])
        })
    }

    /// A quiet tribe's new posts do not notify me, unless they mention me. They still count as unread.
    pub fn set_quiet(&self, tribe: TribeId, is_quiet: bool) -> Result<()> {
        self.write(|door| door.choose(wish_of(door.db, tribe)?.tribe.0, [Choice::Quiet(is_quiet)]))
    }
}
