//! Writing and reading: posts, threads, files and messages.

pub mod attachment;
pub mod audience;
pub mod feed;
pub mod held;
pub mod message;
pub mod news;
pub mod poll;
pub mod post;
pub mod search;
pub mod share;
pub mod thread;
