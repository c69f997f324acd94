//! Which threads and tribes I want to hear of, and which posts I want to find again.

use rusqlite::params;
use twohop_protocol::{
    RecordId, TribeId,
    choice::{Choice, Place, Sort},
};

use crate::{Db, Result, Seq};

impl Db<'_> {
    pub fn is_quiet(&self, tribe: TribeId) -> Result<bool> {
        Ok(self.choice(Place::new(tribe.0, Sort::Quiet))? == Some(Choice::Quiet(true)))
    }

    pub fn is_bookmarked(&self, post: RecordId) -> Result<bool> {
        Ok(self.choice(Place::new(post.0, Sort::Bookmark))? == Some(Choice::Bookmark(true)))
    }

    pub fn is_unfollowed(&self, post: RecordId) -> Result<bool> {
        Ok(self.choice(Place::new(post.0, Sort::Follow))? == Some(Choice::Follow(false)))
    }

    /// As I have chosen, or else whether I have written anything there. `thread` is the post's row, or its tribe's.
    pub fn is_followed(&self, thread: Seq, post: RecordId) -> Result<bool> {
        if let Some(Choice::Follow(is_on)) = self.choice(Place::new(post.0, Sort::Follow))? {
            return Ok(is_on);
        }
        self.value(
            "SELECT CASE WHEN is_tribe
                THEN EXISTS (SELECT 1 FROM comments INDEXED BY comments_by_tribe_post WHERE under = ?2 AND writer = persona.id)
                ELSE people.id = persona.id
                    OR EXISTS (SELECT 1 FROM comments INDEXED BY comments_by_writer WHERE writer = persona.id AND post = ?1)
             END FROM posts JOIN people ON person = author CROSS JOIN persona WHERE seq = ?1",
            params![thread.0, post.0],
        )
    }
}
