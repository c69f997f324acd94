//! This persona's keys, and everyone's key logs.

pub(crate) mod key_logs;
pub(crate) mod persona;
mod post_quantum;
mod resealing;
pub(crate) mod short_secrets;
