//! Private groups: who is in, as founder and as member.

pub(crate) mod joining;
pub(crate) mod membership;
