//! Passing on someone's public post to my circle.

use twohop_protocol::{RecordId, audience::Audience, revision::Tombstone, share::Share};
use twohop_storage::Db;

use super::feed::Post;
use crate::{Node, Result, base::names::Who, publish::check::require_shareable};

/// Each once, the earliest first. A share counts for nothing if its post is closed.
pub(super) fn sharers(db: &Db<'_>, post: RecordId, audience: Audience) -> Result<Vec<Who>> {
    let mut people = Vec::<Who>::new();
    for share in if audience == Audience::Public { db.shown_shares_of(post)? } else { Vec::new() } {
        if people.iter().all(|who| who.id != share.sharer) {
            people.push(Who::look_up(db, share.sharer)?);
        }
    }
    Ok(people)
}

impl Node {
    /// Sends a public post wherever my own posts go, with its open comments, its files, and later edits and deletions.
    pub fn share(&self, post: RecordId) -> Result<()> {
        let post = self.show(post)?;
        self.write(|door| door.share(Share { author: post.author, post: post.id }, post.audience))
    }

    /// Fails as [`Self::share`] would, and writes nothing.
    #[doc(hidden)]
    pub fn require_shareable(&self, post: &Post) -> Result<()> {
        self.look(|tx| {
            require_shareable(tx, twohop_protocol::share::Share { author: post.author, post: post.id }, post.audience)
        })
    }

    /// Takes my share back, and returns whether there was one. Whoever has the post only through me then drops it.
    pub fn unshare(&self, post: RecordId) -> Result<bool> {
        self.write(|door| {
            let mut shares = door.db.shown_shares_of(post)?;
            shares.retain(|share| share.sharer == self.id());
            shares.iter().try_for_each(|share| door.delete(Tombstone::Post(share.id)))?;
            Ok(!shares.is_empty())
        })
    }
}
