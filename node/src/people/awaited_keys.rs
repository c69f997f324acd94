//! Telling a key that is on its way from one that will never come.

use twohop_protocol::RecordId;

use crate::{
    Node, Result,
    base::{names::Who, stored_post::require_post},
};

impl Node {
    /// Those who have changed their key, and whose letters about it have yet to arrive: friends, or I on another device.
    /// Once the letters are here and hold no key for me, none will come.
    #[doc(hidden)]
    pub fn keys_awaited(&self) -> Result<Vec<Who>> {
        self.read(|db| {
            let lapsed = db.received()?.into_iter().filter(|held| held.key.lapsed).map(|held| held.key.owner);
            let mut awaited = Vec::new();
            for owner in lapsed.chain([self.id()]) {
                if db.standing(owner)?.is_known() && db.has_epoch_ahead_of_mail(owner)? {
                    awaited.push(Who::look_up(db, owner)?);
                }
            }
            Ok(awaited)
        })
    }

    /// Those of [`Self::keys_awaited`] whose key could open a locked post.
    #[doc(hidden)]
    pub fn keys_awaited_for(&self, post: RecordId) -> Result<Vec<Who>> {
        let (author, awaited) = (self.read(|db| Ok(require_post(db, post)?.record.owner()))?, self.keys_awaited()?);
        Ok(awaited.iter().find(|who| who.id == author).cloned().map_or(awaited, |author| vec![author]))
    }
}
