//! What a home is opened with.

pub(crate) mod clock;
pub(crate) mod config;
pub(crate) mod origin;
pub(crate) mod pace;
pub(crate) mod randomness;
