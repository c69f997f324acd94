//! Edits of my posts. One that someone shut out could read is held back until the post has its new gate.

use twohop_protocol::{audience::Audience, revision::Edit, text::Text};

use crate::{
    Result,
    base::stored_post::{HELD_EDIT_PLACE, StoredPost, held_edit},
    ingest::writer::Writer,
};

impl Writer<'_> {
    pub(crate) fn edit_post(&mut self, held: &StoredPost, text: &Text) -> Result<()> {
        self.send_or_hold_edit(held, held.edits(self.db)?.0.saturating_add(1), text)
    }

    fn send_or_hold_edit(&mut self, held: &StoredPost, revision: u32, text: &Text) -> Result<()> {
        let place = format!("{HELD_EDIT_PLACE}{}", held.thread.post);
        if held.body.as_ref().is_some_and(|body| body.audience != Audience::Public) && self.is_exposed(held)? {
            return Ok(self.db.save_draft(&place, &format!("{revision} {}", text.raw()))?);
        }
        let (keys, rng) = (self.keys()?, &mut self.node.rng());
        let edit = Edit::seal(&held.thread, &held.keys, revision, text, keys.current.signer(), self.now_ms, rng)?;
        self.publish(vec![edit])?;
        Ok(self.db.save_draft(&place, "")?)
    }

    pub(crate) fn send_held_edits(&mut self) -> Result<()> {
        for place in self.db.draft_places(HELD_EDIT_PLACE)? {
            let Ok(post) = place[HELD_EDIT_PLACE.len()..].parse() else { continue };
            let Some((row, (revision, text))) = self.db.post(post)?.zip(held_edit(self.db, post)?) else {
                self.db.save_draft(&place, "")?;
                continue;
            };
            let held = StoredPost::load(self.node, self.db, &*self.keys()?, row)?;
            match self.send_or_hold_edit(&held, revision, &text) {
                // The key of the newest gate is still on its way.
                Err(crate::Error::Protocol(_)) => {}
                sent => sent?,
            }
        }
        Ok(())
    }
}
