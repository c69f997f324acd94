//! Notifications, messages and search.

mod messages_and_notifications;
mod search;
