//! Paired browsers, which come through the user's own HTTPS proxy.

pub mod checkup;
mod compression;
mod guessing;
mod https;
pub mod once;
mod pairing;
pub mod push;
pub mod way_in;
