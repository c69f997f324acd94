//! Keeping what others bring within the quotas.

pub(crate) mod eviction;
mod quotas;
mod when_full;
