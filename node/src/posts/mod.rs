//! Writing and reading posts, with their comments, edits and files.

mod added_mentions;
pub(crate) mod batches;
pub(crate) mod comments;
pub(crate) mod drafts;
pub(crate) mod feed;
pub(crate) mod files;
pub(crate) mod held;
pub(crate) mod hidden;
pub(crate) mod in_tribes;
pub(crate) mod mentions;
pub(crate) mod metadata;
pub(crate) mod polls;
pub(crate) mod portraits;
pub(crate) mod posting;
pub(crate) mod regating;
mod shares;
pub(crate) mod thread;
