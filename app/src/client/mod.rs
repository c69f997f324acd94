//! What the terminal client and the web client share: an open session, its actions and its queries.

pub mod action;
pub mod alerts;
mod asking;
mod earlier_ids;
mod linking;
pub mod outcome;
pub mod overview;
mod paired;
mod parts;
mod perform;
pub mod reader;
mod sending;
pub mod session;
