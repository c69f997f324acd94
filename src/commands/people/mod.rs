//! Contacts, vouches, blocks and tribes.

pub mod contact;
pub mod invite;
pub mod moderation;
pub mod person;
pub mod tribe;
mod tribe_invite;
pub mod vouch;
pub mod whois;
