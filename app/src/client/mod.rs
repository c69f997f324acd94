//! What the terminal client and the web client share: an open session, its actions and its queries.

mod asking;
mod draft_files;
mod earlier_ids;
mod files;
mod linking;
pub mod outcome;
mod overview;
mod paired;
mod perform;
pub mod reader;
mod sending;
pub mod session;
