//! What my peers hold of mine that this device lacks, and that replacing or revoking my keys would void.

use serde::{Deserialize, Serialize};
use twohop_protocol::record::{Kind, Record};
use twohop_storage::Seq;

use crate::{Error, Node, Result, base::tx::Tx, error::Loss, ingest::intake::Intake};

/// What this persona has written elsewhere, as far as its peers could show. A thief's records count too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unseen {
    pub posts: usize,
    /// Reactions and posts in tribes too.
    pub comments: usize,
    pub messages: usize,
    /// Edits, deletions, vouches and the like.
    pub changes: usize,
    /// Someone who carries my records answered, and all that they hold was counted.
    pub is_complete: bool,
    /// The persona has another device, or has had one.
    pub has_other_device: bool,
}

impl Unseen {
    /// Such as "2 posts, 1 message". None if there is nothing.
    #[doc(hidden)]
    pub fn describe(&self) -> Option<String> {
        let counts = [
            (self.posts, "post"),
            (self.comments, "comment"),
            (self.messages, "message"),
            (self.changes, "other change"),
        ];
        let parts = counts.into_iter().filter(|(count, _)| *count > 0);
        let parts: Vec<_> =
            parts.map(|(count, what)| format!("{count} {what}{}", ["s", ""][usize::from(count == 1)])).collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// The handle through which `node` can replace or revoke its keys, unless that may void what another device wrote.
    /// Where there is no other device, what is unseen is a thief's.
    pub fn clear_to_void(&self, node: &Node) -> Result<Node> {
        match self.describe() {
            Some(counts) if self.has_other_device => Err(Error::NotCaughtUp(Loss::Counted(counts))),
            None if self.has_other_device && !self.is_complete => Err(Error::NotCaughtUp(Loss::AllWrittenElsewhere)),
            _ => Ok(node.without_catching_up()),
        }
    }
}

/// Ends a transaction without a commit.
enum Undone {
    Counted(Unseen),
    Failed(Error),
}

impl From<twohop_storage::Error> for Undone {
    fn from(error: twohop_storage::Error) -> Self {
        Self::Failed(error.into())
    }
}

impl Node {
    /// Takes `records` in, counts what of mine has come since `since`, and undoes it.
    /// Keeping them would let a thief's deletions and vouches take effect here.
    pub(crate) fn count_unseen(&self, records: Vec<Record>, since: Seq) -> Result<Unseen> {
        let undone = self.0.store.write(|db| {
            let counted = count_unseen(Tx::new(self, db), records, since);
            Err::<std::convert::Infallible, _>(counted.map_or_else(Undone::Failed, Undone::Counted))
        });
        match undone {
            Err(Undone::Counted(unseen)) => Ok(unseen),
            Err(Undone::Failed(error)) => Err(error),
        }
    }
}

fn count_unseen(tx: Tx<'_>, records: Vec<Record>, since: Seq) -> Result<Unseen> {
    let db = tx.db;
    let mut unseen = Unseen { has_other_device: !tx.is_only_device()?, ..Unseen::default() };
    Intake::new(tx).ingest(records)?;
    unseen.has_other_device |= !tx.is_only_device()?;
    for listed in db.records_of(tx.me())?.iter().filter(|it| it.seq > since && it.arrived_ms.is_some()) {
        let Some(record) = db.record(listed.seq)? else { continue };
        match listed.kind {
            // Other people sign these.
            Kind::COMMENT | Kind::RETRACTION => {}
            // Each device writes these by itself, and does so again.
            Kind::PREKEY | Kind::POST_QUANTUM => {}
            Kind::POST => unseen.posts += 1,
            Kind::DIRECT if tx.node.open_message(db, &record, false)?.is_some() => unseen.messages += 1,
            _ => unseen.changes += 1,
        }
    }
    for seq in db.comments_by(tx.me())?.into_iter().filter(|&seq| seq > since) {
        unseen.comments += usize::from(db.arrived_ms(seq)?.is_some());
    }
    Ok(unseen)
}
