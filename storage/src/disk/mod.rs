//! What takes up the disk, and what can go.

pub(crate) mod eviction;
pub(crate) mod quotas;
pub(crate) mod space;
