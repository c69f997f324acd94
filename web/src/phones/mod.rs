//! Paired browsers, which come through the user's own HTTPS proxy.

pub mod checkup;
mod compression;
mod guessing;
mod pairing;
pub mod way_in;
