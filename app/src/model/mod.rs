//! What front ends look up and show, put together from the node's answers.

pub mod alerts;
pub mod chat;
pub mod circle;
pub mod compose;
pub mod drafts;
pub mod feed;
pub mod invites;
pub mod names;
pub mod overview;
pub mod parts;
pub mod people;
pub mod readers;
pub mod search;
pub mod signatures;
pub mod suggestions;
pub mod tribes;
pub mod unread;
