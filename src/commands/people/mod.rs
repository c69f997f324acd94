//! Contacts, vouches, blocks and tribes.

pub mod contact;
pub mod invite;
pub mod moderation;
pub mod person;
pub mod tribe;
pub mod vouch;
pub mod whois;
