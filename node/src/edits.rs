//! Edits of my posts. One that someone shut out could read is held back until the post has its new gate.

use twohop_protocol::{RecordId, audience::Audience, revision::Edit, text::Text};
use twohop_storage::Db;

use crate::{Result, held_post::HeldPost, ingest::Writer};

/// Held edits lie among the drafts, which are sealed, under this and the post's id.
const PLACE: &str = "\u{1}edit of ";

/// The revision and the text.
pub(crate) fn held_edit(db: &Db<'_>, post: RecordId) -> Result<Option<(u32, Text)>> {
    let parse = |held: String| held.split_once(' ').and_then(|(at, text)| Some((at.parse().ok()?, Text::new(text))));
    Ok(db.draft(&format!("{PLACE}{post}"))?.and_then(parse))
}

impl Writer<'_> {
    pub(crate) fn edit_post(&mut self, held: &HeldPost, text: &Text) -> Result<()> {
        self.send_or_hold_edit(held, held.edits(self.db)?.0.saturating_add(1), text)
    }

    fn send_or_hold_edit(&mut self, held: &HeldPost, revision: u32, text: &Text) -> Result<()> {
        let place = format!("{PLACE}{}", held.thread.post);
        if held.body.as_ref().is_some_and(|body| body.audience != Audience::Public) && self.is_exposed(held)? {
            return Ok(self.db.save_draft(&place, &format!("{revision} {}", text.raw()))?);
        }
        let (keys, rng) = (self.keys()?, &mut self.node.rng());
        let edit = Edit::seal(&held.thread, &held.keys, revision, text, keys.current.signer(), self.now_ms, rng)?;
        self.publish(vec![edit])?;
        Ok(self.db.save_draft(&place, "")?)
    }

    pub(crate) fn send_held_edits(&mut self) -> Result<()> {
        for place in self.db.draft_places(PLACE)? {
            let Ok(post) = place[PLACE.len()..].parse() else { continue };
            let Some((row, (revision, text))) = self.db.post(post)?.zip(held_edit(self.db, post)?) else {
                self.db.save_draft(&place, "")?;
                continue;
            };
            let held = HeldPost::load(self.node, self.db, &*self.keys()?, row)?;
            match self.send_or_hold_edit(&held, revision, &text) {
                // The key of the newest gate is still on its way.
                Err(crate::Error::Protocol(_)) => {}
                sent => sent?,
            }
        }
        Ok(())
    }
}
