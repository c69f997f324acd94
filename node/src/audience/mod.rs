//! The facts from which the rules decide who can open what I write. Nothing here writes.

pub(crate) mod circles;
pub(crate) mod defaults;
pub(crate) mod gates;
pub(crate) mod kept_comments;
pub(crate) mod passes;
pub(crate) mod protection;
pub(crate) mod public_records;
pub(crate) mod recipients;
pub(crate) mod retractions;
pub(crate) mod stale_devices;
pub(crate) mod threads;
pub(crate) mod tribes;
pub(crate) mod vouch_key;
