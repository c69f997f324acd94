//! Signing files and proving who is behind an account.

pub mod presence;
pub mod signing;
