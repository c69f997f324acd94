//! Giving one post a new gate on request.

use twohop_protocol::RecordId;

use super::thread::Target;
use twohop_storage::MeantFor;

use crate::{Error, Node, Result, audience::vouch_key::current_vouch_key, upkeep::tend};

impl Node {
    /// Starts the post's next generation. It only narrows the audience, unless `widen` also hands the post and its
    /// comments to everyone in today's default audience.
    /// Returns false if it is [left to the next sync](Self::without_catching_up).
    pub fn rotate_gate(&self, post: RecordId, widen: bool) -> Result<bool> {
        self.write(|door| {
            let (post, _) = self.locate(door.db, Target::Post(post))?;
            match &post.thread {
                thread if thread.topic.is_tribe() => return Err(Error::GateOfTribe),
                thread if thread.author != self.id() => return Err(Error::NotMyGate),
                thread if !thread.has_gate() => return Err(Error::NoGate),
                _ if !post.keys.can_rotate() => return Err(Error::GateOutOfReach),
                _ => door.require_writable()?,
            }
            let meant = MeantFor { key: current_vouch_key(door.db)?.id(), time_ms: door.now_ms };
            door.db.ask_rotation(post.row.seq, widen.then_some(meant))?;
            tend(door, self.knowledge())?;
            Ok(door.db.asked_rotation(post.row.seq)?.is_none())
        })
    }

    /// Whether the post still waits for the gate that [`Self::rotate_gate`] has asked for.
    pub fn is_gate_owed(&self, post: RecordId) -> Result<bool> {
        self.read(|db| Ok(db.asked_rotation(self.locate(db, Target::Post(post))?.0.row.seq)?.is_some()))
    }
}
