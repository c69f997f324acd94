//! Notifications, messages and search.

mod bookmarks;
mod clocks_and_returns;
mod delivery;
mod mentions;
mod messages_and_notifications;
mod read_elsewhere;
mod reading_cli;
mod search;
mod watching;
