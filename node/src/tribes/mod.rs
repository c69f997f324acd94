//! Private groups: who is in, as founder and as member.

pub(crate) mod founder;
mod invites;
pub(crate) mod member;
pub(crate) mod offers;
