//! This persona's keys, and everyone's key logs.

pub(crate) mod key_logs;
pub(crate) mod persona;
