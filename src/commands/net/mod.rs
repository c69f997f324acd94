//! Getting records to and from others.

pub mod bundle;
pub mod keeper;
pub mod network;
pub mod watch;
