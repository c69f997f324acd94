//! Signatures for people and programs outside twohop.

pub(crate) mod documents;
pub(crate) mod files;
pub(crate) mod presence;
pub(crate) mod public_key;
