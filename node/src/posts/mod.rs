//! Writing and reading posts, with their comments, edits and files.

pub(crate) mod attachments;
pub(crate) mod batches;
pub(crate) mod comments;
pub(crate) mod drafts;
pub(crate) mod feed;
pub(crate) mod file_names;
pub(crate) mod held;
pub(crate) mod hidden;
pub(crate) mod in_tribes;
pub(crate) mod mentions;
pub(crate) mod metadata;
pub(crate) mod posting;
pub(crate) mod previews;
pub(crate) mod regating;
pub(crate) mod sending_files;
pub(crate) mod thread;
