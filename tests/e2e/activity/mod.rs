//! Notifications, messages and search.

mod messages;
mod search;
