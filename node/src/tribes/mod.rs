//! Private groups: who is in, as founder and as member.

mod charters;
pub(crate) mod founder;
mod invites;
pub(crate) mod member;
pub(crate) mod offers;
pub(crate) mod organisers;
pub(crate) mod passes;
pub(crate) mod view;
