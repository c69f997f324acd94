//! A persona's keys, their history, and the card that introduces it.

pub mod card;
pub mod key_log;
pub mod keys;
pub mod post_quantum;
pub mod token;
pub mod trust;
