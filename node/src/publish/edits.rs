//! Sealing edits of my posts.

use twohop_protocol::revision::{Edit, Revised};
use twohop_rules::sealing::{Item, Moment};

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
    pub fn edit_post(&mut self, post: &StoredPost, revised: Revised) -> Result<()> {
        self.intake.settle_recoveries()?;
        let revision = post.edits(self.db)?.0.saturating_add(1);
        let gate = gate_to_write(self.tx(), post, Part::Whole, &StaleKeys::load(self.tx())?)?;
        match check(self.tx(), Item::Edit(gate), Moment::New, self.me())? {
            Checked::Seal(permit) => self.seal_edit(&permit, post, revision, &revised),
            Checked::Hold(cause) => {
                self.intake.hold_edit(post, revision, revised)?;
                self.ask_for_gate(post, cause)
            }
        }
    }

    pub(super) fn seal_edit(
        &mut self,
        permit: &Permit<'_>,
        post: &StoredPost,
        revision: u32,
        revised: &Revised,
    ) -> Result<()> {
        let rng = &mut self.node.rng();
        let edit = Edit::seal(&post.thread, &post.keys, revision, revised, permit.signer(), self.now_ms, rng)?;
        self.db.unhold(held_edit_id(post.thread.post))?;
        self.publish(vec![edit], Sending::AfterPull)
    }
}
