//! What a node writes by itself, because the state obliges it to.

pub(crate) mod after_ingest;
pub(crate) mod after_sync;
pub(crate) mod after_upgrade;
