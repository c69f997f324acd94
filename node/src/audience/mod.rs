//! Who can open what I write: vouch keys, and the gates that follow from them.

pub(crate) mod backoff;
pub(crate) mod defaults;
pub(crate) mod gate_checks;
pub(crate) mod gate_rotation;
pub(crate) mod handouts;
pub(crate) mod protection;
pub(crate) mod stale_devices;
pub(crate) mod vouch_keys;
pub(crate) mod wrapping_keys;
