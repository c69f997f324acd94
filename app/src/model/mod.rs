//! What front ends look up and show, put together from the node's answers.

pub mod circle;
pub mod compose;
pub mod feed;
pub mod invites;
pub mod links;
pub mod people;
pub mod signatures;
pub mod tribes;
