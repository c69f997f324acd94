//! Notifications, messages and search.

mod clocks_and_returns;
mod messages_and_notifications;
mod reading_cli;
mod search;
