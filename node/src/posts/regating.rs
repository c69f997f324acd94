//! Giving one post a new gate on request.

use twohop_protocol::RecordId;

use super::thread::Target;
use crate::{
    Error, Node, Result,
    audience::gate_rotation::{Cause, Rotated},
    error::Loss,
};

impl Node {
    /// Starts the post's next generation. It only narrows the audience, unless `widen`
    /// also hands the post and its comments to everyone in today's audience.
    /// It drops the comments that this device lacks, so [it must have caught up](Self::without_catching_up).
    pub fn rotate_gate(&self, post: RecordId, widen: bool) -> Result<()> {
        self.write(|writer| {
            let (held, _) = self.locate(writer.db, Target::Post(post))?;
            if held.thread.topic.is_tribe() {
                return Err(Error::GateOfTribe);
            }
            if held.thread.author != self.id() {
                return Err(Error::NotMyGate);
            }
            if !held.thread.has_gate() {
                return Err(Error::NoGate);
            }
            self.require_caught_up(writer.db, held.thread.topic, Loss::Comments)?;
            if let Rotated { failed: 1.., .. } = writer.rotate_gates(&[held.row.seq], Cause::Asked { widen })? {
                return Err(Error::GateOutOfReach);
            }
            // Not every newcomer can open an edit that was sealed behind a shared gate.
            match held.edits(writer.db)?.1.filter(|_| widen && held.thread.has_shared_gate()) {
                Some(text) => writer.edit_post(&self.locate(writer.db, Target::Post(post))?.0, &text),
                None => Ok(()),
            }
        })
    }
}
