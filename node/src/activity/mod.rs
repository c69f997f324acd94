//! What is new, and finding what is old, across posts, comments and messages.

pub(crate) mod events;
mod following;
pub(crate) mod notifications;
pub(crate) mod search;
pub(crate) mod watch;
