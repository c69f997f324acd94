//! Posts, comments, edits, deletions and attachments.

mod albums_cli;
pub mod attachments_cli;
mod cleaning_cli;
mod comments;
mod deleting;
mod expiry;
mod files_everywhere;
mod polls;
mod random_threads;
mod shares;
mod thread_pages;
mod threads_cli;
