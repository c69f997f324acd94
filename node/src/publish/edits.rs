//! Sealing edits of my posts.

use twohop_protocol::{revision::Edit, text::Text};
use twohop_rules::sealing::{Item, Moment};
use twohop_storage::{HeldRow, Words};

use super::{
    Door,
    check::{Checked, Permit, check},
};
use crate::{
    Result,
    audience::{
        gates::{Part, StaleKeys},
        threads::gate_to_write,
    },
    base::stored_post::{StoredPost, held_edit_id},
    ingest::intake::Sending,
};

impl Door<'_> {
    pub fn edit_post(&mut self, post: &StoredPost, text: Text) -> Result<()> {
        self.intake.settle_recoveries()?;
        let revision = post.edits(self.db)?.0.saturating_add(1);
        let gate = gate_to_write(self.tx(), post, Part::Whole, &StaleKeys::load(self.tx())?)?;
        match check(self.tx(), Item::Edit(gate), Moment::New, self.me())? {
            Checked::Seal(permit) => self.seal_edit(&permit, post, revision, &text),
            Checked::Hold(cause) => {
                self.hold_edit(post, revision, text)?;
                self.ask_for_gate(post, cause)
            }
        }
    }

    pub fn hold_edit(&self, post: &StoredPost, revision: u32, text: Text) -> Result<()> {
        let words = Words::Edit { post: post.thread.post, revision, text };
        Ok(self.db.hold(&HeldRow { id: held_edit_id(post.thread.post), words, since_ms: self.now_ms, fence: None })?)
    }

    pub(super) fn seal_edit(
        &mut self,
        permit: &Permit<'_>,
        post: &StoredPost,
        revision: u32,
        text: &Text,
    ) -> Result<()> {
        let rng = &mut self.node.rng();
        let edit = Edit::seal(&post.thread, &post.keys, revision, text, permit.signer(), self.now_ms, rng)?;
        self.db.unhold(held_edit_id(post.thread.post))?;
        self.publish(vec![edit], Sending::AfterPull)
    }
}
