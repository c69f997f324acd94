//! A persona's keys, their history, and the lines that introduce it.

pub mod card;
pub mod device_link;
pub mod invite;
pub mod key_log;
pub mod keys;
pub mod post_quantum;
pub mod short_card;
pub mod trust;
