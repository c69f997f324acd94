//! Writing and reading posts, with their comments, edits and files.

pub(crate) mod attachments;
pub(crate) mod comments;
pub(crate) mod drafts;
pub(crate) mod edits;
pub(crate) mod feed;
pub(crate) mod in_tribes;
pub(crate) mod outbox;
pub(crate) mod photo_metadata;
pub(crate) mod posting;
pub(crate) mod regating;
pub(crate) mod thread;
